"""From the angles of a positioner to the angles of the sphere."""

import numpy as np
from numpy.typing import ArrayLike

from oatslab.physics.arrays import Real


def fold(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Real, Real, Real]:
    """Theta in 0 to 180, phi in 0 to below 360, and the sign to give both field components.

    The far side of a great circle is (360° − θ, φ + 180°), where both unit vectors point the other way.
    """
    theta = _within_a_turn(theta_deg)
    far = theta > 180
    folded_theta = np.where(far, np.round(360 - theta, 9), theta)
    return folded_theta, _within_a_turn(np.add(phi_deg, 180 * far)), np.where(far, -1.0, 1.0)


def _within_a_turn(angle_deg: ArrayLike) -> Real:
    # Rounding keeps 0.1 + 180 equal to a typed 180.1, and -1e-15 from becoming 360.
    return np.asarray(np.round(np.mod(np.asarray(angle_deg, dtype=np.float64), 360), 9) % 360)
