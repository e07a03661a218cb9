"""Drivers for devices that take no time, so that a run shows only the engine's own cost."""

import numpy as np

from oatslab.devices import Complex, Driver, Sweep, SweepSettings, Wiring

TRACE = np.exp(1j * np.linspace(0, 100, 1601)) / 100


class Instant:
    """An analyzer, or a mast."""

    def __init__(self, wiring: Wiring) -> None:
        self._position_m = 1.0

    def open(self) -> str:
        return "instant"

    def close(self) -> None:
        """There is no link."""

    stop = release = trigger = close

    def is_stopped(self) -> bool:
        return True

    def is_moving(self) -> bool:
        return False

    is_sweeping = is_moving

    def limits(self) -> None:
        return None

    def start_move(self, target: float) -> None:
        self._position_m = target

    def position(self) -> float:
        return self._position_m

    def configure(self, sweep: Sweep) -> SweepSettings:
        return SweepSettings(sweep.frequency_hz, 1e3, 0.0, 1, 0.0, corrected=False)

    def trace(self) -> Complex:
        return TRACE.copy()


DRIVER = Driver(roles=("analyzer", "mast1", "mast2"), create=Instant, poll_s=0.0)
