"""The recipe of Song et al.: their eq. 8 for each pair of configurations, averaged."""

import numpy as np
from numpy.typing import NDArray

from oatslab.analysis.phase_match.model import DX, DZ, Traces
from oatslab.physics.arrays import Real
from oatslab.physics.rays import far_ray

CAVEAT = (
    "As published, eq. 8 takes the antennas' constant C to be real. Real antennas, baluns and cables give "
    "it a phase, which the recipe mistakes for distance, and its answer repeats every half wavelength. "
    "The error can reach tenths of a meter, and no standard error would show it. Leave out --as-published "
    "for the full fit."
)
_NEWTON_STEPS = 4
_VALUES_AT_ONCE = 20_000


def solve_pairs(traces: Traces, start_m: Real) -> Real:
    """The mean (dx, dz) over all pairs of points, for each row.

    Eq. 8 says that the change of S21 between two points has the phase of the change of the direct ray,
    give or take π. That is one equation in two unknowns, with many curves of roots. The paper leaves
    the choice to a genetic algorithm; here each pair takes the root nearest to `start_m`.
    """
    pairs = np.stack(np.triu_indices(traces.s21.shape[1], 1))
    batch = max(1, _VALUES_AT_ONCE // pairs.shape[1])
    means_m = np.empty_like(start_m)
    for at in range(0, len(traces), batch):
        rows = slice(at, at + batch)
        means_m[rows] = _mean_root(traces[rows], start_m[rows], pairs)
    return means_m


def _mean_root(traces: Traces, start_m: Real, pairs: NDArray[np.intp]) -> Real:
    # Arrays are (rows, the two points of a pair, pairs).
    k = traces.k_per_m[:, None]
    stated_rise_m = (traces.height1_m - traces.height2_m)[:, pairs]
    change = np.diff(traces.s21[:, pairs], axis=1)
    dx_m, dz_m = start_m[:, DX, None, None], start_m[:, DZ, None, None]
    with np.errstate(divide="ignore", invalid="ignore"):  # two equal paths give no equation
        for _ in range(_NEWTON_STEPS):
            range_m, rise_m = traces.range_m + dx_m, stated_rise_m + dz_m
            path_m = np.sqrt(range_m**2 + rise_m**2)
            ray = far_ray(k, path_m)
            ray_change = np.diff(ray, axis=1)
            mismatch = np.angle((change / ray_change) ** 2) / 2
            slope = ray * (-1j * k - 1 / path_m) / path_m
            by_dx, by_dz = ((np.diff(slope * leg_m, axis=1) / ray_change).imag for leg_m in (range_m, rise_m))
            step = mismatch / (by_dx**2 + by_dz**2)
            dx_m, dz_m = dx_m + step * by_dx, dz_m + step * by_dz
        roots_m = np.concatenate([dx_m, dz_m], axis=1)
        counted = np.isfinite(roots_m) & traces.usable[:, pairs].all(axis=1, keepdims=True)
        return np.asarray(roots_m.sum(axis=2, where=counted) / counted.sum(axis=2))
