"""The direct and the ground-reflected ray between two antennas."""

import numpy as np
from numpy.typing import ArrayLike

from oatslab.physics.arrays import Complex, Real


def path_lengths_m(range_m: ArrayLike, height1_m: ArrayLike, height2_m: ArrayLike) -> tuple[Real, Real]:
    """Direct and reflected path: √(R² + (h₁ ∓ h₂)²)."""
    return (
        np.hypot(range_m, np.subtract(height1_m, height2_m)),
        np.hypot(range_m, np.add(height1_m, height2_m)),
    )


def far_ray(k_per_m: Real, distance_m: Real) -> Complex:
    """A spherical wave, e^{−jkd}/d, in 1/m."""
    return np.asarray(np.exp(-1j * k_per_m * distance_m) / distance_m, dtype=np.complex128)
