"""What the directions of a near-field scan allow: the highest order, and where the field is known."""

from functools import lru_cache

import numpy as np

from oatslab.physics.arrays import Mask, Real
from oatslab.physics.circle import group_angles
from oatslab.physics.modes import LEAST_RIDGE, ModeFit, Modes

_WIDEST_STEP_DEG = 61.0  # anything wider is a hole
_REACH_STEPS = 0.9  # the middle of a cell is 0.71 steps from its corners


class Grid:
    """The usable readings at one frequency. The order is 0 if they make no sphere."""

    def __init__(self, theta_deg: Real, phi_deg: Real, is_phi: Mask) -> None:
        self._readings = theta_deg, phi_deg, is_phi
        self._polarizations = [(theta_deg[each], phi_deg[each]) for each in (~is_phi, is_phi)]
        self.count = len(theta_deg)
        self.step_deg = max(_step_deg(*each) for each in self._polarizations)
        self.max_order = max(round(180 / self.step_deg) - 1, 0)
        # Frequencies that follow each other try the same few orders.
        self.fit = lru_cache(maxsize=3)(self._fit)

    def covers(self, theta_deg: Real, phi_deg: Real) -> Mask:
        """Which of these directions have readings of both polarizations close by."""
        from scipy.spatial import KDTree

        chord = 2 * np.sin(np.radians(_REACH_STEPS * self.step_deg) / 2)
        wanted = _unit_vectors(theta_deg, phi_deg)
        trees = (KDTree(_unit_vectors(*each)) for each in self._polarizations)
        apart = [tree.query(wanted, distance_upper_bound=chord)[0] for tree in trees]
        return np.asarray(np.isfinite(np.array(apart)).all(axis=0))

    def missing_share(self) -> float:
        """The share of the sphere that it does not cover, from points of equal area on a spiral."""
        index = np.arange(4000) + 0.5
        theta_deg = np.degrees(np.arccos(1 - 2 * index / len(index)))
        return float(1 - self.covers(theta_deg, index * 180 * (3 - np.sqrt(5))).mean())

    def _fit(self, order: int, ridge: float = LEAST_RIDGE) -> ModeFit:
        return ModeFit(Modes(order), *self._readings, ridge)


def _step_deg(theta_deg: Real, phi_deg: Real) -> float:
    """The wider of the steps in theta and, on the longest rings, in phi."""
    if len(theta_deg) == 0:
        return np.inf
    rings_deg, ring = group_angles(theta_deg)
    if len(rings_deg) < 3:
        return np.inf
    length = np.sin(np.radians(rings_deg))
    around = [group_angles(phi_deg[ring == each])[0] for each in np.flatnonzero(length >= 0.9 * length.max())]
    phi_gaps_deg = np.concatenate([np.diff(each, append=each[0] + 360) for each in around])
    return max(_usual_deg(np.diff(rings_deg)), _usual_deg(phi_gaps_deg))


def _usual_deg(gaps_deg: Real) -> float:
    """The step that three quarters of the way do not exceed, passing over the odd lost reading."""
    steps_deg = gaps_deg[gaps_deg < _WIDEST_STEP_DEG]
    if steps_deg.sum() < gaps_deg.sum() / 4:
        return np.inf
    return float(np.quantile(steps_deg, 0.75, weights=steps_deg, method="inverted_cdf"))


def _unit_vectors(theta_deg: Real, phi_deg: Real) -> Real:
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    return np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
