"""Readings as loose rows of one value each: what any reader makes of its file."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.grouping import label
from oatslab.formats.table import Index, Texts
from oatslab.physics.arrays import Complex, Mask, Real


@dataclass(frozen=True)
class Rows:
    """Columns of equal length. The axes are the two heights in meters, or theta and phi in degrees."""

    source: Texts
    line: Index
    antenna1: Texts
    antenna2: Texts
    separation_m: Real  # NaN if unknown
    polarization: Texts
    axis1: Real
    axis2: Real
    frequency_hz: Real
    repeat: Real
    s21: Complex
    has_phase: Mask

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def take(self, rows: Index) -> Self:
        """The rows with these numbers, which are distinct and rising."""
        if len(rows) == len(self.line):
            return self
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def place(self, row: int) -> str:
        return f"{self.source[row]}:{self.line[row]}"

    @property
    def first_separation_m(self) -> float | None:
        return None if np.isnan(self.separation_m[0]) else float(self.separation_m[0])


def distinct(parts: Sequence[Rows], warnings: list[str]) -> Rows:
    """The rows of all parts, each reading once. Copies are warned of, and contradictions refused.

    Angles are not yet folded, so rows for 0° and 360° are two readings, and need not agree.
    """
    rows = Rows.join(parts)
    setup = (rows.antenna1, rows.antenna2, rows.separation_m, rows.polarization, rows.has_phase)
    reading, first = label(*setup, rows.repeat, rows.axis1, rows.axis2, rows.frequency_hz)
    original = first[reading]
    if not (agree := np.isclose(rows.s21, rows.s21[original], rtol=0, atol=0, equal_nan=True)).all():
        row = int(agree.argmin())
        raise InputError(
            f"{rows.place(row)}: S21 is {rows.s21[row]:.6g}, but {rows.place(original[row])} gives "
            f"{rows.s21[original[row]]:.6g} for the same position and frequency. Delete one of the rows, "
            "or number the two readings 1 and 2 in a column named repeat."
        )
    if (copies := np.flatnonzero(original != np.arange(len(original)))).size:
        warnings.append(
            f"{rows.place(copies[0])}: is a copy of {rows.place(original[copies[0]])}, "
            f"and counts once ({copies.size} in all)."
        )
    return rows.take(np.sort(first))
