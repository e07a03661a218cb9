"""Readings and results as tables that oatslab reads back."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oatslab.errors import InputError
from oatslab.formats.cells import protect
from oatslab.formats.columns import HEIGHT_HEADER, PATTERN_HEADER
from oatslab.formats.grouping import groups, label, occurrence
from oatslab.formats.output import new_file
from oatslab.formats.table import Index, Texts
from oatslab.physics.arrays import Mask
from oatslab.readings import Flag, HeightScan, PatternScan, Readings
from oatslab.result import Cell, Result, Row, row

Scan = HeightScan | PatternScan
Columns = dict[str, NDArray[Any]]

_VALUE_COLUMNS = ("s21_re", "s21_im", "s21_db")
_BATCH_ROWS = 10_000


def write_readings(readings: Readings, path: Path) -> list[Path]:
    """Write one table, or several named after `path` if the scans need different columns.

    A last column, `antenna` or `repeat`, is added only where rows would otherwise contradict each other.
    """
    _suffix(path, "readings", ".csv")
    tables: dict[str, list[Scan]] = {}
    for family, scans in (("heights", readings.height_scans), ("patterns", readings.pattern_scans)):
        for scan in scans:
            if _measured(scan).any():
                tables.setdefault(family if scan.has_phase else f"{family}-db", []).append(scan)
    if not tables:
        raise InputError(f"{readings.source}: holds no readings, so there is nothing to export.")
    paths = [path.with_stem(f"{path.stem}-{name}") for name in tables] if len(tables) > 1 else [path]
    with ExitStack() as stack:
        drafts = [stack.enter_context(new_file(each)) for each in paths]
        for draft, members in zip(drafts, tables.values(), strict=True):
            columns = _table(members)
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


def _measured(scan: Scan) -> Mask:
    """The values that have a row. A point yet to be measured has no value and no flag, or no position."""
    if isinstance(scan, HeightScan):
        placed = np.isfinite(scan.height1_m + scan.height2_m)
    else:
        placed = np.isfinite(scan.theta_deg + scan.phi_deg)[:, np.newaxis]
    taken = (np.isfinite(scan.s21) | (scan.flags & Flag.NOT_FINITE != 0)).any(axis=1, keepdims=True)
    return np.asarray(placed & taken & (scan.flags & Flag.ABSENT == 0))


def _records(columns: Columns) -> Iterator[Sequence[object]]:
    for start in range(0, len(columns["frequency_hz"]), _BATCH_ROWS):
        batch = (column[start : start + _BATCH_ROWS].tolist() for column in columns.values())
        yield from zip(*batch, strict=True)


def _table(scans: Sequence[Scan]) -> Columns:
    parts = [_columns(scan) for scan in scans]
    scan = np.repeat(np.arange(len(parts)), [len(part["frequency_hz"]) for part in parts])
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    if "antenna" in columns and len(set(columns["antenna"])) == 1:
        del columns["antenna"]
    reading, first = label(*(column for name, column in columns.items() if name not in _VALUE_COLUMNS))
    values = (columns[name] for name in _VALUE_COLUMNS if name in columns)
    if not all(np.array_equal(each, each[first[reading]], equal_nan=True) for each in values):
        columns["repeat"] = _repeats(reading, scan)
    return columns


def _repeats(reading: Index, scan: Index) -> Index:
    """Numbers from 1 that tell readings of one point apart, and keep each scan together if they can."""
    used = np.zeros(reading.max() + 1, dtype=np.intp)
    repeats = np.empty_like(reading)
    for rows in groups(scan):
        repeats[rows] = used[reading[rows]].max() + 1 + occurrence(label(reading[rows])[0])
        np.maximum.at(used, reading[rows], repeats[rows])
    return repeats


def _columns(scan: Scan) -> Columns:
    grids: Columns = {"frequency_hz": scan.frequency_hz, "s21_re": scan.s21.real, "s21_im": scan.s21.imag}
    if isinstance(scan, HeightScan):
        header = [*HEIGHT_HEADER]
        grids |= {
            "antenna1": _text(scan.antenna1),
            "antenna2": _text(scan.antenna2),
            "separation_m": _text("" if scan.separation_m is None else repr(float(scan.separation_m))),
            "polarization": _text(scan.polarization),
            "height1_m": scan.height1_m,
            "height2_m": scan.height2_m,
        }
    else:
        header = [*PATTERN_HEADER, "antenna"]
        grids |= {
            "antenna": _text(scan.antenna),
            "theta_deg": scan.theta_deg[:, np.newaxis],
            "phi_deg": scan.phi_deg[:, np.newaxis],
            "polarization": scan.polarization.astype(object)[:, np.newaxis],
        }
    if not scan.has_phase:
        header[header.index("s21_re")] = "s21_db"
        header.remove("s21_im")
        with np.errstate(divide="ignore"):
            grids["s21_db"] = 20 * np.log10(np.abs(scan.s21))
    present = _measured(scan)
    return {name: np.broadcast_to(grids[name], present.shape)[present] for name in header}


def _text(text: str) -> Texts:
    return np.array([protect(text)], dtype=object)
