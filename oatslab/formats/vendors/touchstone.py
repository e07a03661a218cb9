"""Touchstone 1 and 2: S, Y or Z parameters, given back as S-parameters for 50 ohm."""

import re
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.table import Index, Record
from oatslab.formats.vendors.numbers import (
    as_matrix,
    by_frequency,
    from_decibels,
    in_hertz,
    one_number,
    turned,
)
from oatslab.formats.vendors.touchstone_layout import SUFFIX, Layout, read_layout
from oatslab.formats.vendors.trace import Parameter, Trace, uncorrected, was_measured
from oatslab.physics.arrays import Complex, Real

SYSTEM_OHM = 50.0

_MOST_PORTS = 99
_NOISE_WIDTH = 5
_SIGNATURE = re.compile(
    r'^[ \t"]*(?:\[version\][\s,;]*2|#[ \t]*[kmg]?hz[ \t,;]+[syzgh][ \t,;]+(?:db|ma|ri)\b)',
    re.IGNORECASE | re.MULTILINE,
)


def recognizes(head: str) -> bool:
    return bool(_SIGNATURE.search(head))


def read(path: Path, text: str, warnings: list[str]) -> Trace:
    layout = read_layout(path, text)
    data = layout.sections.get("network data", [])
    ports = _ports(path, layout, data)
    if not layout.keywords and ports == 2:
        data, layout.sections["noise data"] = _split_off_noise(path, data)
    if noise := layout.sections.get("noise data"):
        warnings.append(f"{path}:{noise[0][0]}: noise parameters are not read ({len(noise)} rows).")
    cells = _cells(layout, ports)
    width = 1 + 2 * len(cells[0])
    lines, numbers = as_matrix(path, _unwrapped(data, width), width)
    if int(promised := layout.keywords.get("number of frequencies", len(lines))) != len(lines):
        raise InputError(
            f"{path}: [Number of Frequencies] is {promised}, but the data has {len(lines)}. Save it again."
        )
    frequency_hz = in_hertz(path, numbers[:, 0], layout.options.unit)
    kept = by_frequency(path, lines, frequency_hz, numbers, warnings)
    matrix = np.empty((len(kept), ports, ports), np.complex128)
    values = _complex(path, lines[kept], numbers[kept], layout.options.notation)
    matrix[:, cells[1], cells[0]] = values  # the other half of a triangle
    matrix[:, cells[0], cells[1]] = values
    matrix = _for_the_system(path, layout, matrix, warnings)
    if re.search(r"^[! ]*data is not renormalized", text, re.IGNORECASE | re.MULTILINE):
        raise InputError(f"{path}: is not normalized to one impedance. Export it renormalized to 50 ohm.")
    warnings += (f"{path}: was saved with this warning: {each}" for each in _saved_warnings(text))
    if ports > 2:
        warnings.append(f"{path}: has {ports} ports, of which only 1 and 2 are read.")
    return Trace(path, lines[kept], frequency_hz[kept], _parameters(matrix[:, :2, :2], text))


def _saved_warnings(text: str) -> list[str]:
    """Those that oatslab's own export wraps over comment lines, above its lines of `name = value`."""
    found = re.findall(r"^! Warning: (.*(?:\n! (?!Warning: |\w+ = ).*)*)", text, re.MULTILINE)
    return [each.replace("\n!", "") for each in found] if text.startswith("! oatslab") else []


def _ports(path: Path, layout: Layout, data: list[Record]) -> int:
    if layout.keywords:
        ports = int(layout.keywords["number of ports"])
    elif suffix := SUFFIX.fullmatch(path.suffix):
        ports = int(suffix[1])
    else:  # only a line that starts a frequency has an odd number of values
        rest = next((n for n, (_, cells) in enumerate(data) if n and len(cells) % 2), len(data))
        ports = round((sum(len(cells) for _, cells in data[:rest]) // 2) ** 0.5) or 1
    if ports > _MOST_PORTS:
        raise InputError(f"{path}: has {ports} ports. Save only the two that the antennas are on.")
    return ports


def _split_off_noise(path: Path, data: list[Record]) -> tuple[list[Record], list[Record]]:
    """Version 1 marks noise by a step back in frequency. A row that is merely out of order is longer."""
    start = len(data)
    while start and len(data[start - 1][1]) == _NOISE_WIDTH:
        start -= 1
    if network := _unwrapped(data[:start], 9):
        last_hz, *noise_hz = (
            one_number(path, line, cells[0]) for line, cells in [network[-1], *data[start:]]
        )
        if noise_hz and noise_hz[0] <= last_hz:
            return data[:start], data[start:]
    return data, []


def _unwrapped(data: list[Record], width: int) -> list[Record]:
    """A record for each frequency. A line that continues one has whole pairs, and no frequency."""
    records: list[Record] = []
    for line, cells in data:
        if records and len(records[-1][1]) < width and len(cells) % 2 == 0:
            records[-1][1].extend(cells)
        else:
            records.append((line, list(cells)))
    return records


def _cells(layout: Layout, ports: int) -> tuple[Index, Index]:
    """The row and the column of each pair of numbers."""
    rows, columns = np.divmod(np.arange(ports**2), ports)
    shape = layout.keywords.get("matrix format", "full")
    if shape != "full":
        given = rows >= columns if shape == "lower" else rows <= columns
        return rows[given], columns[given]
    by_column = ports == 2 and layout.keywords.get("two-port data order", "21_12") == "21_12"
    return (columns, rows) if by_column else (rows, columns)


def _complex(path: Path, lines: Index, numbers: Real, notation: str) -> Complex:
    first, second = numbers[:, 1::2], numbers[:, 2::2]
    if notation == "ri":
        return np.asarray(first + 1j * second, dtype=np.complex128)
    if notation == "ma" and (negative := (first < 0).any(axis=1)).any():
        raise InputError(
            f"{path}:{lines[negative.argmax()]}: has a negative magnitude. "
            "If these are decibels or real parts, write DB or RI in the option line."
        )
    return turned(from_decibels(path, lines, first) if notation == "db" else first, second)


def _reference_ohm(path: Path, layout: Layout, ports: int) -> Real:
    stated = layout.sections.get("reference", [])
    ohms = [one_number(path, line, cell) for line, cells in stated for cell in cells]
    if not stated:
        ohms = list(layout.options.reference_ohm)
        ohms *= ports if len(ohms) == 1 else 1
    if len(ohms) != ports or min(ohms) < 1e-6 or max(ohms) > 1e9:
        raise InputError(f"{path}: needs a reference impedance above 0 for each of its {ports} ports.")
    return np.array(ohms)


def _for_the_system(path: Path, layout: Layout, matrix: Complex, warnings: list[str]) -> Complex:
    kind, ports = layout.options.kind, matrix.shape[1]
    reference_ohm = _reference_ohm(path, layout, ports)
    if kind in "gh":
        raise InputError(f"{path}: holds {kind.upper()}-parameters. Save it as S-parameters.")
    if kind == "s" and (reference_ohm == SYSTEM_OHM).all():
        return matrix
    ohms = " and ".join(f"{each:g}" for each in dict.fromkeys(reference_ohm.tolist()))
    if kind == "s" and _has_placeholders(matrix):
        raise InputError(
            f"{path}: is for {ohms} ohm, and cannot be converted to 50 ohm because some parameters were not "
            "measured. Measure all, or write `R 50` in the file to use the values as they are."
        )
    unit = np.eye(ports)
    try:
        if kind == "s":
            step = (SYSTEM_OHM - reference_ohm) / (SYSTEM_OHM + reference_ohm)
            scale = np.sqrt(1 - step**2)
            converted = (matrix - np.diag(step)) @ np.linalg.inv(unit - step[:, None] * matrix)
            converted *= scale / scale[:, None]
        else:
            # Version 1 has Y and Z relative to the reference, and version 2 in siemens and ohms.
            unit_ohm = np.ones(ports) if layout.keywords else reference_ohm
            scale = np.sqrt(np.outer(unit_ohm, unit_ohm)) / SYSTEM_OHM
            relative, sign = (matrix * scale, 1) if kind == "z" else (matrix / scale, -1)
            converted = sign * np.linalg.solve(relative + unit, relative - unit)
    except np.linalg.LinAlgError:
        raise InputError(f"{path}: has no S-parameters for 50 ohm. Check its option line.") from None
    held = f"S-parameters for {ohms} ohm" if kind == "s" else f"{kind.upper()}-parameters"
    warnings.append(f"{path}: holds {held}, which were converted to S-parameters for 50 ohm.")
    return np.asarray(converted, dtype=np.complex128)


def _has_placeholders(matrix: Complex) -> bool:
    """A simulated device may have reflections of exactly 0, but then it transmits both ways."""
    return matrix.shape[1] > 1 and not (was_measured(matrix[:, 0, 1]) and was_measured(matrix[:, 1, 0]))


def _parameters(matrix: Complex, text: str) -> dict[str, Parameter]:
    ports = range(matrix.shape[1])
    comments = "\n".join(re.findall(r"!.*", text))
    # The file's ports 1 and 2 may be any two of the analyzer's.
    used = sorted(set(re.findall(r"\bS(\d)\1 ?\(", comments, re.IGNORECASE)))
    used = used if len(used) == len(ports) else ["1", "2"]
    raw = uncorrected(comments)
    return {
        f"s{to + 1}{of + 1}": Parameter(matrix[:, to, of], corrected=f"s{used[to]}{used[of]}" not in raw)
        for of in ports
        for to in ports
        if was_measured(matrix[:, to, of])
    }
