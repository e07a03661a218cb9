"""An axis as the EMC controllers see it: in centimeters or degrees, with limits kept to a tenth."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

from ...mechanics import Axis
from ...spec import Device
from ...world import World

_Key = TypeVar("_Key")

_TOLERATED_M = 0.005  # outside the limits of the polarization that is asked for


class Drive:
    def __init__(self, axis: Axis) -> None:
        self.axis = axis
        self.scale = 100 if axis.is_mast else 1
        self.pace = 1.0  # the share of its top speed
        # Rounded outward, since they must admit the limits that were given.
        for polarization, limits in axis.limits_when.items():
            low, high = (round(limit * self.scale * 10, 6) for limit in limits)
            axis.limits_when[polarization] = (
                math.floor(low) / 10 / self.scale,
                math.ceil(high) / 10 / self.scale,
            )

    @property
    def top_speed(self) -> float:
        return self.axis.speed * self.scale

    def position(self) -> float:
        return self.axis.position() * self.scale

    def limit(self, end: int, polarization: str | None = None) -> float:
        """The lower (0) or upper (1) one, by default of the present polarization."""
        return (self.axis.limits_when[polarization] if polarization else self.axis.limits)[end] * self.scale

    def admits(self, target: float) -> bool:
        return self.limit(0) - 1e-6 <= target <= self.limit(1) + 1e-6

    def seek(self, target: float) -> bool:
        """False if it refuses."""
        return self.admits(target) and self.axis.go(target / self.scale, self.pace)

    def polarize(self, polarization: str) -> bool:
        """False if the height is outside the limits of that polarization."""
        low, high = self.axis.limits_when[polarization]
        if allowed := low - _TOLERATED_M <= self.axis.position() <= high + _TOLERATED_M:
            self.axis.polarize(polarization)
        return allowed


def connect_drives(world: World, devices: Iterable[Device], places: Mapping[str, _Key]) -> dict[_Key, Drive]:
    """By their places on one controller, which are given by role."""
    drives: dict[_Key, Drive] = {}
    for device in devices:
        if (place := places[device.role]) in drives:
            raise ValueError(
                f"one simulated {device.driver} has axis {place} twice; give each its own `axis`"
            )
        drives[place] = Drive(world.axes[device.role])
    return drives
