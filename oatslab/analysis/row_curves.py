"""Curves from the rows of an earlier result."""

from collections.abc import Sequence

import numpy as np

from oatslab.readings import Curve
from oatslab.result import Result, Row


def source_of(result: Result) -> str:
    return ", ".join(result.inputs) or f"the {result.method} result"


def curve_of(rows: Sequence[Row], column: str, source: str) -> Curve | None:
    """None if the column has no number. Repeats are averaged, and an empty cell leaves a gap."""
    cells = [(each["frequency_hz"], each.get(column)) for each in rows]
    table = np.array([(at, cell if isinstance(cell, int | float) else np.nan) for at, cell in cells], float)
    if not rows or not (given := np.isfinite(table[:, 1])).any():
        return None
    frequency_hz, place = np.unique(table[:, 0], return_inverse=True)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(place, np.nan_to_num(table[:, 1])) / np.bincount(place, given)
    return Curve(source, frequency_hz, mean)
