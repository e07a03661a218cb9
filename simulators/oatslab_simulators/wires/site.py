"""Two antennas that face each other, over ground or in free space."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .antennas import Antenna
from .currents import Scatterer, batches, scatterer
from .space import SPACE_OHM, Complex, Real, mutual_impedance, wavenumbers


@dataclass(frozen=True)
class Ground:
    """Metal, or with a permittivity a soil whose images are weighted by Fresnel's reflection coefficients."""

    permittivity: float | None = None
    conductivity_s_per_m: float = 0.0

    def __post_init__(self) -> None:
        if self.permittivity is None and self.conductivity_s_per_m:
            raise ValueError("a ground with a conductivity needs a permittivity too; metal has neither")
        if self.permittivity is not None and not 1 <= self.permittivity < math.inf:
            raise ValueError("a ground's permittivity is relative, and at least 1")
        if not 0 <= self.conductivity_s_per_m < math.inf:
            raise ValueError("a ground's conductivity_s_per_m must be finite and not negative")

    def reflection(self, k: Real, sine: Real, vertical: bool) -> Complex | float:
        """For a ray that meets the ground at the grazing angle with this sine."""
        if self.permittivity is None:
            return 1.0 if vertical else -1.0
        permittivity = self.permittivity - 1j * self.conductivity_s_per_m * SPACE_OHM / k
        below = np.sqrt(permittivity - 1 + sine**2)
        above = permittivity * sine if vertical else sine
        return (above - below) / (above + below)


def site_s(
    a1: Antenna,
    a2: Antenna,
    frequency_hz: ArrayLike,
    *,
    separation_m: float,
    height1_m: float,
    height2_m: float,
    polarization: Literal["horizontal", "vertical"],
    ground: Ground | None,
) -> Complex:
    """The (frequencies, 2, 2) S-parameters, with the antennas' coupling to each other and to their images.

    Separation and heights are those of the stated reference points, and `ground=None` is free space.
    Raises ValueError if an antenna touches the ground or the other antenna.
    """
    if polarization not in ("horizontal", "vertical"):
        raise ValueError(f"polarization is horizontal or vertical, not {polarization!r}")
    vertical = polarization == "vertical"
    if not separation_m + a1.behind_m + a2.behind_m > a1.radii_m[0] + a2.radii_m[0]:
        raise ValueError(f"at a separation of {separation_m:g} m the antennas run into each other")
    heights_m = height1_m + a1.above_m, height2_m + a2.above_m
    for antenna, height_m in zip((a1, a2), heights_m, strict=True):
        reach_m = antenna.radii_m[-1] + (antenna.lengths_m[-1] / 2 if vertical else 0)
        if ground and not height_m > reach_m:
            raise ValueError(f"a {polarization} antenna at {height_m:g} m touches the ground; raise it")
    return np.concatenate(
        [
            _two_port(k, scatterer(a1, k), scatterer(a2, k), separation_m, heights_m, vertical, ground)
            for k in batches(wavenumbers(frequency_hz), a1, a2)
        ]
    )


def _two_port(
    k: Real,
    one: Scatterer,
    two: Scatterer,
    separation_m: float,
    heights_m: tuple[float, float],
    vertical: bool,
    ground: Ground | None,
) -> Complex:
    k = k[:, None, None]
    first, second = (one.x_m, one.along_m, heights_m[0]), (separation_m - two.x_m, two.along_m, heights_m[1])
    n = len(one.x_m)
    total = n + len(two.x_m)
    coupling = np.zeros((len(k), total, total), complex)
    coupling[:, :n, n:] = _ray(k, first, second, vertical, None)
    if ground:
        coupling[:, :n, n:] += _ray(k, first, second, vertical, ground)
        coupling[:, :n, :n] = _ray(k, first, first, vertical, ground)
        coupling[:, n:, n:] = _ray(k, second, second, vertical, ground)
    coupling[:, n:, :n] = coupling[:, :n, n:].mT

    driven = np.zeros((len(k), total, 2), complex)
    driven[:, :n, 0], driven[:, n:, 1] = one.currents, two.currents
    bounce = np.concatenate([one.response @ coupling[:, :n], two.response @ coupling[:, n:]], axis=1)
    s = driven.mT @ coupling @ np.linalg.solve(np.eye(total) + bounce, driven)
    s[:, 0, 0] += one.s11
    s[:, 1, 1] += two.s11
    return s


def _ray(
    k: Real,
    to: tuple[Real, Real, float],
    source: tuple[Real, Real, float],
    vertical: bool,
    ground: Ground | None,
) -> Complex:
    (x1, along1, h1), (x2, along2, h2) = to, source
    mirror = -1 if ground else 1
    across = (x1[:, None] - x2) ** 2
    rise = h1 - mirror * h2
    if vertical:
        axial = rise = along1[:, :, None] - mirror * along2[:, None] + rise
    else:
        axial = along1[:, :, None] - along2[:, None]
        across = across + rise**2
    squared = across + axial**2
    distance = np.sqrt(squared)
    z = mutual_impedance(k, distance, 1.0, axial**2 / squared)
    return z * ground.reflection(k, rise / distance, vertical) if ground else z
