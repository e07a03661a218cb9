"""What the directions of a near-field scan allow: the highest order, and where the field is known."""

from functools import cached_property, lru_cache

import numpy as np

from oatslab.physics.arrays import Complex, Mask, Real
from oatslab.physics.circle import group_angles
from oatslab.physics.modes import LEAST_RIDGE, Expansion, ModeFit, Modes

_WIDEST_STEP_DEG = 61.0  # anything wider is a hole
_REACH_STEPS = 1.2  # so that the modes bridge a lost reading, or one lost ring
_REFITS = 4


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
        """Which of these directions lie outside the holes."""
        return ~self._in_holes(_unit_vectors(theta_deg, phi_deg))

    @cached_property
    def missing_share(self) -> float:
        """The share of the sphere that lies in holes."""
        return float(self._in_holes(self._everywhere()).mean())

    def fit_around_holes(self, values: Complex, first: Expansion) -> Expansion:
        """Fit again with each degree held to the power that it shows, or noise would grow in the holes."""
        modes, noise = Modes(first.order), first.misfit / self.count
        counts = 2 * (2 * np.arange(1, first.order + 1) + 1)
        power = np.full(first.order, 1 / counts.sum())
        for _ in range(_REFITS):
            ridge = max(noise, LEAST_RIDGE * power.max()) / np.maximum(power, 1e-12 * power.max())
            fit = ModeFit(modes, *self._readings, np.tile(ridge, 2))(values)
            power = fit.spectrum / counts
        return fit

    @cached_property
    def _hole_middles(self) -> Real:
        """Directions that are out of reach of either polarization's readings."""
        directions = self._everywhere()
        along, across = (self._near(_unit_vectors(*each), directions) for each in self._polarizations)
        return directions[~(along & across)]

    def _everywhere(self) -> Real:
        """Points of equal area on a spiral, about a third of a step apart."""
        index = np.arange(max(int(400_000 / self.step_deg**2), 20_000)) + 0.5
        return _unit_vectors(
            np.degrees(np.arccos(1 - 2 * index / len(index))), index * 180 * (3 - np.sqrt(5))
        )

    def _in_holes(self, directions: Real) -> Mask:
        # A little short of the reach, so that the readings at the rim stay outside.
        return self._near(self._hole_middles, directions, 0.9 * _REACH_STEPS)

    def _near(self, points: Real, directions: Real, steps: float = _REACH_STEPS) -> Mask:
        from scipy.spatial import KDTree

        chord = 2 * np.sin(np.radians(steps * self.step_deg) / 2)
        return np.asarray(np.isfinite(KDTree(points).query(directions, distance_upper_bound=chord)[0]))

    def _fit(self, order: int) -> ModeFit:
        return ModeFit(Modes(order), *self._readings)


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
