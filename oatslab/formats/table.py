"""A table as columns of numbers and text, whatever kind of file its rows came from."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from oatslab.errors import InputError
from oatslab.formats.cells import NumberReader, is_number, scaled, unprotect
from oatslab.formats.columns import Heading, squeeze
from oatslab.physics.arrays import Mask, Real

Index = NDArray[np.intp]
Texts = NDArray[np.object_]
Record = tuple[int, list[str]]  # a line number and its cells

_BATCH_ROWS = 2000


@dataclass(frozen=True)
class Table:
    """The known columns, under oatslab's names for them and in the units of those names."""

    source: str
    lines: Index
    numbers: Mapping[str, Real]
    texts: Mapping[str, Texts]
    warnings: list[str] = field(default_factory=list)  # what was passed over or assumed

    def __contains__(self, name: str) -> bool:
        return name in self.numbers or name in self.texts

    def place(self, row: int) -> str:
        return f"{self.source}:{self.lines[row]}"

    def text(self, name: str, default: str = "") -> Texts:
        return self.texts[name] if name in self else np.array([default], object).repeat(len(self.lines))

    def choice(self, name: str, allowed: Mapping[str, tuple[str, ...]]) -> Texts:
        """A column of words, each a key of `allowed` or one of its other spellings."""
        self.require(name)
        words = {squeeze(each): word for word, others in allowed.items() for each in (word, *others)}
        meanings = {cell: words.get(squeeze(cell), "") for cell in set(self.texts[name])}
        chosen = np.array([meanings[cell] for cell in self.texts[name]], dtype=object)
        self.refuse(chosen == "", name, f"In this kind of table, write {' or '.join(allowed)}.")
        return chosen

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            raise InputError(
                f"{self.source}: has no column {' or '.join(missing)}. Add it, or correct its heading."
            )

    def finite(self, name: str) -> Real:
        """A column that must have a number in every row."""
        self.require(name)
        self.refuse(~np.isfinite(self.numbers[name]), name, "Fill in a number, or delete the row.")
        return self.numbers[name]

    def frequency_hz(self) -> Real:
        values = self.finite("frequency_hz")
        self.refuse(values <= 0, "frequency_hz", "It must be above 0: correct it, or delete the row.")
        return values

    def refuse(self, wrong: Mask, name: str, cure: str) -> None:
        """Raise InputError for the first row that is wrong, if any is."""
        if wrong.any():
            row = int(wrong.argmax())
            if name in self.texts:
                problem = f"is {self.texts[name][row][:40]!r}"
            else:
                value = self.numbers[name][row]
                problem = "has no value" if np.isnan(value) else f"is {value:g}"
            raise InputError(f"{self.place(row)}: {name} {problem}. {cure}")


def collect(
    source: str,
    header: Record,
    records: Iterable[Record],
    known: Mapping[str, Heading],
    *,
    semicolons: bool = False,
) -> Table:
    """Turn rows of cells into columns, a batch at a time, so that the cells are never all in memory."""
    titles = _without_trailing_blanks(header[1])
    headings = _headings(f"{source}:{header[0]}", titles, known)
    reader = NumberReader(source)
    comments: list[int] = []
    rows = _data_rows(source, titles, records, comments)
    lines: list[Index] = []
    numbers: dict[str, list[Real]] = {}
    texts: dict[str, list[Texts]] = {}
    while batch := list(islice(rows, _BATCH_ROWS)):
        batch_lines = [line for line, _ in batch]
        lines.append(np.array(batch_lines))
        for index, heading in headings.items():
            cells = [row[index] for _, row in batch]
            if heading.column.scales is None:
                texts.setdefault(heading.column.name, []).append(_texts(cells))
            elif heading.scale is not None:
                values = reader.read(titles[index], cells, batch_lines)
                numbers.setdefault(heading.column.name, []).append(scaled(values, heading.scale))
    if not lines:
        raise InputError(f"{source}:{header[0]}: has a header, but no rows below it. Check the file.")
    reader.refuse_doubts(semicolons)
    table = Table(
        source,
        np.concatenate(lines),
        {name: np.concatenate(numbers.pop(name)) for name in list(numbers)},
        {name: np.concatenate(texts.pop(name)) for name in list(texts)},
    )
    if unread := [repr(title) for index, title in enumerate(titles) if title and index not in headings]:
        table.warnings.append(f"{source}: these columns were not read: {', '.join(unread)}.")
    if comments:
        table.warnings.append(f"{source}:{comments[0]}: skipped as a comment ({len(comments)} in all).")
    return table


def _headings(place: str, titles: Sequence[str], known: Mapping[str, Heading]) -> dict[int, Heading]:
    """The known columns by position. One without its unit is refused, unless another column stands in."""
    found = {index: known[squeeze(title)] for index, title in enumerate(titles) if squeeze(title) in known}
    usable: dict[str, int] = {}
    for index, heading in found.items():
        name = heading.column.name
        if heading.scale is not None and usable.setdefault(name, index) != index:
            raise InputError(
                f"{place}: both {titles[usable[name]]!r} and {titles[index]!r} could be {name}. "
                "Delete or rename one of them."
            )
    for index, heading in found.items():
        if heading.column.name not in usable:
            raise InputError(
                f"{place}: the heading {titles[index]!r} has no unit. "
                f"Add one ({', '.join(heading.column.scales or ())}), as in {heading.column.name}."
            )
    return {index: found[index] for index in usable.values()}


def _data_rows(
    source: str, titles: list[str], records: Iterable[Record], comments: list[int]
) -> Iterator[Record]:
    """All but empty rows, the header over again, and comments, whose lines are added to `comments`."""
    width = len(titles)
    for line, cells in records:
        first = cells[0].strip().lstrip("\ufeff") if cells else ""
        if not first and not "".join(cells).strip():
            continue
        if first == titles[0] and _without_trailing_blanks(cells)[1:] == titles[1:]:
            continue
        if first.startswith(("#", "!")) and not any(map(is_number, cells[1:])):
            comments.append(line)
        elif len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip()):
            yield line, cells
        else:
            cure = (
                "Complete the row, or delete it."
                if len(cells) < width
                else "Use decimal points, and put quotes around text that holds the separator."
            )
            raise InputError(
                f"{source}:{line}: the header has {width} cells, but this row has {len(cells)}, "
                f"starting with {first[:40]!r}. {cure}"
            )


def _without_trailing_blanks(cells: Sequence[str]) -> list[str]:
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def _texts(cells: Sequence[str]) -> Texts:
    shared = {cell: sys.intern(unprotect(cell.strip())) for cell in set(cells)}
    return np.array([shared[cell] for cell in cells], dtype=object)
