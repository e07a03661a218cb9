"""From loose rows, one value each, to scans of points by frequencies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from oatslab.errors import InputError
from oatslab.formats.grouping import groups, label, occurrence
from oatslab.formats.kinds import find_scans
from oatslab.formats.table import Index, Mask, Texts
from oatslab.physics.arrays import Complex, Real
from oatslab.physics.folding import fold
from oatslab.readings import Flag, HeightScan, PatternScan

# A scan is a full grid in memory, so rows that share no frequencies would take the square of their number.
_MOST_CELLS_PER_ROW = 20
_SMALL_GRID_CELLS = 1_000_000

_MOVING_POSITIONS_PER_SWEEP = 1.5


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


def height_scans(rows: Rows) -> Iterator[HeightScan]:
    pair = (rows.antenna1, rows.antenna2)
    for members in groups(*pair, rows.separation_m, rows.polarization, rows.has_phase, rows.repeat):
        group = _without_duplicates(rows.take(members))
        position, first = label(group.axis2, group.axis1)
        for kind, positions in find_scans(group.axis1[first], group.axis2[first]):
            yield _height_scan(kind, group.take(np.flatnonzero(np.isin(position, positions))))


def pattern_scans(rows: Rows) -> Iterator[PatternScan]:
    for members in groups(rows.antenna1, rows.separation_m, rows.has_phase):
        # Before folding: rows for 0° and 360° are two readings, and need not agree.
        group = _without_duplicates(rows.take(members))
        point, first = label(group.repeat, group.polarization, group.axis1, group.axis2)
        frequency_hz, s21, flags = _grid(group, point)
        theta_deg, phi_deg, sign = fold(group.axis1[first], group.axis2[first])
        has_phase = bool(group.has_phase[0])
        if has_phase:
            s21[sign < 0] *= -1
        yield PatternScan(
            kind="irregular",
            antenna=group.antenna1[0],
            separation_m=group.first_separation_m,
            frequency_hz=frequency_hz,
            theta_deg=theta_deg,
            phi_deg=phi_deg,
            polarization=group.polarization[first].astype(np.str_),
            s21=s21,
            flags=flags,
            has_phase=has_phase,
        )


def _height_scan(kind: str, rows: Rows) -> HeightScan:
    position, first = label(rows.axis2, rows.axis1)
    column, _ = label(rows.frequency_hz)
    point = position
    if len(first) > _MOVING_POSITIONS_PER_SWEEP * np.bincount(column).max():
        # Each frequency has heights of its own, as when the masts move during a sweep.
        order = np.argsort(position, kind="stable")
        point = np.empty_like(position)
        point[order] = occurrence(column[order])
        _, first = label(point)
    frequency_hz, s21, flags = _grid(rows, point)

    def heights_m(axis: Real) -> Real:
        grid = np.repeat(axis[first, np.newaxis], len(frequency_hz), axis=1)
        grid[point, column] = axis
        return grid

    return HeightScan(
        kind=kind,
        antenna1=rows.antenna1[0],
        antenna2=rows.antenna2[0],
        separation_m=rows.first_separation_m,
        polarization=rows.polarization[0],
        frequency_hz=frequency_hz,
        height1_m=heights_m(rows.axis1),
        height2_m=heights_m(rows.axis2),
        s21=s21,
        flags=flags,
        has_phase=bool(rows.has_phase[0]),
    )


def _grid(rows: Rows, point: Index) -> tuple[Real, Complex, NDArray[np.uint8]]:
    """The frequencies, and the values and flags by point and frequency."""
    column, first = label(rows.frequency_hz)
    points, frequencies = int(point.max()) + 1, len(first)
    if points * frequencies > max(_MOST_CELLS_PER_ROW * len(point), _SMALL_GRID_CELLS):
        raise InputError(
            f"{rows.place(0)}: this scan has {points} positions and {frequencies} frequencies, but only "
            f"{len(point)} rows. Round them, so that the rows of one sweep have the same position "
            "and all sweeps have the same frequencies."
        )
    s21 = np.full((points, frequencies), complex(np.nan, np.nan))
    flags = np.full(s21.shape, Flag.ABSENT, dtype=np.uint8)
    s21[point, column] = rows.s21
    flags[point, column] = np.where(np.isnan(rows.s21), Flag.NOT_FINITE, 0)
    return rows.frequency_hz[first], s21, flags


def _without_duplicates(rows: Rows) -> Rows:
    reading, first = label(rows.repeat, rows.polarization, rows.axis1, rows.axis2, rows.frequency_hz)
    earlier = rows.s21[first[reading]]
    conflict = (rows.s21 != earlier) & ~(np.isnan(rows.s21) & np.isnan(earlier))
    if conflict.any():
        row = int(conflict.argmax())
        raise InputError(
            f"{rows.place(row)}: S21 is {rows.s21[row]:.6g}, but {rows.place(first[reading[row]])} gives "
            f"{earlier[row]:.6g} for the same position and frequency. Delete one of the rows, "
            "or number the two readings 1 and 2 in a column named repeat."
        )
    return rows.take(np.sort(first))
