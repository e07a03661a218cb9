"""Starting points for the fit: the dips of a plain two-ray misfit on a grid of phase centers."""

import numpy as np
from numpy.typing import NDArray

from oatslab.analysis.phase_match.model import Traces
from oatslab.physics.arrays import Real
from oatslab.physics.ground import metal_reflection
from oatslab.physics.progress import tracked

DX_LIMITS_M = (-1.0, 2.0)
DZ_LIMITS_M = (-0.5, 0.5)
_PHASE_STEP_RAD = 1.2  # the most that one part of S21 turns against another between grid points
_CELLS_AT_ONCE = 100_000
_STARTS = 5
_HOPELESS = 0.25  # of the power of S21, left unexplained beyond what the best dip leaves


def limits_m(traces: Traces) -> Real:
    """The box that is searched: the lowest (dx, dz), then the highest."""
    nearest_m = max(DX_LIMITS_M[0], -0.75 * traces.range_m)
    return np.array([[nearest_m, DZ_LIMITS_M[0]], [DX_LIMITS_M[1], DZ_LIMITS_M[1]]])


def find_starts(traces: Traces) -> Real:
    """(dx, dz) for the dipole model and the directive one: (2, rows, starts, 2). Spare places hold NaN."""
    starts = np.full((2, len(traces), _STARTS, 2), np.nan)
    sizes = _grid_sizes(traces)
    for size in tracked(np.unique(sizes, axis=0)):
        dx_m, dz_m = map(np.linspace, *limits_m(traces), size)
        alike = np.flatnonzero((sizes == size).all(axis=1))
        cells = len(alike) * size.prod() * traces.s21.shape[1]
        for rows in np.array_split(alike, min(len(alike), 1 + cells // _CELLS_AT_ONCE)):
            some = traces[rows]
            columns = np.array_split(dx_m, min(len(dx_m), 1 + cells // len(alike) // _CELLS_AT_ONCE))
            misfits = np.concatenate([_misfits(some, each, dz_m) for each in columns], axis=2)
            starts[:, rows] = [_dips(misfit, dx_m, dz_m) for misfit in misfits]
    return starts


def _grid_sizes(traces: Traces) -> NDArray[np.intp]:
    """Grid points along dx and dz for each row, from the spread of the rays' directions."""
    low_m, high_m = limits_m(traces)
    rises_m = np.hstack([traces.height1_m - traces.height2_m, traces.height1_m + traces.height2_m])
    elevation = np.arctan2(rises_m, traces.range_m + low_m[0])
    spread = np.stack([np.ptp(np.cos(elevation), axis=1), np.ptp(np.sin(elevation), axis=1)], axis=1)
    steps = traces.k_per_m * spread * (high_m - low_m) / _PHASE_STEP_RAD
    return np.asarray(5 + 2 * np.ceil(steps / 2), dtype=np.intp)


def _misfits(traces: Traces, dx_m: Real, dz_m: Real) -> Real:
    """The share of S21's power that each model leaves unexplained: (2, rows, dx, dz).

    Single precision is ample for a start, and its sines are many times faster.
    """
    k = traces.k_per_m[:, None, None].astype(np.float32)
    range2 = ((traces.range_m + dx_m)[:, None, None] ** 2).astype(np.float32)
    rays = []
    for sign in (-1, 1):
        rise_m = (traces.height1_m + sign * traces.height2_m)[:, None, None] + dz_m[:, None]
        path2 = range2 + (rise_m**2).astype(np.float32)
        path_m = np.sqrt(path2)
        level = traces.usable[:, None, None] / path_m
        if traces.polarization == "vertical":
            level *= (range2 / path2) ** 1.3  # near enough to two half-wave dipoles
        ray = np.empty(path_m.shape, np.complex64)
        ray.real, ray.imag = level * np.cos(k * path_m), level * np.sin(-k * path_m)
        rays.append(ray)
    direct, reflected = rays[0], rays[1] * np.float32(metal_reflection(traces.polarization))
    s21 = traces.s21[:, None, None].astype(np.complex64)

    in_direct, in_reflected = np.vecdot(direct, s21), np.vecdot(reflected, s21)
    direct2, reflected2 = np.vecdot(direct, direct).real, np.vecdot(reflected, reflected).real
    overlap = np.vecdot(direct, reflected)
    tied = np.abs(in_direct + in_reflected) ** 2 / (1.0001 * (direct2 + reflected2) + 2 * overlap.real)
    rest = in_reflected - overlap.conj() / direct2 * in_direct
    rest2 = 1.0001 * reflected2 - np.abs(overlap) ** 2 / direct2
    free = np.abs(in_direct) ** 2 / direct2 + np.abs(rest) ** 2 / rest2
    return np.asarray(1 - np.stack([tied, free]) / np.vecdot(s21, s21).real, dtype=np.float64)


def _dips(misfit: Real, dx_m: Real, dz_m: Real) -> Real:
    """The deepest local minima of each row, deepest first."""
    padded = np.pad(misfit, ((0, 0), (1, 1), (1, 1)), constant_values=np.inf)
    around = np.minimum(np.minimum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    around = np.minimum(np.minimum(around[..., :-2], around[..., 1:-1]), around[..., 2:])
    depth = np.where(misfit <= around, misfit, np.inf).reshape(len(misfit), -1)
    order = np.argsort(depth, axis=1, kind="stable")[:, :_STARTS]
    depth = np.take_along_axis(depth, order, axis=1)
    starts = np.stack([dx_m[order // len(dz_m)], dz_m[order % len(dz_m)]], axis=-1)
    return np.where((depth < depth[:, :1] + _HOPELESS)[..., None], starts, np.nan)
