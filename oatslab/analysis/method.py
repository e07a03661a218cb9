"""How a method describes itself to the command line, to plans and to `check`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from oatslab.result import Result

# What the method receives: bool; meters; degrees; str; a Curve in dB/m.
OptionKind = Literal["flag", "length", "angle", "text", "factors"]


@dataclass(frozen=True)
class Option:
    """A keyword argument of a method. `reference_af` is `--reference-af` on the command line."""

    name: str
    kind: OptionKind
    help: str


AS_PUBLISHED = Option("as_published", "flag", "use the paper's own recipe")


@dataclass(frozen=True)
class Method:
    """An analysis. Both functions take the readings, and the options that were given as keywords."""

    summary: str
    analyze: Callable[..., Result]
    # Sees a plan's geometry before any range time is spent; s21 is all NaN. Returns warnings,
    # or raises InputError if the method could not use such a scan at all.
    review: Callable[..., list[str]]
    options: tuple[Option, ...] = (AS_PUBLISHED,)
    absolute: bool = False  # the result depends on the level of S21, so on a through or a calibration
