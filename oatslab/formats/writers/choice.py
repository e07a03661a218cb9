"""Which format a name or `--format` means, and the options that each format takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from oatslab.errors import InputError


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]  # a suffix alone means the first format that has it
    options: tuple[str, ...] = ()


_RECEIVER = ("antenna", "column", "name", "comment")

RESULT_FORMATS = {
    "csv": Format((".csv",), ("antenna",)),
    "tsv": Format((".tsv",), ("antenna",)),
    "xlsx": Format((".xlsx",), ("antenna",)),
    "json": Format((".json",), ("antenna",)),
    "rs-transducer": Format((".csv",), (*_RECEIVER, "decimal_comma")),
    "keysight-correction": Format((".csv",), (*_RECEIVER, "interpolation")),
}
READINGS_FORMATS = {
    "csv": Format((".csv",)),
    "tsv": Format((".tsv",)),
    "xlsx": Format((".xlsx",)),
    "touchstone": Format((".s2p",)),
    "msi": Format((".msi", ".pln"), ("antenna", "name", "comment", "front")),
}

_FLAGS = {"column": "--correction-column"}
_SUFFIXES = {
    suffix for each in (*RESULT_FORMATS.values(), *READINGS_FORMATS.values()) for suffix in each.suffixes
}


def choose(formats: Mapping[str, Format], path: Path, name: str | None, options: Mapping[str, object]) -> str:
    """The name of the format. Refuses a suffix that would mislead, and options that would do nothing."""
    suffix = path.suffix.lower()
    name = name or next((key for key, each in formats.items() if suffix in each.suffixes), None)
    if name is None:
        what = "results" if formats is RESULT_FORMATS else "readings"
        suffixes = dict.fromkeys(suffix for each in formats.values() for suffix in each.suffixes)
        raise InputError(
            f"{path}: {what} cannot be written as that. End the name in one of {', '.join(suffixes)}, "
            "or give --format."
        )
    if name not in formats:
        raise InputError(f"{path}: there is no format {name!r}. Choose one of {', '.join(formats)}.")
    if suffix in _SUFFIXES and suffix not in formats[name].suffixes:
        raise InputError(f"{path}: is no name for {name}. End it in {formats[name].suffixes[0]}.")
    if unused := [option for option in options if option not in formats[name].options]:
        takers = [key for key, each in formats.items() if unused[0] in each.options]
        cure = f", or give --format {' or '.join(takers)}" if takers else ""
        raise InputError(f"{path}: {flag(unused[0])} does not apply to {name}. Leave it out{cure}.")
    return name


def flag(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")
