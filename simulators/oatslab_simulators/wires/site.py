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
        reflection: Complex = (above - below) / (above + below)
        return reflection


@dataclass(frozen=True)
class _Placed:
    antenna: Scatterer
    x_m: Real  # of its points, along the site
    height_m: float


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
    parts = []
    for k in batches(wavenumbers(frequency_hz), a1, a2):
        one, two = scatterer(a1, k, even=not vertical), scatterer(a2, k, even=not vertical)
        first = _Placed(one, one.x_m, heights_m[0])
        second = _Placed(two, separation_m - two.x_m, heights_m[1])
        parts.append(_two_port(first, second, _coupling(k[:, None, None], first, second, vertical, ground)))
    return np.concatenate(parts)


def _coupling(k: Real, first: _Placed, second: _Placed, vertical: bool, ground: Ground | None) -> Complex:
    """The mutual impedance between all points of both antennas, but for each one's own in free space."""
    split = len(first.x_m)
    size = split + len(second.x_m)
    coupling = np.zeros((len(k), size, size), complex)
    coupling[:, :split, split:] = _rays(k, first, second, vertical, None)
    if ground:
        coupling[:, :split, split:] += _rays(k, first, second, vertical, ground)
        coupling[:, :split, :split] = _rays(k, first, first, vertical, ground)
        coupling[:, split:, split:] = _rays(k, second, second, vertical, ground)
    coupling[:, split:, :split] = coupling[:, :split, split:].mT
    return coupling


def _rays(k: Real, to: _Placed, source: _Placed, vertical: bool, mirror: Ground | None) -> Complex:
    """The mutual impedance between two sets of points: directly, or by way of the ground."""
    sign = -1 if mirror else 1
    here_m, there_m = to.antenna.along_m[:, :, None], source.antenna.along_m[:, None, :]
    across_m2 = (to.x_m[:, None] - source.x_m) ** 2
    rise_m = to.height_m - sign * source.height_m

    def ray(across_m2: Real, axial_m: Real, rise_m: Real | float) -> Complex:
        axial_m2 = axial_m**2
        distance_m2 = across_m2 + axial_m2
        distance_m = np.sqrt(distance_m2)
        impedance = mutual_impedance(k, distance_m, 1.0, axial_m2 / distance_m2)
        if mirror:
            impedance *= mirror.reflection(k, rise_m / distance_m, vertical)
        return impedance

    if vertical:
        axial_m = here_m + rise_m - sign * there_m
        return ray(across_m2, axial_m, axial_m)
    across_m2 += rise_m**2
    return (ray(across_m2, here_m - there_m, rise_m) + ray(across_m2, here_m + there_m, rise_m)) / 2


def _two_port(first: _Placed, second: _Placed, coupling: Complex) -> Complex:
    one, two, split = first.antenna, second.antenna, len(first.x_m)
    driven = np.zeros((*coupling.shape[:2], 2), complex)
    driven[:, :split, 0], driven[:, split:, 1] = one.currents, two.currents

    # The currents are the driven ones, less those that their own fields induce.
    system = np.empty_like(coupling)
    np.matmul(one.response, coupling[:, :split], out=system[:, :split])
    np.matmul(two.response, coupling[:, split:], out=system[:, split:])
    diagonal = np.arange(system.shape[1])
    system[:, diagonal, diagonal] += 1
    s: Complex = driven.mT @ coupling @ np.linalg.solve(system, driven)
    s[:, 0, 0] += one.s11
    s[:, 1, 1] += two.s11
    return s
