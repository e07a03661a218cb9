"""An anechoic chamber: its range antenna, the paths behind that, and the echoes of its walls."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .. import wires
from ..arrangement import CROSS_POLAR, POLARIZATIONS, Pose
from ..spec import number
from ..wires.space import Complex, Real, wavenumbers

_BORESIGHT_DEG = (90.0, 0.0)
_MOUNTING_KEYS = ("twist_deg", "tilt_deg", "turn_deg")


@dataclass(frozen=True)
class _Leg:
    """A loss and a delay. An echo also leaves the antenna at an angle to the range, in the plane of theta."""

    gain_db: float
    delay_s: float
    angle_deg: float = 0.0

    def transmission(self, frequency_hz: Real) -> Complex:
        delayed = np.exp(-2j * np.pi * frequency_hz * self.delay_s)
        return np.asarray(10 ** (self.gain_db / 20) * delayed, complex)


def take_mounting(antenna: dict[str, Any]) -> Real:
    """Remove the angles from an antenna's description, and return its rotation on the positioner."""
    twist, tilt, turn = (np.radians(number(key, antenna.pop(key, 0.0))) for key in _MOUNTING_KEYS)
    return _rotation(0, 1, turn) @ _rotation(0, 2, tilt) @ _rotation(1, 2, twist)


class Room:
    def __init__(self, spec: Mapping[str, Any]) -> None:
        gain_db = number("range_gain_db", spec.get("range_gain_db", 0.0))
        paths = {name: spec.get("paths", {}).get(name, {}) for name in POLARIZATIONS["pattern"]}
        self._paths = {
            name: _Leg(gain_db - number("a path's loss_db", path.get("loss_db", 0.0)), _delay_s(path))
            for name, path in paths.items()
        }
        self._echoes = [
            _Leg(
                number("an echo's level_db", echo["level_db"]),
                _delay_s(echo),
                number("an echo's angle_deg", echo.get("angle_deg", 0.0)),
            )
            for echo in spec.get("echoes", ())
        ]

    def s(
        self, antenna: wires.Antenna, mounting: Real | None, pose: Pose, distance_m: float, frequency_hz: Real
    ) -> Complex:
        """From the antenna (port 1) to the end of the range antenna's path."""
        port: Literal["theta", "phi"] = "phi" if pose.polarization == "phi" else "theta"
        aligned = pose.setup.aligned
        # However it is turned for a port, an aimed antenna shows the range its boresight and its wires.
        (theta_deg, phi_deg), component = (_BORESIGHT_DEG, "theta") if aligned else (pose.place, port)

        def toward(angle_deg: float, polarization: Literal["theta", "phi"]) -> Complex:
            return wires.range_s(
                antenna,
                frequency_hz,
                distance_m=distance_m,
                theta_deg=theta_deg + angle_deg,
                phi_deg=phi_deg,
                polarization=polarization,
                mounting=None if aligned else mounting,
            )

        s = toward(0.0, "theta" if aligned else port)
        for echo in self._echoes:
            waves = {name: toward(echo.angle_deg, name)[:, 1, 0] for name in ("theta", "phi")}
            bounce = echo.transmission(frequency_hz)
            s[:, 1, 0] += bounce * waves[component]
            # The same wall shows the antenna its own image, at twice the length of the range.
            image = (waves["theta"] ** 2 + waves["phi"] ** 2) * wavenumbers(frequency_hz) * distance_m
            s[:, 0, 0] += bounce * image
        crossed = pose.polarization is None or aligned not in (None, port)
        s[:, 1, 0] *= self._paths[port].transmission(frequency_hz) * (CROSS_POLAR if crossed else 1)
        s[:, 0, 1] = s[:, 1, 0]
        return s


def _delay_s(spec: Mapping[str, Any]) -> float:
    return number("delay_s", spec.get("delay_s", 0.0), 0)


def _rotation(source: int, target: int, angle: float) -> Real:
    """Turns one coordinate axis toward another."""
    matrix = np.eye(3)
    matrix[source, source] = matrix[target, target] = np.cos(angle)
    matrix[target, source], matrix[source, target] = np.sin(angle), -np.sin(angle)
    return matrix
