"""Readings from tables of height scans and of patterns."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.columns import HEIGHT_HEADER, LEVEL_COLUMNS, PATTERN_HEADER, READING_COLUMNS, squeeze
from oatslab.formats.delimited import read_table
from oatslab.formats.names import settle_names
from oatslab.formats.rows import Rows, distinct
from oatslab.formats.scans import height_scans, pattern_scans
from oatslab.formats.table import Table, Texts
from oatslab.physics.arrays import Complex, Real
from oatslab.readings import Readings

_HEIGHT_POLARIZATIONS = {
    "horizontal": ("h", "hor", "horiz", "hpol"),
    "vertical": ("v", "ver", "vert", "vpol"),
}
_PATTERN_POLARIZATIONS = {"theta": ("etheta",), "phi": ("ephi",)}


def read_readings(paths: Sequence[Path]) -> Readings:
    """Read tables of either kind, as if the rows of each kind stood in one file."""
    if not paths:
        raise InputError("No table was given. Name at least one file.")
    heights, patterns, warnings = [], [], []
    for path in paths:
        table = read_table(path, READING_COLUMNS, f"{','.join(HEIGHT_HEADER)} or {','.join(PATTERN_HEADER)}")
        settle_names(table)
        if _is_pattern(table):
            patterns.append(_pattern_rows(table))
        else:
            heights.append(_height_rows(table))
        warnings += table.warnings
    return Readings(
        source=", ".join(path.name for path in paths),
        height_scans=tuple(height_scans(distinct(heights, warnings))) if heights else (),
        pattern_scans=tuple(pattern_scans(distinct(patterns, warnings))) if patterns else (),
        warnings=tuple(warnings),
    )


def _is_pattern(table: Table) -> bool:
    has_heights = "height1_m" in table or "height2_m" in table
    has_angles = "theta_deg" in table or "phi_deg" in table
    if has_heights == has_angles:
        raise InputError(
            f"{table.source}: has {'both heights and' if has_heights else 'neither heights nor'} angles. "
            "Give it either the columns height1_m and height2_m, or theta_deg and phi_deg."
        )
    return has_angles


def _height_rows(table: Table) -> Rows:
    for name in ("height1_m", "height2_m"):
        table.refuse(table.finite(name) < 0, name, "Give the height above the ground.")
    return _rows(
        table,
        (table.text("antenna1"), table.text("antenna2")),
        _polarization(table, _HEIGHT_POLARIZATIONS),
        (table.numbers["height1_m"], table.numbers["height2_m"]),
    )


def _pattern_rows(table: Table) -> Rows:
    return _rows(
        table,
        (table.text("antenna", "AUT"), table.text("antenna2")),
        _polarization(table, _PATTERN_POLARIZATIONS),
        (table.finite("theta_deg"), table.finite("phi_deg")),
    )


def _rows(table: Table, antennas: tuple[Texts, Texts], polarization: Texts, axes: tuple[Real, Real]) -> Rows:
    count = len(table.lines)
    separation_m = table.numbers.get("separation_m", np.full(count, np.nan))
    wrong = (separation_m <= 0) | np.isinf(separation_m)
    table.refuse(wrong, "separation_m", "Give a distance above 0, or leave the cell empty.")
    s21, has_phase = _s21(table)
    return Rows(
        source=np.array([table.source], dtype=object).repeat(count),
        line=table.lines,
        antenna1=antennas[0],
        antenna2=antennas[1],
        separation_m=separation_m,
        polarization=polarization,
        axis1=axes[0],
        axis2=axes[1],
        frequency_hz=table.frequency_hz(),
        repeat=table.finite("repeat") if "repeat" in table else np.ones(count),
        s21=s21,
        has_phase=np.full(count, has_phase),
    )


def _polarization(table: Table, allowed: Mapping[str, tuple[str, ...]]) -> Texts:
    table.require("polarization")
    names = {spelling: name for name, others in allowed.items() for spelling in (name, *others)}
    cells = table.text("polarization")
    meanings = {cell: names.get(squeeze(cell), "") for cell in set(cells)}
    polarization = np.array([meanings[cell] for cell in cells], dtype=object)
    table.refuse(polarization == "", "polarization", f"In this kind of table, write {' or '.join(allowed)}.")
    return polarization


def _s21(table: Table) -> tuple[Complex, bool]:
    """The values, NaN where not finite, and whether they have a phase."""
    numbers = table.numbers
    if "s21_re" in table or "s21_im" in table:
        table.require("s21_re", "s21_im")
        s21 = numbers["s21_re"].astype(np.complex128)
        s21.imag = numbers["s21_im"]
    elif "s21_db" in table:
        with np.errstate(over="ignore", invalid="ignore"):
            phasor = np.exp(1j * np.radians(numbers.get("s21_deg", 0.0)))
            s21 = np.asarray(10 ** (numbers["s21_db"] / 20) * phasor, dtype=np.complex128)
    else:
        level = next((column.name for column in LEVEL_COLUMNS if column.name in table), None)
        problem = f"holds {level}, which oatslab cannot read yet" if level else "has no S21"
        raise InputError(
            f"{table.source}: {problem}. Give the columns s21_re and s21_im, or s21_db with optional s21_deg."
        )
    s21[~np.isfinite(s21)] = complex(np.nan, np.nan)
    return s21, "s21_re" in table or "s21_deg" in table
