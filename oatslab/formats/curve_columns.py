"""Which columns of a laboratory's table hold the frequencies and the values, however they are headed."""

import re
from collections.abc import Sequence

from oatslab.errors import InputError
from oatslab.formats.delimited import TableFile

_WORDS = {
    "af_db_per_m": re.compile(r"fa[ck]tor|\baf|\bacf\b|db ?/ ?m\b|db ?\(1/m\)", re.IGNORECASE),
    "gain_dbi": re.compile(r"gain|gewinn|dbi\b", re.IGNORECASE),
    "gain_db": re.compile(r"gain|verst(ä|ae)rkung", re.IGNORECASE),
    "loss_db": re.compile(r"loss|attenuation|d(ä|ae)mpfung", re.IGNORECASE),
}
_OTHER_QUANTITY = re.compile(
    r"uncert|\bunc\b|toleran|deviation|error|±|return|\bs\d\d|swr|phase|efficiency|magnetic", re.IGNORECASE
)
_OTHER_UNIT = re.compile(r"dbd|dbm\b|dbic|s/m|\blin|numeric|^(?!.*db).*(1/m|/ ?m\b)|/ ?100", re.IGNORECASE)
_OWN_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)+")  # as in a result, whose other columns are no rivals
_FREQUENCY_UNIT = re.compile(r"(?<![a-z])[kmg]?hz\b", re.IGNORECASE)


def name_curve_columns(file: TableFile, wanted: Sequence[str]) -> None:
    """`wanted` are the columns that would do, the best first."""
    _name_frequency(file)
    headings = file.headings()
    free = [i for i in file.layout.filled if i not in headings or headings[i].column.name in wanted]
    said = any(heading.column.name in wanted for heading in file.named.values())
    if file.hints.column and not said:
        _name_values(file, file.find(file.hints.column), wanted)
    if file.hints.column or said:
        file.passed_over.update(free)  # or a factor beside the chosen gain would be preferred to it
        return None
    for name in wanted:
        exact = [i for i in free if i in headings and headings[i].column.name == name]
        alike = [i for i in free if i not in headings and _says(file.layout.titles[i], wanted) == name]
        if exact:
            alike = [i for i in alike if not _OWN_NAME.fullmatch(file.layout.titles[i])]
        if exact or alike:
            return _name_values(file, _only(file, sorted(exact + alike)), wanted)
    titles = {index: file.layout.titles[index] for index in free}
    plain = [i for i, title in titles.items() if not (_OTHER_QUANTITY.search(title) or _says(title, wanted))]
    nothing_else = all(heading.column.name in ("frequency_hz", "antenna") for heading in headings.values())
    if plain and nothing_else and wanted[0] in _WORDS and not any(map(_OWN_NAME.fullmatch, titles.values())):
        _name_values(file, _only(file, plain), wanted)
    return None


def _name_frequency(file: TableFile) -> None:
    """By the unit in its heading, or else the first column, unless that is headed as something else."""
    if any(heading.column.name == "frequency_hz" for heading in file.headings().values()):
        return
    titles = {index: file.layout.titles[index] for index in file.layout.filled if not file.heading(index)}
    stated = {index: set(_FREQUENCY_UNIT.findall(title.lower())) for index, title in titles.items()}
    if conflicts := [index for index, found in stated.items() if len(found) > 1]:
        raise InputError(
            f"{file.place}: {file.describe(conflicts[0])} has two units. "
            f"Say which holds, as in {file.advice('frequency_mhz', conflicts[0])}."
        )
    units = {index: found.pop() for index, found in stated.items() if found}
    if len(units) == 1:
        ((index, unit),) = units.items()
        file.name(index, f"frequency {unit}")
    elif (first := file.layout.filled[0]) in titles and titles[first].casefold()[:3] in ("", "fre", "fré"):
        file.name(first, "frequency")
    else:
        raise InputError(
            f"{file.place}: has no column frequency_hz. Name it with its unit, "
            f"as in {file.advice('frequency_mhz', first)}."
        )


def _says(text: str, wanted: Sequence[str]) -> str | None:
    """The one quantity that a heading or a title speaks of."""
    other_gain = "gain_dbi" if "gain_db" in wanted else "gain_db"
    spaced = text.replace("_", " ")
    names = [name for name, words in _WORDS.items() if name != other_gain and words.search(spaced)]
    return names[0] if len(names) == 1 and not _OTHER_QUANTITY.search(text) else None


def _only(file: TableFile, candidates: Sequence[int]) -> int:
    if len(candidates) > 1:
        last = candidates[-1]
        word = "".join(file.layout.titles[last].split()[-1:])
        unique = word.isalnum() and sum(word in title for title in file.layout.titles) == 1
        choice = word if unique and not word.isdigit() else str(file.position(last))
        raise InputError(
            f"{file.place}: {' and '.join(map(file.describe, candidates[:6]))} could each be the values. "
            f"Choose one by its heading or position, as in {file.hints.advice(file.path, 'column', choice)}."
        )
    return candidates[0]


def _name_values(file: TableFile, index: int, wanted: Sequence[str]) -> None:
    title, heading = file.layout.titles[index], file.heading(index)
    if heading and heading.scale is not None and heading.column.name in wanted:
        file.named[index] = heading
        return
    stated = _says(title, wanted)
    name = stated or (None if heading else _says(" ".join(file.layout.preamble), wanted)) or wanted[0]
    # A bare gain is as often a ratio as in decibels, and a "standard gain horn" may come with factors.
    bare_gain = name.startswith("gain") and ("db" not in title.lower() if stated else wanted[0] != name)
    other_unit = _OTHER_UNIT.search(title) or (name == "gain_db" and "dbi" in title.lower())
    if name not in wanted or name not in _WORDS or bare_gain or other_unit:
        name = name if name in wanted else wanted[0]
        raise InputError(
            f"{file.place}: {file.describe(index)} has no unit that oatslab knows for {name}. "
            f"Convert it, or if that is what it holds, say so: {file.advice(name, index)}."
        )
    file.name(index, name)
    unit = {"af_db_per_m": r"db ?(/ ?m|\(1/m)", "gain_dbi": "dbi"}.get(name, "db")
    if not (stated and re.search(unit, title, re.IGNORECASE)):
        file.warnings.append(
            f"{file.place}: {file.describe(index)} does not state both quantity and unit, and was taken as "
            f"{name}. To confirm or change that: {file.advice(name, index)}."
        )
