"""An antenna in free space, read by an ideal probe."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .antennas import Antenna
from .currents import batches, transmitter
from .space import SPACE_OHM, Complex, Real, mutual_impedance, wavenumbers


def range_s(
    aut: Antenna,
    frequency_hz: ArrayLike,
    *,
    distance_m: float,
    theta_deg: float,
    phi_deg: float,
    polarization: Literal["theta", "phi"],
    mounting: Real | None = None,
) -> Complex:
    """The (frequencies, 2, 2) S-parameters from the antenna (port 1) to a matched probe of 0 dBi.

    The probe reads one component of the field, near field included, on a sphere about the stated reference
    point, and does not disturb it. The wires lie along z, and boresight is theta 90, phi 0,
    unless the rotation matrix `mounting` turns the antenna.
    Nearer than λ/2π so small a probe would take more power than was sent, so there it fades as (kd)³.
    """
    if polarization not in ("theta", "phi"):
        raise ValueError(f"polarization is theta or phi, not {polarization!r}")
    if not 0 < distance_m < math.inf:
        raise ValueError("distance_m must be finite and above 0")
    theta, phi = math.radians(theta_deg), math.radians(phi_deg)
    outward = np.array([math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)])
    if polarization == "theta":
        probe = np.array([math.cos(theta) * math.cos(phi), math.cos(theta) * math.sin(phi), -math.sin(theta)])
    else:
        probe = np.array([-math.sin(phi), math.cos(phi), 0.0])
    if mounting is not None:
        outward, probe = outward @ mounting, probe @ mounting
    return np.concatenate(
        [_two_port(aut, k, distance_m * outward, probe) for k in batches(wavenumbers(frequency_hz), aut)]
    )


def _two_port(aut: Antenna, k: Real, place_m: Real, probe: Real) -> Complex:
    source = transmitter(aut, k)
    x_m, y_m, z_m = place_m[0] - source.x_m[:, None], place_m[1], place_m[2] - source.z_m
    squared = x_m**2 + y_m**2 + z_m**2
    radial = z_m * (x_m * probe[0] + y_m * probe[1] + z_m * probe[2]) / squared
    impedance = mutual_impedance(k[:, None, None], np.sqrt(squared), probe[2], radial)
    probe_current = np.sqrt(2 * np.pi / SPACE_OHM) / k * np.minimum(1, k * math.hypot(*place_m)) ** 3
    s = np.zeros((len(k), 2, 2), complex)
    s[:, 0, 0] = source.s11
    s[:, 0, 1] = s[:, 1, 0] = probe_current * np.einsum("fwp,fwp->f", impedance, source.currents)
    return s
