"""Log-periodic dipole arrays, after the annex to NPL's certificates."""

import numpy as np
from numpy.typing import ArrayLike

from oatslab.physics.arrays import Real
from oatslab.physics.conversions import amplitude_db, power_db
from oatslab.physics.site import edmax_dbuv_per_m

_QUARTER_WAVE_M_HZ = 71.2e6  # half the length of a resonant dipole, times its frequency


def phase_center_m(
    frequency_hz: Real, long_m: float, long_at_m: float, short_m: float, short_at_m: float
) -> Real:
    """Behind the tip, from the lengths of two elements and their distances from the tip."""
    apex_m = (long_at_m * short_m - short_at_m * long_m) / (long_m - short_m)
    tan_alpha = long_m / (2 * (long_at_m + apex_m))
    return _QUARTER_WAVE_M_HZ / (tan_alpha * frequency_hz) - apex_m


def arp958_db(behind_tip_m: Real, separation_m: float = 1.0) -> Real:
    """Added to the free-space factor, for like antennas R apart from tip to tip: 10 log((R + 2X)/R)."""
    return power_db(_stretch(2 * behind_tip_m, separation_m))


def reference_point_db(setback_m: ArrayLike, separation_m: float) -> Real:
    """Added to the free-space factor, for the field at a point R from the source: 20 log((R + x)/R).

    The phase center is x behind that point. The result is NaN if that puts it at or beyond the source.
    """
    return amplitude_db(_stretch(setback_m, separation_m))


def edmax_correction_db(
    frequency_hz: Real,
    setback_m: Real,
    separation_m: float,
    polarization: str = "horizontal",
    height1_m: float = 1.0,
    from_m: float = 1.0,
    to_m: float = 4.0,
) -> Real:
    """As `reference_point_db`, for the maximum of a height scan over metal: E_Dmax(R) − E_Dmax(R + x)."""
    range_m = separation_m * _stretch(setback_m, separation_m)
    known = np.isfinite(range_m)
    at_point, at_center = (
        edmax_dbuv_per_m(frequency_hz, each_m, polarization, height1_m, from_m, to_m)
        for each_m in (separation_m, np.where(known, range_m, separation_m))
    )
    return np.where(known, at_point - at_center, np.nan)


def fixed_phase_center(low_m: float, high_m: float, separation_m: float) -> tuple[float, float]:
    """X_FIX, midway between the phase centers at the band's ends, and the size in dB of its error U_E."""
    return (low_m + high_m) / 2, abs(float(reference_point_db(-abs(low_m - high_m) / 2, separation_m)))


def _stretch(extra_m: ArrayLike, separation_m: float) -> Real:
    ratio = 1 + np.asarray(extra_m, dtype=np.float64) / separation_m
    return np.where(ratio > 0, ratio, np.nan)
