"""Where the fit starts: the setback at which two plain rays best match the readings."""

from collections.abc import Sequence

import numpy as np

from oatslab.physics.arrays import Real
from oatslab.physics.complex_fit.scans import Trace, setback_limits_m
from oatslab.physics.conversions import wavenumber_per_m

STEP_M = 0.2  # at most
STEP_WAVELENGTHS = 0.4  # the rays' phases turn by about a radian from one step to the next
BLOCK = 8  # setbacks that are tried at once


def search_setback_m(traces: Sequence[Trace], by_ripple: bool = False) -> Real:
    """The best of a grid at each frequency. The grid depends on that frequency alone.

    Without phase, an unknown pattern can shape the readings more than the setback does. `by_ripple` then
    compares only what is left of them when their trend with height is taken out.
    """
    low_m, high_m = setback_limits_m(traces)
    step_m = np.minimum(STEP_M, STEP_WAVELENGTHS * 2 * np.pi / wavenumber_per_m(traces[0].frequency_hz))
    grid_m = np.minimum(low_m + step_m * np.arange(np.ceil((high_m - low_m) / step_m.min()) + 1), high_m)
    blocks = np.array_split(grid_m, -(-grid_m.shape[1] // BLOCK), axis=1)
    match = np.zeros_like(grid_m)
    for trace in traces:
        trends = _trends(trace) if by_ripple and not trace.has_phase else None
        match += np.hstack([_match(trace, block, trends) for block in blocks])
    return np.asarray(grid_m[np.arange(len(grid_m)), np.argmax(match, axis=1)])


def _trends(trace: Trace) -> Real:
    """Orthonormal cubics in height: (frequencies, points, 4)."""
    return np.linalg.qr(trace.usable[:, :, None] * trace.height2_m[:, :, None] ** np.arange(4))[0]


def _match(trace: Trace, setback_m: Real, trends: Real | None) -> Real:
    """(frequencies, setbacks): the share of the readings' power that the rays explain.

    Single precision is ample here, and its sines are several times faster.
    """
    k = wavenumber_per_m(trace.frequency_hz)[:, None].astype(np.float32)
    range_m = (trace.separation_m + setback_m)[:, :, None].astype(np.float32)
    above_m, below_m = trace.height2_m - trace.height1_m, trace.height2_m + trace.height1_m
    rho = trace.reflection(below_m / np.hypot(trace.separation_m, below_m))
    real, imaginary = np.zeros((2, *setback_m.shape, above_m.shape[1]), np.float32)
    for rise_m, factor in ((above_m, trace.usable), (below_m, rho * trace.usable)):
        distance_m = np.sqrt(range_m**2 + rise_m[:, None].astype(np.float32) ** 2)
        cosine = range_m / distance_m
        size = np.abs(factor)[:, None].astype(np.float32) * cosine * cosine
        if trace.polarization == "vertical":
            size *= cosine * cosine
        phase = np.angle(factor)[:, None].astype(np.float32) - k * (distance_m - range_m)
        real += size * np.cos(phase)
        imaginary += size * np.sin(phase)

    reading = trace.s21 / np.sqrt(trace.power)[:, None]
    power = real**2 + imaginary**2
    if trace.has_phase:
        parts = np.stack([reading.real, reading.imag], axis=2).astype(np.float32)
        along, across = real @ parts, imaginary @ parts
        shared = (along[..., 0] + across[..., 1]) ** 2 + (along[..., 1] - across[..., 0]) ** 2
    else:
        modeled = np.sqrt(power)
        if trends is not None:
            modeled = modeled - modeled @ trends @ trends.transpose(0, 2, 1)
        power = modeled**2
        shared = np.maximum(modeled @ np.abs(reading)[:, :, None], 0)[..., 0] ** 2
    return np.asarray(shared / np.maximum(power.sum(axis=2), 1e-30), dtype=float)
