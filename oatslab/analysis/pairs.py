"""From sums over pairs of antennas to each antenna's own value.

A transmission measurement gives only the sum of two antenna factors, gains or phase centers. The sum
is split by taking a lone pair as alike, by subtracting a known antenna, or by least squares over three
or more antennas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oatslab.analysis.sweeps import join_sweeps
from oatslab.analysis.wording import frequency_list, megahertz
from oatslab.errors import InputError
from oatslab.physics.arrays import Mask, Real
from oatslab.readings import Curve, Readings


@dataclass(frozen=True)
class PairSum:
    """What one scan says of antenna 1's value plus antenna 2's. A pair may occur more than once."""

    antenna1: str
    antenna2: str
    frequency_hz: Real
    value: Real  # NaN where the scan gave none
    weight: Real | float = 1.0  # in proportion to 1/variance


@dataclass(frozen=True)
class Solution:
    frequency_hz: Real  # every frequency of any pair
    values: dict[str, Real]  # by antenna, but for a known one; NaN where the sums do not fix it
    misfit: Real  # the most by which a sum differs from the solution; 0 without redundancy
    warnings: list[str]


def solve_pairs(sums: Sequence[PairSum], readings: Readings, known: Curve | None = None) -> Solution:
    """Each antenna's value. `known` is antenna 2's, in the unit of the sums.

    Raises InputError if such pairs and frequencies could not give an answer whatever was read.
    """
    frequency_hz, value, weight = _tabulate(sums)
    names = list(dict.fromkeys(name for each in sums for name in (each.antenna1, each.antenna2)))
    if known is None:
        unknowns = _group_like_pairs(sums, names)
    else:
        reference = _reference_name(sums, readings)
        unknowns = [(name,) for name in names if name != reference]
        value = value - known.at(frequency_hz)[:, None]
    design = np.array([[(s.antenna1 in u) + (s.antenna2 in u) for u in unknowns] for s in sums], dtype=float)
    _require_enough_pairs(sums, unknowns, design, readings)

    swept = weight > 0
    matched = _determined(design, swept).all(axis=1)
    if not _determined(design, swept).any():
        raise InputError(f"{readings.source}: the pairs share no frequency. {_same_sweep(sums)}")
    covered = _covered(known, frequency_hz)

    usable = swept & np.isfinite(value)
    value = np.where(usable, value, 0.0)
    root_weight = np.sqrt(np.where(usable, weight, 0.0))
    inverse = np.linalg.pinv(root_weight[:, :, None] * design, rcond=1e-10)
    solved = np.einsum("fus,fs->fu", inverse, root_weight * value)
    misfit = np.where(usable, np.abs(value - solved @ design.T), 0.0).max(axis=1)
    solved[~_determined(design, usable)] = np.nan

    values = {name: solved[:, index] for index, group in enumerate(unknowns) for name in group}
    warnings = _unlike_warnings(unknowns, readings)
    if not matched.all():
        warnings.append(
            f"Values are missing at {frequency_list(frequency_hz[~matched])}, where only some of the pairs "
            f"were measured. {_same_sweep(sums)}"
        )
    if known is not None and not covered.all():
        warnings.append(
            f"No value at {frequency_list(frequency_hz[~covered])}: {_span(known)}, and is not extrapolated."
        )
    if (unread := matched & covered & np.isnan(solved).any(axis=1)).any():
        warnings.append(
            f"Values are missing at {frequency_list(frequency_hz[unread])}, where a pair has too few "
            "usable readings. Complete or repeat its scan."
        )
    return Solution(frequency_hz, values, misfit, warnings)


def review_pairs(readings: Readings, known: Curve | None = None) -> list[str]:
    """The errors and warnings of `solve_pairs` that follow from the height scans' layout alone."""
    blank = [
        PairSum(scan.antenna1, scan.antenna2, scan.frequency_hz, np.zeros_like(scan.frequency_hz))
        for scan in readings.height_scans
    ]
    return solve_pairs(blank, readings, known).warnings


def _tabulate(sums: Sequence[PairSum]) -> tuple[Real, Real, Real]:
    """All frequencies, with values and weights as (frequencies, sums). Weight 0 means not swept."""
    frequency_hz, places = join_sweeps([each.frequency_hz for each in sums])
    value = np.full((len(frequency_hz), len(sums)), np.nan)
    weight = np.zeros_like(value)
    for column, (each, rows) in enumerate(zip(sums, places, strict=True)):
        value[rows, column] = each.value
        weight[rows, column] = np.where(np.isfinite(each.value), each.weight, 1.0)
    return frequency_hz, value, weight


def _group_like_pairs(sums: Sequence[PairSum], names: list[str]) -> list[tuple[str, ...]]:
    """The unknowns: two antennas that were measured only against each other share one."""
    partners = {name: {name} for name in names}
    for each in sums:
        partners[each.antenna1].add(each.antenna2)
        partners[each.antenna2].add(each.antenna1)
    groups = []
    for name, met in partners.items():
        lone_pair = len(met) == 2 and all(partners[other] == met for other in met)
        groups.append(tuple(other for other in names if other in met) if lone_pair else (name,))
    return list(dict.fromkeys(groups))


def _reference_name(sums: Sequence[PairSum], readings: Readings) -> str:
    reference = sums[0].antenna2
    for each in sums:
        if (each.antenna1, each.antenna2).count(reference) != 1:
            raise InputError(
                f"{readings.source}: the known antenna is antenna 2, {reference}, but {each.antenna1} was "
                f"measured against {each.antenna2}. Measure each other antenna against {reference}, under "
                "a name of its own, or leave the reference out."
            )
    return reference


def _determined(design: Real, present: Mask) -> Mask:
    """(frequencies, unknowns): whether the sums that are present fix each unknown."""
    equations = present[:, :, None] * design
    projection = np.linalg.pinv(equations, rcond=1e-10) @ equations
    return np.isclose(np.diagonal(projection, axis1=1, axis2=2), 1.0)


def _require_enough_pairs(
    sums: Sequence[PairSum], unknowns: list[tuple[str, ...]], design: Real, readings: Readings
) -> None:
    if _determined(design, np.ones((1, len(design)), bool)).all():
        return
    rank = np.linalg.matrix_rank(design)
    # Two antennas with a partner in common close a triangle.
    first, second = next(
        (unknowns[a][0], unknowns[b][0])
        for a, b in combinations(range(len(unknowns)), 2)
        if ((design.T @ design)[a] @ (design.T @ design)[b]) > 0
        and np.linalg.matrix_rank(np.vstack([design, np.eye(len(unknowns))[[a, b]].sum(axis=0)])) > rank
    )
    measured = ", ".join(dict.fromkeys(f"{each.antenna1} with {each.antenna2}" for each in sums))
    raise InputError(
        f"{readings.source}: a pair is missing, so the antennas cannot be told apart ({measured}). "
        f"Measure {first} against {second} as well."
    )


def _covered(known: Curve | None, frequency_hz: Real) -> Mask:
    if known is None:
        return np.ones(len(frequency_hz), bool)
    covered = np.isfinite(known.at(frequency_hz))
    if not covered.any():
        raise InputError(
            f"{_span(known)}, but the scans are at {frequency_list(frequency_hz)}. "
            "Give a table that covers them."
        )
    return covered


def _span(known: Curve) -> str:
    return f"{known.source} covers {megahertz(known.frequency_hz[0])} to {megahertz(known.frequency_hz[-1])}"


def _same_sweep(sums: Sequence[PairSum]) -> str:
    sweeps = (f"{each.antenna1} with {each.antenna2}: {frequency_list(each.frequency_hz)}" for each in sums)
    return f"Measure every pair at the same frequencies ({'; '.join(dict.fromkeys(sweeps))})."


def _unlike_warnings(unknowns: list[tuple[str, ...]], readings: Readings) -> list[str]:
    warnings = []
    for group in unknowns:
        models = [readings.antennas[name].model for name in group if name in readings.antennas]
        if len(set(models) - {None}) > 1:
            warnings.append(
                f"{group[0]} ({models[0]}) and {group[1]} ({models[1]}) are different models, but a single "
                "pair gives both only their mean. Measure each against a third antenna, or give "
                f"{group[1]}'s factors with --reference-af."
            )
    return warnings
