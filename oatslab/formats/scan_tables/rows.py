"""Readings as loose rows of one value each: what any reader makes of its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.grouping import label, occurrence, one_of_each
from oatslab.formats.hints import Hints
from oatslab.formats.scan_tables.values import Values, describe
from oatslab.formats.table import Index, Table, Texts
from oatslab.physics.arrays import Complex, Mask, Real


@dataclass(frozen=True)
class Rows:
    """Columns of equal length. The axes are the two heights in meters, or theta and phi in degrees."""

    source: Texts
    line: Index
    antenna1: Texts
    antenna2: Texts
    separation_m: Real  # NaN if unknown
    kind: Texts  # of the scan, if known; for a reflection, whether it was corrected
    polarization: Texts  # for a reflection, the name of its point
    axis1: Real
    axis2: Real
    frequency_hz: Real
    repeat: Real
    quantity: Texts
    s21: Complex  # or whatever `quantity` says
    has_phase: Mask

    @classmethod
    def of(
        cls,
        table: Table,
        values: Values,
        antennas: tuple[Texts, Texts],
        polarization: Texts,
        axes: tuple[Real, Real],
    ) -> Self:
        count = len(table.lines)
        separation_m = table.numbers.get("separation_m", np.full(count, np.nan))
        wrong = (separation_m <= 0) | np.isinf(separation_m)
        table.refuse(wrong, "separation_m", "Give a distance above 0, or leave the cell empty.")
        return cls(
            source=same_text(table.source, count),
            line=table.lines,
            antenna1=antennas[0],
            antenna2=antennas[1],
            separation_m=separation_m,
            kind=same_text("", count),
            polarization=polarization,
            axis1=axes[0],
            axis2=axes[1],
            frequency_hz=table.frequency_hz(),
            repeat=table.finite("repeat") if "repeat" in table else np.ones(count),
            quantity=same_text(values.quantity, count),
            s21=values.amplitude,
            has_phase=np.full(count, values.has_phase),
        )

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


def same_text(text: str, count: int) -> Texts:
    return np.broadcast_to(np.array([text], dtype=object), count)


def distinct(parts: Sequence[Rows], warnings: list[str], hints: Mapping[str, Hints] | None = None) -> Rows:
    """The rows of all parts, each reading once. Copies are warned of, and contradictions refused,
    unless the hints of their source say what to do with them.

    Angles are not yet folded, so rows for 0° and 360° are two readings, and need not agree.
    """
    rows = Rows.join(parts)
    setup = (rows.antenna1, rows.antenna2, rows.separation_m, rows.polarization, rows.has_phase)
    where = (rows.repeat, rows.axis1, rows.axis2, rows.frequency_hz)
    reading, first = label(*setup, rows.quantity, rows.kind, *where)
    original = first[reading]
    if not (agree := np.isclose(rows.s21, rows.s21[original], rtol=0, atol=0, equal_nan=True)).all():
        row = int(agree.argmin())
        name, value = describe(rows.quantity[row], rows.s21[row])
        _, earlier = describe(rows.quantity[row], rows.s21[original[row]])
        said = (hints or {}).get(rows.source[row], Hints())
        conflict = (
            f"{rows.place(row)}: {name} is {value}, but {rows.place(original[row])} gives {earlier} "
            "for the same position and frequency."
        )
        if said.duplicates is None:
            raise InputError(
                f"{conflict} Number the two readings 1 and 2 in a column named repeat, or choose keep, "
                f"first or last, as in {said.advice(Path(rows.source[row]), 'duplicates', 'keep')}."
            )
        kept = "All are kept" if said.duplicates == "keep" else f"The {said.duplicates} is used"
        warnings.append(f"{conflict} {kept} ({np.count_nonzero(~agree)} in all).")
        if said.duplicates == "keep":
            return replace(rows, repeat=rows.repeat + occurrence(reading) * (np.ptp(rows.repeat) + 1))
        return rows.take(np.flatnonzero(one_of_each(reading, said.duplicates)))
    if (copies := np.flatnonzero(original != np.arange(len(original)))).size:
        warnings.append(
            f"{rows.place(copies[0])}: is a copy of {rows.place(original[copies[0]])}, "
            f"and counts once ({copies.size} in all)."
        )
    return rows.take(np.sort(first))
