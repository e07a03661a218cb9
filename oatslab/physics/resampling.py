"""Moving samples of a field a little way along their cut."""

import numpy as np

from oatslab.physics.arrays import Complex, Mask, Real

_NEIGHBORS = 6


def resample(positions: Real, values: Complex, wanted: Real, sound: Mask) -> Complex:
    """From each value's own position to its row's `wanted` one. Arrays are (points, frequencies).

    A value that is not `sound` stays as it is, and spoils no other.
    """
    moved = values.copy()
    patterns, pattern_of = np.unique(sound, axis=1, return_inverse=True)
    for number, rows in enumerate(patterns.T):
        cells = np.ix_(rows, pattern_of.ravel() == number)
        moved[cells] = _interpolate(positions[cells], values[cells], wanted[rows])
    return moved


def _interpolate(positions: Real, values: Complex, wanted: Real) -> Complex:
    """The magnitude comes from the power, which is smooth even where the phase turns too fast."""
    count = min(_NEIGHBORS, len(wanted))
    first = np.clip(np.arange(len(wanted)) - count // 2, 0, len(wanted) - count)
    field, power = np.zeros(values.shape, complex), np.zeros(values.shape)
    for own in range(count):
        weight = np.ones(values.shape)  # Lagrange's
        for other in set(range(count)) - {own}:
            apart = positions[first + own] - positions[first + other]
            weight *= (wanted[:, None] - positions[first + other]) / np.where(apart == 0, np.nan, apart)
        field += weight * values[first + own]
        power += weight * np.abs(values[first + own]) ** 2
    magnitude = np.where(power > 0, np.sqrt(np.abs(power)), np.abs(field))
    return np.where(positions == wanted[:, None], values, magnitude * np.exp(1j * np.angle(field)))
