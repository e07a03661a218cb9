"""Telling a range calibration from a pattern, in a table that does not say."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oatslab.formats.grouping import groups
from oatslab.formats.scan_tables.values import CALIBRATED
from oatslab.physics.arrays import Real


def looks_like_reference(quantity: str, polarization: NDArray[Any], theta_deg: Real, phi_deg: Real) -> bool:
    """Raw readings in one direction for each polarization."""
    return quantity not in CALIBRATED and not any(
        np.ptp(theta_deg[rows]) or np.ptp(phi_deg[rows]) for rows in groups(polarization)
    )
