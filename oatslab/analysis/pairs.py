"""From sums over pairs of antennas to each antenna's own value.

A transmission measurement gives only the sum of two antenna factors, gains or phase centers. The sum
is split by taking a lone pair as alike, by subtracting a known antenna, or by least squares over three
or more antennas.
"""

from collections.abc import Mapping, Sequence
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
    values: dict[str, Real]  # by antenna, but for the known ones; NaN where the sums do not fix it
    misfit: Real  # the most by which a sum differs from the solution; 0 without redundancy
    warnings: list[str]
    known: Mapping[str, Curve]  # the antennas that were taken as known


def solve_pairs(sums: Sequence[PairSum], readings: Readings, known: Curve | None = None) -> Solution:
    """Each antenna's factor. `known` is antenna 2's; without it, described factors count as known.

    Raises InputError if such pairs and frequencies could not give an answer whatever was read.
    """
    if known is not None:
        return solve_against(sums, readings, {_reference_name(sums, readings): known})
    names = _names(sums)
    described = {name: curve for name in names if (curve := known_factors(readings, name))}
    if len(described) < len(names):
        return solve_against(sums, readings, described)
    # With nothing left to find, this is a recalibration.
    unknowns: list[tuple[str, ...]] = [(name,) for name in names]
    kept = [] if np.linalg.matrix_rank(_design(sums, unknowns)) == len(names) else [sums[0].antenna2]
    solution = solve_against(sums, readings, {name: described[name] for name in kept})
    used = f"Only those of {kept[0]} are" if kept else "None of them is"
    solution.warnings.append(f"Every antenna has known factors. {used} used.")
    return solution


def solve_against(sums: Sequence[PairSum], readings: Readings, known: Mapping[str, Curve]) -> Solution:
    """The same for any quantity. `known` has the values of the antennas that are known, by name."""
    frequency_hz, value, weight = _tabulate(sums)
    unknowns = _group_like_pairs(sums, known)
    design = _design(sums, unknowns)
    is_known = np.array([group[0] in known for group in unknowns])
    _require_enough_pairs(sums, unknowns, np.vstack([design, np.eye(len(unknowns))[is_known]]), readings)

    given = np.full((len(frequency_hz), len(unknowns)), np.nan)
    for name, curve in known.items():
        given[:, unknowns.index((name,))] = curve.at(frequency_hz)
    # Outside its table a known antenna is one more unknown, which enough pairs still fix.
    equations = design * np.isnan(given)[:, None, :]
    value = value - np.nan_to_num(given) @ design.T

    swept = weight > 0
    matched = _determined(design * ~is_known, swept)[:, ~is_known]
    if not matched.any():
        raise InputError(f"{readings.source}: the pairs share no frequency. {_same_sweep(sums)}")
    covered = _determined(equations, swept)[:, ~is_known]
    short = [curve for curve in known.values() if np.isnan(curve.at(frequency_hz)).any()]
    spans = " and ".join(dict.fromkeys(map(span, short)))
    if not covered.any():
        raise InputError(
            f"{spans}, but the scans are at {frequency_list(frequency_hz)}. Give a table that covers them."
        )

    usable = swept & np.isfinite(value)
    value = np.where(usable, value, 0.0)
    root_weight = np.sqrt(np.where(usable, weight, 0.0))
    inverse = np.linalg.pinv(root_weight[:, :, None] * equations, rcond=1e-10)
    solved = np.einsum("fus,fs->fu", inverse, root_weight * value)
    misfit = np.where(usable, np.abs(value - np.einsum("fsu,fu->fs", equations, solved)), 0.0).max(axis=1)
    solved[~_determined(equations, usable)] = np.nan

    values = {name: solved[:, i] for i, group in enumerate(unknowns) for name in group if name not in known}
    warnings = _unlike_warnings(unknowns, readings)
    if not matched.all():
        warnings.append(
            f"Values are missing at {frequency_list(frequency_hz[~matched.all(axis=1)])}, where only some of "
            f"the pairs were measured. {_same_sweep(sums)}"
        )
    if (outside := (matched & ~covered).any(axis=1)).any():
        warnings.append(
            f"No value at {frequency_list(frequency_hz[outside])}: {spans}, and is not extrapolated."
        )
    if (unread := (covered & np.isnan(solved[:, ~is_known])).any(axis=1)).any():
        warnings.append(
            f"Values are missing at {frequency_list(frequency_hz[unread])}, where a pair has too few "
            "usable readings. Complete or repeat its scan."
        )
    return Solution(frequency_hz, values, misfit, warnings, known)


def known_factors(readings: Readings, name: str) -> Curve | None:
    """The free-space factors in an antenna's description."""
    return readings.antennas[name].factors if name in readings.antennas else None


def span(known: Curve) -> str:
    return f"{known.source} covers {megahertz(known.frequency_hz[0])} to {megahertz(known.frequency_hz[-1])}"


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


def _names(sums: Sequence[PairSum]) -> list[str]:
    return list(dict.fromkeys(name for each in sums for name in (each.antenna1, each.antenna2)))


def _design(sums: Sequence[PairSum], unknowns: list[tuple[str, ...]]) -> Real:
    return np.array([[(s.antenna1 in u) + (s.antenna2 in u) for u in unknowns] for s in sums], dtype=float)


def _group_like_pairs(sums: Sequence[PairSum], known: Mapping[str, Curve]) -> list[tuple[str, ...]]:
    """The unknowns: two unknown antennas that were measured only against each other share one."""
    names = _names(sums)
    partners = {name: {name} for name in names}
    for each in sums:
        partners[each.antenna1].add(each.antenna2)
        partners[each.antenna2].add(each.antenna1)
    groups = []
    for name, met in partners.items():
        lone_pair = len(met) == 2 and all(partners[other] == met and other not in known for other in met)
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
