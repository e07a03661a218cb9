"""Thin-wire antennas on a site or in a chamber, at the ends of two cables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import wires
from ..arrangement import CROSS_POLAR, Pose, Setup
from ..spec import number
from ..wires.space import Complex, Real

_DIPOLE = wires.make_antenna({"type": "dipole", "length_m": 1.3, "radius_m": 0.01})
_SEPARATION_M = 10.0


class Scene:
    exact = False
    first_setup = Setup()

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._ground = _ground(spec.get("ground", "metal"))
        self._antennas = {name: _antenna(name, each) for name, each in spec.get("antennas", {}).items()}
        self._loss_db = number("cable_loss_db", spec.get("cable_loss_db", 3.0), 0)
        self._delay_s = number("cable_delay_s", spec.get("cable_delay_s", 1e-7), 0)
        self._drift_db_per_h = number("drift_db_per_h", spec.get("drift_db_per_h", 0.02))
        self.noise_dbm = number("noise_dbm", spec.get("noise_dbm", -114.0))
        self.seed = int(number("seed", spec.get("seed", 0), 0))

    def check(self, setup: Setup) -> None:
        """Any set-up can be computed."""

    def antennas(self, pose: Pose, frequency_hz: Real) -> Complex:
        first, second = (self._antennas.get(name, _DIPOLE) for name in (*pose.setup.antennas, "", "")[:2])
        separation_m = pose.setup.separation_m or _SEPARATION_M
        if pose.setup.kind == "pattern":
            s = wires.range_s(
                first,
                frequency_hz,
                distance_m=separation_m,
                theta_deg=pose.place[0],
                phi_deg=pose.place[1],
                polarization="phi" if pose.polarization == "phi" else "theta",
            )
        else:
            s = wires.site_s(
                first,
                second,
                frequency_hz,
                separation_m=separation_m,
                height1_m=pose.place[0],
                height2_m=pose.place[1],
                polarization="vertical" if pose.polarization == "vertical" else "horizontal",
                ground=self._ground,
            )
        return s if pose.polarization else s * np.array([[1, CROSS_POLAR], [CROSS_POLAR, 1]])

    def cables(self, frequency_hz: Real) -> Complex:
        loss_db = self._loss_db * np.sqrt(frequency_hz / 1e9)
        cables: Complex = 10 ** (-loss_db / 20) * np.exp(-2j * np.pi * frequency_hz * self._delay_s)
        return cables

    def drift_db(self, elapsed_s: float) -> float:
        return self._drift_db_per_h * elapsed_s / 3600

    def truth(self, antenna: str, frequency_hz: Real) -> Mapping[str, Real]:
        return wires.truth(self._antennas.get(antenna, _DIPOLE), frequency_hz)


def _ground(spec: Any) -> wires.Ground | None:
    if isinstance(spec, Mapping):
        return wires.Ground(**spec)
    if spec not in ("metal", "none"):
        raise ValueError(f"ground is metal, none, or a permittivity and a conductivity, not {spec!r}")
    return wires.Ground() if spec == "metal" else None


def _antenna(name: str, spec: Mapping[str, Any]) -> wires.Antenna:
    try:
        return wires.make_antenna(spec)
    except ValueError as error:
        raise ValueError(f"antenna {name}: {error}") from error
