"""Tables of one quantity against frequency."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.columns import FACTOR_COLUMNS, PHASE_CENTER_COLUMNS
from oatslab.formats.grouping import label
from oatslab.formats.results import read_rows
from oatslab.formats.table import Table
from oatslab.physics.arrays import Real
from oatslab.physics.conversions import antenna_factor_db
from oatslab.readings import Curve

_AGREEMENT = 1e-6  # in dB or meters


def read_factors(path: Path, antenna: str | None = None) -> Curve:
    """Antenna factors in dB/m, of `antenna` if the table holds several."""
    table = rows_of(read_rows(path, FACTOR_COLUMNS, "frequency_mhz,af_db_per_m"), antenna)
    curve = curve_of(path, table, "af_db_per_m", "gain_dbi")
    if "af_db_per_m" in table:
        return curve
    return replace(curve, value=antenna_factor_db(curve.value, curve.frequency_hz))


def read_phase_centers(path: Path, antenna: str | None = None) -> Curve:
    """Phase centers in meters behind the reference point, of `antenna` if the table holds several."""
    table = rows_of(read_rows(path, PHASE_CENTER_COLUMNS, "frequency_mhz,phase_center_m"), antenna)
    return curve_of(path, table, "phase_center_m", "dx_m")


def rows_of(table: Table, antenna: str | None) -> Table:
    """A table of one antenna serves under any name. One of several must have the name that is asked for."""
    antennas = table.text("antenna")
    names = sorted(set(antennas))
    if antenna is None or len(names) == 1:
        return table
    if antenna not in names:
        raise InputError(
            f"{table.source}: has no rows of {antenna!r}, only of {', '.join(map(repr, names[:5]))}. "
            "Keep only the rows of the one that you mean."
        )
    kept = antennas == antenna
    return replace(
        table,
        lines=table.lines[kept],
        numbers={name: column[kept] for name, column in table.numbers.items()},
        texts={name: column[kept] for name, column in table.texts.items()},
    )


def curve_of(path: Path, table: Table, *names: str) -> Curve:
    """Of the first of the columns that exists. A missing value stays NaN, so that nothing bridges the gap."""
    frequency_hz = table.frequency_hz()
    name = next((name for name in names if name in table), None)
    if name is None:
        raise InputError(f"{path}: has no column {' or '.join(names)}. Add one, or correct its heading.")
    values = table.numbers[name]
    table.refuse(np.isinf(values), name, "Fill in a number, or leave the cell empty.")
    if np.isnan(values).all():
        raise InputError(f"{path}: has no value of {name} in any row. Use another table.")
    frequency, first = label(frequency_hz)
    agree = np.isclose(values, values[first[frequency]], rtol=0, atol=_AGREEMENT, equal_nan=True)
    if not agree.all():
        row = int(agree.argmin())
        raise _disagreement(table, name, row, first[frequency[row]])
    _refuse_unlike_antennas(table, frequency_hz)
    return Curve(path.name, frequency_hz[first], values[first])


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
