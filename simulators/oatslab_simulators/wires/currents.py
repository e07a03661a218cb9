"""A solved antenna, reduced to point currents. Nothing here depends on where it stands, so it is cached.

Currents are scaled so that, to first order, S21 is (currents of 1)·(mutual impedance)·(currents of 2).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from .antennas import Antenna
from .moments import Mesh, gauss
from .space import PORT_OHM, Complex, Real

WIRES_PER_BATCH = 256  # wires × frequencies that are worked on at once, which bounds memory


@dataclass(frozen=True)
class Transmitter:
    """The currents on an antenna driven in free space, sampled finely enough for any distance."""

    x_m: Real  # (wires,), from the stated reference point
    z_m: Real  # (frequencies, wires, points), likewise
    currents: Complex  # (frequencies, wires, points)
    s11: Complex


@dataclass(frozen=True)
class Scatterer:
    """An antenna as another one sees it: a few points on each wire, which send and which re-radiate."""

    x_m: Real  # (points,), from the stated reference point
    along_m: Real  # (frequencies, points), from the middle of the wire
    currents: Complex  # (frequencies, points)
    response: Complex  # (frequencies, points, points): the currents that an incident field induces
    s11: Complex


def batches(k: Real, *antennas: Antenna) -> list[Real]:
    size = WIRES_PER_BATCH // max(len(antenna.lengths_m) for antenna in antennas)
    return [k[start : start + size] for start in range(0, len(k), size)]


def transmitter(antenna: Antenna, k: Real) -> Transmitter:
    return _transmitter(antenna, k.tobytes())


def scatterer(antenna: Antenna, k: Real) -> Scatterer:
    return _scatterer(antenna, k.tobytes())


@lru_cache(maxsize=256)
def _transmitter(antenna: Antenna, k: bytes) -> Transmitter:
    mesh = Mesh(antenna, np.frombuffer(k))
    _, amplitudes, s11 = _solve(antenna, mesh)
    along, moments = mesh.samples(3)
    currents = np.einsum("fwpb,fwb->fwp", moments, amplitudes.reshape(*mesh.step_m.shape, -1))
    z_m = mesh.length_m[..., None] * along + antenna.above_m
    return Transmitter(mesh.x_m - antenna.behind_m, z_m, currents, s11)


@lru_cache(maxsize=64)
def _scatterer(antenna: Antenna, k: bytes) -> Scatterer:
    mesh = Mesh(antenna, np.frombuffer(k))
    impedance, amplitudes, s11 = _solve(antenna, mesh)
    along, moments = mesh.samples(3)

    # A field from afar is smooth along a wire, so a polynomial through a few points stands for it.
    counts = np.ceil(0.4 * (mesh.k[:, None] * mesh.length_m).max(axis=0) + 3).astype(int)
    wire_of_point = np.repeat(np.arange(len(counts)), counts)
    points = np.concatenate([gauss(count)[0] - 0.5 for count in counts])
    gather = np.zeros((len(mesh.k), len(points), len(counts), mesh.segments - 1))
    for wire, count in enumerate(counts):
        own = wire_of_point == wire
        lagrange = np.linalg.solve(legvander(2 * points[own], count - 1).T, legvander(2 * along, count - 1).T)
        gather[:, own, wire] = lagrange @ moments[:, wire]
    spread = gather.reshape(len(mesh.k), len(points), -1)

    return Scatterer(
        x_m=mesh.x_m[wire_of_point] - antenna.behind_m,
        along_m=mesh.length_m[:, wire_of_point] * points,
        currents=(spread @ amplitudes)[..., 0],
        response=spread @ np.linalg.solve(impedance, spread.mT),
        s11=s11,
    )


def _solve(antenna: Antenna, mesh: Mesh) -> tuple[Complex, Complex, Complex]:
    """The impedance matrix with the feeder attached, the basis functions' amplitudes when driven, and S11."""
    gaps, feeder = mesh.gaps(), mesh.feeder_impedance()
    impedance = mesh.impedance() + gaps @ feeder @ gaps.mT
    drive = np.sqrt(2 / PORT_OHM) * gaps @ feeder[..., :1]
    amplitudes = np.linalg.solve(impedance, drive)
    s11 = 2 * feeder[:, 0, 0] / PORT_OHM - 1 - (drive.mT @ amplitudes)[:, 0, 0]
    return impedance, np.sqrt(antenna.efficiency) * amplitudes, antenna.efficiency * s11
