"""Finding the table in a text file: its header, its separator and its rows."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from oatslab.errors import InputError
from oatslab.formats.cells import is_number
from oatslab.formats.columns import Column, Heading, known_headings, other_headings, squeeze
from oatslab.formats.table import Record, Table, collect
from oatslab.formats.text import decode_file

LIMIT_BYTES = 1_000_000_000

_SEPARATORS = "\t;,| "
_HEADER_WITHIN_LINES = 200
_LONGEST_HEADER = 10_000
_MOST_WORDS_IN_A_HEADING = 4


def read_table(path: Path, columns: Sequence[Column], example_header: str, *, others: bool = False) -> Table:
    """Read those of `columns` that a text file has, and on request a result's other columns as text."""
    text, code_page = decode_file(path, LIMIT_BYTES)
    known = known_headings(columns)
    head = list(islice(_lines(text), _HEADER_WITHIN_LINES))
    found = _find_header(head, known, fewest=1 if others else 2)
    if found is None:
        problem = "has no header that oatslab knows" if text.strip() else "is empty"
        raise InputError(f"{path}: {problem}. A table starts with a line such as {example_header}")
    (line, titles), separator = found
    for number, above in enumerate(head[: line - 1], start=1):
        cells = _split(above, separator)
        if len(cells) >= len(titles) and 2 * sum(map(is_number, cells)) > len(titles):
            raise InputError(
                f"{path}:{number}: looks like data, but the header is on line {line}. "
                "Move the header above it, or delete the line."
            )
    records = _records(path, islice(_lines(text), line, None), separator, line + 1)
    if others:
        known |= other_headings(titles, known)
    table = collect(str(path), (line, titles), records, known, semicolons=separator == ";")
    if code_page and (names := [n for each in table.texts.values() for n in set(each) if not n.isascii()]):
        table.warnings.append(
            f"{path}: is not Unicode, and was read as {code_page}. "
            f"If {min(names)!r} is misspelled, save the file as UTF-8."
        )
    return table


def _lines(text: str) -> Iterator[str]:
    """One at a time: splitlines and StringIO would each copy a large file."""
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _find_header(
    lines: Sequence[str], known: Mapping[str, Heading], fewest: int
) -> tuple[Record, str] | None:
    """The line and the separator that give the most known headings, and at least `fewest`."""
    best, most = None, fewest - 0.5
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_HEADER:
            continue
        for separator in _SEPARATORS:
            if separator not in line or (separator == " " and any(mark in line for mark in "\t;,")):
                continue
            titles = _split(line.lstrip("#! "), separator)
            if separator == " ":
                titles = _join_words(titles, known)
            headings = {known[key].column.name: known[key] for key in map(squeeze, titles) if key in known}
            # Less without a unit: a title may well say "antenna gain against frequency".
            score = sum(0.8 if heading.scale is None else 1 for heading in headings.values())
            if score > most:
                best, most = ((number, titles), separator), score
        if best and sum(map(is_number, _split(line, best[1]))) >= len(best[0][1]) / 2:
            break
    return best


def _join_words(words: list[str], known: Mapping[str, Heading]) -> list[str]:
    """Where spaces separate the columns, `Height 2 [cm]` is still one heading."""
    titles: list[str] = []
    while words:
        counts = range(min(_MOST_WORDS_IN_A_HEADING, len(words)), 0, -1)
        count = next((n for n in counts if squeeze("".join(words[:n])) in known), 1)
        title, words = " ".join(words[:count]), words[count:]
        if titles and title.startswith(("(", "[")):
            titles[-1] += f" {title}"
        else:
            titles.append(title)
    return titles


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _records(path: Path, lines: Iterable[str], separator: str, first_line: int) -> Iterator[Record]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{path}:{line}: cannot be split into cells ({error}). Check the quotation marks in this row."
        ) from error
