"""The options that choose and shape an output file."""

from argparse import ArgumentError, ArgumentParser, Namespace
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from oatslab.formats.writers.choice import Format, flag
from oatslab.formats.writers.planes import PLANES
from oatslab.formats.writers.receivers import INTERPOLATIONS

_FORMS: dict[str, dict[str, Any]] = {
    "antenna": {"metavar": "NAME", "help": "write this antenna only"},
    "column": {"metavar": "NAME", "help": "for a receiver; by default af_db_per_m or loss_db"},
    "name": {"metavar": "TEXT", "help": "in a vendor's format; by default the antenna's"},
    "comment": {"metavar": "TEXT", "help": "in a vendor's format"},
    "interpolation": {"choices": INTERPOLATIONS, "help": "for keysight-correction; linear by default"},
    "decimal_comma": {"action": "store_true", "default": None, "help": "for rs-transducer"},
    "front": {"choices": list(PLANES), "help": "for msi: the axis along which the antenna looks (x)"},
}


def describe_formats(parser: ArgumentParser, formats: Mapping[str, Format]) -> None:
    """Call it last: a flag that the command has already, such as `calc lpda --antenna`, keeps its meaning."""
    group = parser.add_argument_group("the file of --out")
    group.add_argument("--format", dest="out_format", choices=list(formats), help="by default its suffix's")
    for option in dict.fromkeys(option for each in formats.values() for option in each.options):
        with suppress(ArgumentError):
            group.add_argument(flag(option), dest=f"out_{option}", **_FORMS[option])


def format_options(arguments: Namespace) -> dict[str, Any]:
    """Those that were given, as keywords."""
    values = {option: getattr(arguments, f"out_{option}", None) for option in _FORMS}
    return {option: value for option, value in values.items() if value is not None}
