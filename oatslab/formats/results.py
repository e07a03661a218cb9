"""Tables of rows by frequency: oatslab's own results, and a laboratory's factors."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.cells import NumberReader, protect
from oatslab.formats.columns import (
    FACTOR_COLUMNS,
    GEOMETRY_COLUMNS,
    PHASE_CENTER_COLUMNS,
    Column,
    known_headings,
    other_headings,
)
from oatslab.formats.delimited import LIMIT_BYTES, read_table
from oatslab.formats.table import Table, collect
from oatslab.formats.text import read_text
from oatslab.physics.conversions import antenna_factor_db
from oatslab.result import Cell, Result, row

_RESULT_COLUMNS = (*FACTOR_COLUMNS, *GEOMETRY_COLUMNS, *PHASE_CENTER_COLUMNS)
_TRUTHS = {"true": True, "false": False, "": None}


def read_result(path: Path) -> Result:
    """Any table with a frequency in each row. JSON also brings back its method and its warnings."""
    table = read_rows(path, _RESULT_COLUMNS, "frequency_mhz,af_db_per_m", others=True)
    frequency_hz = table.frequency_hz()
    for name, values in table.numbers.items():
        table.refuse(np.isinf(values), name, "Fill in a number, or leave the cell empty.")
    columns: dict[str, Sequence[Cell]] = {}
    if "antenna" in table:
        columns["antenna"] = table.text("antenna").tolist()
    columns["frequency_hz"] = frequency_hz.tolist()
    if "gain_dbi" in table and "af_db_per_m" not in table:
        columns["af_db_per_m"] = antenna_factor_db(table.numbers["gain_dbi"], frequency_hz).tolist()
    columns |= {name: values.tolist() for name, values in table.numbers.items()}
    columns |= {name: _typed(table, name) for name in table.texts if name != "antenna"}
    rows = [row(**dict(zip(columns, cells, strict=True))) for cells in zip(*columns.values(), strict=True)]
    result = Result("table", rows, table.warnings, inputs=[path.name])
    return _with_stored_facts(result, _read_json(path)) if _is_json(path) else result


def read_rows(path: Path, columns: Sequence[Column], example_header: str, *, others: bool = False) -> Table:
    """As `read_table`, but also from a result in JSON, where a row's number stands in for its line."""
    if not _is_json(path):
        return read_table(path, columns, example_header, others=others)
    rows = _read_json(path)["rows"]
    titles = list(dict.fromkeys(name for each in rows for name in each))
    known = known_headings(columns)
    if others:
        known |= other_headings(titles, known)
    records = ((number, [_cell(each.get(name)) for name in titles]) for number, each in enumerate(rows, 1))
    return collect(str(path), (1, titles), records, known)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _read_json(path: Path) -> dict[str, Any]:
    text = read_text(path, LIMIT_BYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    rows = content.get("rows") if isinstance(content, dict) else None
    if not isinstance(rows, list) or not all(isinstance(each, dict) for each in rows):
        raise InputError(
            f"{path}: is not a result in JSON. Use a file from `oatslab analyze --out`, or a CSV table."
        )
    return dict(content)


def _with_stored_facts(result: Result, content: dict[str, Any]) -> Result:
    stored = content.get("warnings")
    warnings = [str(warning) for warning in stored] if isinstance(stored, list) else []
    return replace(
        result, method=str(content.get("method", result.method)), warnings=warnings + result.warnings
    )


def _cell(value: object) -> str:
    if isinstance(value, str):
        return protect(value)
    return "" if value is None else repr(value)


def _typed(table: Table, name: str) -> Sequence[Cell]:
    """A column that was read as text: numbers or truth values if all its cells are, else text."""
    cells: list[str] = table.texts[name].tolist()
    if all(cell.lower() in _TRUTHS for cell in cells):
        return [_TRUTHS[cell.lower()] for cell in cells]
    if not name.startswith(("antenna", "model", "serial")):  # names, even if they are all digits
        reader = NumberReader(table.source)
        try:
            values: list[float] = reader.read(name, cells, table.lines.tolist()).tolist()
        except InputError:
            pass
        else:
            reader.refuse_doubts(semicolons=True)
            return values
    return [cell or None for cell in cells]
