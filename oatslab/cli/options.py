"""The command-line options of whichever method or calculation is named."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection, Sequence
from typing import Any

from oatslab.analysis.method import Calculation, Method, Option
from oatslab.formats.hints import HINTS

_PLACEHOLDERS = {
    "result": "FILE",
    "budget": "FILE",
    "amplification": "FILE|dB",
    "readings": "INPUT",
    "gains": "FILE|dBi",
    "losses": "FILE|dB",
}


def describe_options(
    parser: ArgumentParser,
    words: Sequence[str],
    names: Collection[str],
    find: Callable[[str], Method | Calculation],
) -> None:
    if name := next((word for word in words if word in names), None):
        parser.description = find(name).summary
        for option in find(name).options:
            parser.add_argument(
                option.flag, dest=option.name, help=option.help.replace("%", "%%"), **_form(option)
            )
    elif words and not words[0].startswith("-"):
        find(words[0])  # says which there are
    else:
        listing = "\n".join(f"  {each:<15}{find(each).summary}" for each in names)
        parser.epilog = f"one of:\n{listing}\n\nName one before --help to see its options."


def option_values(options: Sequence[Option], arguments: Namespace) -> dict[str, Any]:
    return {option.name: getattr(arguments, option.name) for option in options}


def describe_hints(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what a file does not say",
        'For one file, also in an option, put these after its name: "FILE?column=10m".',
    )
    for key, hint in HINTS.items():
        group.add_argument(f"--{key.replace('_', '-')}", metavar=hint.placeholder, help=hint.help)


def hint_values(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in HINTS}


def _form(option: Option) -> dict[str, Any]:
    if option.kind == "flag":
        return {"action": "store_true", "default": None}
    if option.kind == "element":
        return {"nargs": 2, "metavar": ("LENGTH", "DISTANCE"), "required": option.required}
    name = _PLACEHOLDERS.get(option.kind) or "|".join(option.choices) or option.kind.upper()
    return {"metavar": name, "required": option.required}
