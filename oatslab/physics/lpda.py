"""Log-periodic dipole arrays, after the annex to NPL's certificates."""

from oatslab.physics.arrays import Real

_QUARTER_WAVE_M_HZ = 71.2e6  # half the length of a resonant dipole, times its frequency


def phase_center_m(
    frequency_hz: Real, long_m: float, long_at_m: float, short_m: float, short_at_m: float
) -> Real:
    """Behind the tip, from the lengths of two elements and their distances from the tip."""
    apex_m = (long_at_m * short_m - short_at_m * long_m) / (long_m - short_m)
    tan_alpha = long_m / (2 * (long_at_m + apex_m))
    return _QUARTER_WAVE_M_HZ / (tan_alpha * frequency_hz) - apex_m
