"""The polarization of a far field, from its components along theta and phi. Time goes as e^{+jωt}."""

import numpy as np

from oatslab.physics.arrays import Complex, Real


def circular_parts(along_theta: Complex, along_phi: Complex) -> tuple[Real, Real]:
    """The amplitudes of the right-hand and the left-hand wave (IEEE), traveling outward."""
    return np.abs(along_theta + 1j * along_phi) / np.sqrt(2), np.abs(along_theta - 1j * along_phi) / np.sqrt(
        2
    )


def axial_ratio(along_theta: Complex, along_phi: Complex) -> Real:
    """The ellipse's major axis over its minor one: 1 if circular, infinite if linear."""
    right, left = circular_parts(along_theta, along_phi)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (right + left) / np.abs(right - left)


def ludwig3(outward: Real, boresight: Real, co_polar: Real) -> tuple[Real, Real]:
    """Ludwig's third definition about any boresight: the co- and the cross-polar unit vectors.

    `co_polar`, at right angles to the boresight, is carried along great circles to the directions
    `outward`, (points, 3). It is not defined straight behind.
    """
    co = co_polar - (outward @ co_polar / (1 + outward @ boresight))[:, None] * (outward + boresight)
    return co, np.cross(outward, co)
