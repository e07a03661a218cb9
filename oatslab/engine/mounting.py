"""An axis in the station's coordinates, where its controller counts from elsewhere or the other way."""

from typing import Any

from oatslab.station.entries import AxisEntry


class MountedAxis:
    def __init__(self, axis: Any, entry: AxisEntry) -> None:
        self._axis, self._entry = axis, entry

    def __getattr__(self, name: str) -> Any:
        return getattr(self._axis, name)

    def start_move(self, target: float) -> None:
        self._axis.start_move(self._entry.to_controller(target))

    def position(self) -> float:
        return self._entry.from_controller(self._axis.position())

    def limits(self) -> tuple[float, float] | None:
        return self._span(self._axis.limits())

    def limits_when(self, polarization: str) -> tuple[float, float] | None:
        return self._span(self._axis.limits_when(polarization))

    def _span(self, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits is None:
            return None
        low, high = sorted(map(self._entry.from_controller, limits))
        return low, high
