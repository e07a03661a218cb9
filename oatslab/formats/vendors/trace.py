"""One sweep of a network analyzer, whichever file it came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.hints import Hints
from oatslab.formats.table import Index
from oatslab.physics.arrays import Complex, Real

_PLACEHOLDER = 1.001e-10  # what was not measured is written as 0, or as -200 dB


@dataclass(frozen=True)
class Parameter:
    values: Complex
    has_phase: bool = True
    corrected: bool = True


@dataclass(frozen=True)
class Trace:
    path: Path
    lines: Index
    frequency_hz: Real  # rising
    parameters: Mapping[str, Parameter]  # those that were measured, by names such as s21

    def transmission(self, hints: Hints, warnings: list[str]) -> str | None:
        """The name of the one to use: that asked for, else S21, else the only one."""
        held = ", ".join(name.upper() for name in self.parameters)
        if not held:
            raise InputError(f"{self.path}: every value is 0 or -200 dB, so nothing was measured.")
        if hints.parameter and hints.parameter not in self.parameters:
            raise InputError(f"{self.path}: has no measured {hints.parameter.upper()}, only {held}.")
        names = [name for name in self.parameters if name[1] != name[2]]
        if hints.parameter or "s21" in names:
            return None if hints.parameter == "s11" else hints.parameter or "s21"
        if len(names) > 1:
            raise InputError(f"{self.path}: holds {held}, but no S21. Save one transmission by itself.")
        warnings += [f"{self.path}: has no S21, so {name.upper()} is used." for name in names]
        return names[0] if names else None


def was_measured(values: Complex) -> bool:
    return bool(np.abs(values).max() > _PLACEHOLDER)


def uncorrected(text: str) -> set[str]:
    """The parameters that Keysight's comments mark as in `!Correction: S11(Off)`, by the analyzer's ports."""
    return {name.lower() for name in re.findall(r"\b(S\d\d) ?\(off\)", text, re.IGNORECASE)}
