"""Readings from tables of height scans, patterns and reflections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.columns import HEIGHT_HEADER, PATTERN_HEADER, READING_COLUMNS
from oatslab.formats.delimited import read_table
from oatslab.formats.grouping import groups
from oatslab.formats.names import settle_names
from oatslab.formats.references import looks_like_reference
from oatslab.formats.reflections import reflection_rows, reflections
from oatslab.formats.rows import Rows, distinct, same_text
from oatslab.formats.scans import height_scans, pattern_scans
from oatslab.formats.table import Table
from oatslab.formats.values import CALIBRATED, Values, read_values
from oatslab.physics.arrays import Mask
from oatslab.readings import PATTERN_QUANTITIES, Part, Readings

_HEIGHT_POLARIZATIONS = {
    "horizontal": ("h", "hor", "horiz", "hpol"),
    "vertical": ("v", "ver", "vert", "vpol"),
}
_PATTERN_POLARIZATIONS = {"theta": ("etheta",), "phi": ("ephi",), "total": ("etotal",)}
_PATTERN_KINDS = dict.fromkeys(("polar", "conical", "great-circle", "reference", "irregular"), ())


def read_readings(paths: Sequence[Path]) -> Readings:
    """Read tables of any kind, as if the rows of each kind stood in one file."""
    if not paths:
        raise InputError("No table was given. Name at least one file.")
    heights: list[Rows] = []
    patterns: list[Rows] = []
    reflected: list[Rows] = []
    warnings: list[str] = []
    for path in paths:
        table = read_table(path, READING_COLUMNS, f"{','.join(HEIGHT_HEADER)} or {','.join(PATTERN_HEADER)}")
        settle_names(table)
        has_heights = _has_heights(table)
        found = read_values(table, ("s21", "s11") if has_heights else (*PATTERN_QUANTITIES, "s11"))
        for values in found:
            if values.quantity == "s11":
                reflected.append(reflection_rows(table, values, alone=len(found) == 1))
            elif has_heights:
                heights.append(_height_rows(table, values))
            else:
                patterns += _pattern_rows(table, values)
        warnings += table.warnings
    parts: list[Part] = []
    if heights:
        parts += height_scans(distinct(heights, warnings))
    if patterns:
        parts += pattern_scans(distinct([_with_kinds(patterns)], warnings))
    if reflected:
        parts += reflections(distinct(reflected, warnings))
    source = ", ".join(path.name for path in paths)
    return Readings.of(source, parts, warnings=tuple(dict.fromkeys(warnings)))


def _has_heights(table: Table) -> bool:
    has_heights = "height1_m" in table or "height2_m" in table
    if has_heights and _has_angles(table):
        raise _no_positions(table, "both heights and")
    return has_heights


def _has_angles(table: Table) -> bool:
    return "theta_deg" in table or "phi_deg" in table


def _no_positions(table: Table, problem: str) -> InputError:
    return InputError(
        f"{table.source}: has {problem} angles. "
        "Give it either the columns height1_m and height2_m, or theta_deg and phi_deg."
    )


def _height_rows(table: Table, values: Values) -> Rows:
    for name in ("height1_m", "height2_m"):
        table.refuse(table.finite(name) < 0, name, "Give the height above the ground.")
    return Rows.of(
        table,
        values,
        (table.text("antenna1"), table.text("antenna2")),
        table.choice("polarization", _HEIGHT_POLARIZATIONS),
        (table.numbers["height1_m"], table.numbers["height2_m"]),
    )


def _pattern_rows(table: Table, values: Values) -> Iterator[Rows]:
    """The rows of each antenna. Their kind stays empty if the table does not state it."""
    if not _has_angles(table):
        raise _no_positions(table, "neither heights nor")
    if values.quantity in CALIBRATED and "polarization" not in table:
        polarization = same_text("total", len(table.lines))
    else:
        polarization = table.choice("polarization", _PATTERN_POLARIZATIONS)
    antennas = (table.text("antenna", "AUT"), table.text("antenna2"))
    rows = Rows.of(
        table, values, antennas, polarization, (table.finite("theta_deg"), table.finite("phi_deg"))
    )
    if "scan_kind" in table:
        rows = replace(rows, kind=table.choice("scan_kind", _PATTERN_KINDS))
    return map(rows.take, groups(rows.antenna1))


def _with_kinds(parts: Sequence[Rows]) -> Rows:
    """Tell range calibrations file by file, since the measurement beside one has its direction too."""
    rows = Rows.join(parts)
    unstated = rows.kind == ""
    likely: Mask = np.repeat([_is_reference(part) for part in parts], [len(part.line) for part in parts])
    kind = rows.kind.copy()
    kind[unstated] = "irregular"
    if (candidates := np.flatnonzero(likely & unstated)).size:
        for members in groups(rows.antenna1[candidates], rows.quantity[candidates]):
            # Files of one direction each may add up to a pattern.
            if _is_reference(rows.take(candidates[members])):
                kind[candidates[members]] = "reference"
    return replace(rows, kind=kind)


def _is_reference(rows: Rows) -> bool:
    return looks_like_reference(rows.quantity[0], rows.polarization, rows.axis1, rows.axis2)
