"""Constants of free space, and the field of a point current in it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

LIGHT_M_PER_S = 299_792_458.0
SPACE_OHM = 376.730313
PORT_OHM = 50.0


def wavenumbers(frequency_hz: ArrayLike) -> Real:
    frequencies = np.asarray(frequency_hz, float).ravel()
    if not (frequencies.size and np.isfinite(frequencies).all() and frequencies.min() > 0):
        raise ValueError("give one or more frequencies, each finite and above 0 Hz")
    return 2 * np.pi / LIGHT_M_PER_S * frequencies


def mutual_impedance(k: Real, distance_m: Real, alignment: Real | float, radial: Real | float) -> Complex:
    """Between two point currents, in ohm/m², near field included.

    `alignment` is the cosine of the angle between the currents. `radial` is the product of the cosines of
    their angles to the line that joins them.
    """
    phase = k * distance_m
    inverse = 1 / phase
    near = (alignment - 3 * radial) * inverse
    factor = np.empty(phase.shape, complex)
    factor.real = near
    factor.imag = alignment - radial - near * inverse
    return factor * (SPACE_OHM / (4 * np.pi) * k / distance_m) * np.exp(-1j * phase)
