"""Tables of one quantity against frequency."""

import json
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.cells import protect
from oatslab.formats.columns import FACTOR_COLUMNS, known_headings
from oatslab.formats.delimited import LIMIT_BYTES, read_table
from oatslab.formats.grouping import label
from oatslab.formats.table import Table, collect
from oatslab.formats.text import read_text
from oatslab.physics.arrays import Real
from oatslab.physics.conversions import antenna_factor_db
from oatslab.readings import Curve

_AGREEMENT_DB = 1e-6


def read_factors(path: Path) -> Curve:
    """Antenna factors in dB/m. A frequency without a value stays NaN, so that nothing bridges the gap."""
    if path.suffix.lower() == ".json":
        table = _read_result(path)
    else:
        table = read_table(path, FACTOR_COLUMNS, "frequency_mhz,af_db_per_m")
    frequency_hz = table.frequency_hz()
    name = next((name for name in ("af_db_per_m", "gain_dbi") if name in table), None)
    if name is None:
        raise InputError(f"{path}: has no column af_db_per_m or gain_dbi. Add one, or correct its heading.")
    values = table.numbers[name]
    table.refuse(np.isinf(values), name, "Fill in a number, or leave the cell empty.")
    if np.isnan(values).all():
        raise InputError(f"{path}: has no value of {name} in any row. Use another table.")
    frequency, first = label(frequency_hz)
    agree = np.isclose(values, values[first[frequency]], rtol=0, atol=_AGREEMENT_DB, equal_nan=True)
    if not agree.all():
        row = int(agree.argmin())
        raise _disagreement(table, name, row, first[frequency[row]])
    _refuse_unlike_antennas(table, frequency_hz)
    factors = values if name == "af_db_per_m" else antenna_factor_db(values, frequency_hz)
    return Curve(path.name, frequency_hz[first], factors[first])


def _disagreement(table: Table, name: str, row: int, earlier: int) -> InputError:
    values, antennas = table.numbers[name], table.text("antenna")
    cure = (
        "Delete one of the rows."
        if antennas[row] == antennas[earlier]
        else f"They are of different antennas, {antennas[row]!r} and {antennas[earlier]!r}: "
        "keep only the rows of the one that you mean."
    )
    return InputError(
        f"{table.place(row)}: {name} is {values[row]:.9g}, but {table.place(earlier)} gives "
        f"{values[earlier]:.9g} for the same frequency. {cure}"
    )


def _refuse_unlike_antennas(table: Table, frequency_hz: Real) -> None:
    """Antennas that were calibrated at different frequencies must not be spliced into one curve."""
    antennas = table.text("antenna")
    names = sorted(set(antennas))
    if len(label(antennas, frequency_hz)[1]) != len(names) * len(np.unique(frequency_hz)):
        raise InputError(
            f"{table.source}: holds several antennas ({', '.join(map(repr, names[:5]))}) at different "
            "frequencies. Keep only the rows of the one that you mean."
        )


def _read_result(path: Path) -> Table:
    """The rows of a result in JSON. Messages give a row's number in place of its line."""
    text = read_text(path, LIMIT_BYTES)
    try:
        rows = json.loads(text)["rows"]
        titles = list(dict.fromkeys(name for row in rows for name in row.keys()))  # noqa: SIM118
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is not a result in JSON. Use a file from `oatslab analyze --out`, or a CSV table."
        ) from error
    records = ((number, [_cell(row.get(name)) for name in titles]) for number, row in enumerate(rows, 1))
    return collect(str(path), (1, titles), records, known_headings(FACTOR_COLUMNS))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return protect(value)
    return "" if value is None else repr(value)
