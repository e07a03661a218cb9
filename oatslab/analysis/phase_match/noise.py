"""How much each reading counts, when the heights are uncertain as well as S21."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oatslab.analysis.phase_match.model import Rows
from oatslab.physics.arrays import Complex, Real


@dataclass(frozen=True)
class Weights:
    """Makes the error of every reading alike in all directions of the complex plane.

    A height error turns each ray, so it moves S21 at right angles to the rays, and most at steep angles.
    A real 2 × 2 matrix is held as z → direct · z + mirrored · conj(z). Arrays are (rows, 1, points).
    """

    direct: Real
    mirrored: Complex

    @classmethod
    def for_jitter(cls, moves: Complex) -> Self:
        """`moves`, (rows, causes, points), are independent errors of S21 in units of its own noise."""
        mean = 1 + (np.abs(moves) ** 2).sum(axis=1, keepdims=True) / 2
        skew = (moves**2).sum(axis=1, keepdims=True) / 2
        along, across = (mean + np.abs(skew)) ** -0.5, (mean - np.abs(skew)) ** -0.5
        return cls((along + across) / 2, (along - across) / 2 * np.exp(1j * np.angle(skew)))

    def apply(self, rows: Rows, values: Complex) -> Complex:
        """Weigh (rows, any, points)."""
        if not self.mirrored.any():
            return values
        return np.asarray(self.direct[rows] * values + self.mirrored[rows] * values.conj())

    @property
    def cost(self) -> Real:
        """The log determinant of each row's covariance: the price of allowing more error."""
        return np.asarray(-2 * np.log(self.direct**2 - np.abs(self.mirrored) ** 2).sum(axis=(1, 2)))
