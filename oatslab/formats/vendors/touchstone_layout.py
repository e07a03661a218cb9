"""The option line and the keywords of a Touchstone file, and its lines of data."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from oatslab.errors import InputError
from oatslab.formats.table import Record
from oatslab.formats.vendors.numbers import filled_lines, is_frequency_unit, one_number, split_numbers

SUFFIX = re.compile(r"\.[syz]([1-9]\d?)p", re.IGNORECASE)

_KEYWORD = re.compile(r"\[([^\]]*)\][\s,;]*(.*)")
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_CHOICES = {
    "version": ("2.0", "2.1", "2"),
    "two-port data order": ("12_21", "21_12"),
    "matrix format": ("full", "lower", "upper"),
}
_SECTIONS = ("reference", "network data", "noise data", "begin information", "end information", "end")


@dataclass(frozen=True)
class Options:
    """With the defaults of the format."""

    unit: str = "ghz"
    kind: str = "s"
    notation: str = "ma"
    reference_ohm: tuple[float, ...] = (50.0,)


@dataclass
class Layout:
    options: Options
    keywords: dict[str, str]  # version 1 has none
    sections: dict[str, list[Record]] = field(default_factory=dict)  # the lines below each keyword


def read_layout(path: Path, text: str) -> Layout:
    options: Options | None = None
    keywords: dict[str, str] = {}
    sections: dict[str, list[Record]] = {}
    section = "network data"
    for number, line in filled_lines(re.sub(r"!.*", "", text)):
        keyword = _KEYWORD.fullmatch(line)
        name = " ".join(keyword[1].lower().split()) if keyword else ""
        if section == "begin information" and name != "end information":
            continue
        if section == "end":
            raise InputError(f"{path}:{number}: stands below [End]. Delete it, or split the file.")
        if keyword:
            keywords[name] = _argument(f"{path}:{number}", name, keyword[2].lower())
            section = name if name in _SECTIONS else section
            if name == "reference" and keyword[2]:
                sections[name] = [(number, split_numbers(keyword[2]))]
        elif line.startswith("#"):
            stated = _options(path, number, line)
            if options not in (None, stated):
                raise InputError(f"{path}:{number}: is a second, different option line. Split the file.")
            options = stated
        elif section == "end information":
            raise InputError(f"{path}:{number}: stands outside the data. Put [Network Data] above it.")
        else:
            sections.setdefault(section, []).append((number, split_numbers(line)))
    if options is None:
        raise InputError(
            f"{path}: has no option line, so its units are unknown. Add one, as `# Hz S DB R 50`."
        )
    if keywords:
        _require_keywords(path, keywords)
    return Layout(options, keywords, sections)


def _require_keywords(path: Path, keywords: dict[str, str]) -> None:
    order = ("two-port data order",) if keywords.get("number of ports") == "2" else ()
    for name in ("version", "number of ports", *order, "number of frequencies", "network data"):
        if name not in keywords:
            raise InputError(f"{path}: lacks [{name.title()}], which Touchstone 2 needs. Add it.")


def _argument(place: str, name: str, argument: str) -> str:
    if name in _COUNTS:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", argument):
            raise InputError(f"{place}: [{name.title()}] is {argument[:40]!r}. Write a whole number above 0.")
    elif name in _CHOICES:
        if argument.replace(",", ".") not in _CHOICES[name]:
            allowed = " or ".join(_CHOICES[name][:3])
            raise InputError(f"{place}: [{name.title()}] is {argument[:40]!r}. oatslab reads {allowed}.")
    elif name not in _SECTIONS:
        raise InputError(
            f"{place}: oatslab does not read [{name[:40].title()}]. Save plain, single-ended S-parameters."
        )
    return argument


def _options(path: Path, number: int, line: str) -> Options:
    """The words come in any order and case."""
    stated: dict[str, str] = {}
    ohms: list[float] = []
    for word in re.findall(r"[a-z]+|[^\s;,a-z]+(?:,\d+)?(?:e[+-]?\d+)?", line[1:].lower()):
        if is_frequency_unit(word):
            key = "unit"
        elif word in ("s", "y", "z", "h", "g"):
            key = "kind"
        elif word in ("db", "ma", "ri"):
            key = "notation"
        elif word == "r":
            key = "r"
        elif "r" in stated and not word.isalpha():
            ohms.append(one_number(path, number, word))
            continue
        else:
            key = ""
        if not key or key in stated:
            raise InputError(
                f"{path}:{number}: {word[:40]!r} does not belong in the option line. "
                "Write it like `# Hz S DB R 50`, and start comments with `!`."
            )
        stated[key] = word
    if stated.pop("r", None) and not ohms:
        raise InputError(f"{path}:{number}: R has no value. Write the reference impedance, as in `R 50`.")
    return Options(**stated, reference_ohm=tuple(ohms) or (50.0,))
