"""Readings and results as tables that oatslab reads back."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from oatslab.errors import InputError
from oatslab.formats.cells import protect
from oatslab.formats.exports import export_tables
from oatslab.formats.output import new_file
from oatslab.formats.values import Columns
from oatslab.readings import Readings
from oatslab.result import Cell, Result, Row, row

_BATCH_ROWS = 10_000


def write_readings(readings: Readings, path: Path) -> list[Path]:
    """Write one table, or several named after `path` if the scans need different columns."""
    _suffix(path, "readings", ".csv")
    tables = export_tables(readings)
    if not tables:
        raise InputError(f"{readings.source}: holds no readings, so there is nothing to export.")
    paths = [path.with_stem(f"{path.stem}-{name}") for name in tables] if len(tables) > 1 else [path]
    with ExitStack() as stack:
        drafts = [stack.enter_context(new_file(each)) for each in paths]
        for draft, build in zip(drafts, tables.values(), strict=True):
            columns = build()
            texts = (text for column in columns.values() if column.dtype == object for text in set(column))
            with draft.open("w", encoding=_encoding(texts), errors="replace", newline="") as file:
                csv.writer(file).writerows(chain([list(columns)], _records(columns)))
    return paths


def write_result(result: Result, path: Path) -> None:
    """Write the rows as CSV, or the rows with their warnings and inputs as JSON."""
    suffix = _suffix(path, "results", ".csv", ".json")
    data = result_json(result) if suffix == ".json" else result_csv(result)
    with new_file(path) as draft:
        draft.write_bytes(data)


def result_csv(result: Result) -> bytes:
    header = result.columns
    lines = [[protect(name) for name in header]]
    lines += ([_cell(cells.get(name)) for name in header] for cells in _plain_rows(result))
    buffer = io.StringIO()
    csv.writer(buffer).writerows(lines)
    text = buffer.getvalue()
    return text.encode(_encoding([text]), "replace")


def result_json(result: Result) -> bytes:
    content = result.to_dict() | {"rows": _plain_rows(result)}
    return json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"


def _plain_rows(result: Result) -> list[Row]:
    return [row(**cells) for cells in result.rows]


def _suffix(path: Path, what: str, *suffixes: str) -> str:
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: {what} cannot be written as that. End the name in {' or '.join(suffixes)}."
        )
    return path.suffix.lower()


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return protect(value)
    return "" if value is None else json.dumps(value)


def _encoding(texts: Iterable[str]) -> str:
    """Excel needs a byte-order mark to show accents, but the mark trips simple scripts."""
    return "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"


def _records(columns: Columns) -> Iterator[Sequence[object]]:
    for start in range(0, len(columns["frequency_hz"]), _BATCH_ROWS):
        batch = (column[start : start + _BATCH_ROWS].tolist() for column in columns.values())
        yield from zip(*batch, strict=True)
