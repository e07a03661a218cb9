"""Moving axes together, and knowing when they have arrived."""

import time
from collections.abc import Mapping

from oatslab.devices import Axis
from oatslab.engine.rig import Rig
from oatslab.engine.stop import Stop
from oatslab.engine.watch import MoveWatch, Pace
from oatslab.errors import DeviceError
from oatslab.plans.safety import SLACK
from oatslab.station.station import Station, find_driver

POLL_S = 0.05


class Motion:
    def __init__(self, rig: Rig, station: Station, stop: Stop) -> None:
        self._rig, self._axes, self._stop = rig, station.axes, stop
        self._poll_s = {role: find_driver(station.devices[role].driver).poll_s for role in rig}
        self._pace = Pace(station.speedup)
        self._held: dict[str, float] = {}  # the targets at which axes have settled

    def forget(self) -> None:
        """After something else may have moved the axes: the operator, or a change of polarization."""
        self._held.clear()

    def position(self, role: str) -> float:
        return self._poll(role)[1]

    def move(self, targets: Mapping[str, float]) -> dict[str, float]:
        """Returns the positions read back once every axis has settled. A manual axis is taken at its word."""
        motorized = {role: target for role, target in targets.items() if role in self._rig}
        going = {role: target for role, target in motorized.items() if self._held.get(role) != target}
        # Asked first, so that no reply is waited for between one axis's start and the next one's.
        starts = {role: self.position(role) for role in going}
        for role, target in going.items():
            self._held.pop(role, None)
            self._start(role, target)
        now_s = time.monotonic()
        watches = {
            role: MoveWatch(role, self._axes[role], starts[role], target, self._pace, now_s)
            for role, target in going.items()
        }
        positions = self._await(watches)
        self._held |= going
        still = {
            role: self._still_at(role, target) for role, target in motorized.items() if role not in going
        }
        return {**targets, **positions, **still}

    def _start(self, role: str, target: float) -> None:
        low, high = self._axes[role].limits or (target, target)
        if not low - SLACK <= target <= high + SLACK:  # whatever was checked before
            raise DeviceError(
                f"{role}: {self._axes[role].show(target)} is beyond its limits, and was not sent."
            )
        self._rig[role].call(lambda axis: axis.start_move(target))

    def _await(self, watches: Mapping[str, MoveWatch]) -> dict[str, float]:
        """Every axis is polled until the last has settled, so the positions belong to one moment."""
        while True:
            positions, arrived = {}, True
            for role, watch in watches.items():
                moving, positions[role], asked_s = self._poll(role)
                if watch.off_course(positions[role]):  # or a digit was lost on the way
                    moving, positions[role], asked_s = self._poll(role)
                arrived &= watch.arrived(moving, positions[role], asked_s)
            if arrived:
                return positions
            self._stop.sleep(self._pace.wait_s(max(POLL_S, *(self._poll_s[role] for role in watches))))

    def _still_at(self, role: str, target: float) -> float:
        axis = self._axes[role]
        for _attempt in range(2):
            moving, position, _ = self._poll(role)
            if not moving and abs(position - target) <= axis.tolerance:
                return position
        raise DeviceError(
            f"{role}: should be holding {axis.show(target)}, but {'is moving at' if moving else 'is at'} "
            f"{axis.show(position)}. Check its brake, and that nobody is using the front panel."
        )

    def _poll(self, role: str) -> tuple[bool, float, float]:
        def poll(axis: Axis) -> tuple[bool, float, float]:
            # In this order: a position read after "idle" is a final one.
            return axis.is_moving(), axis.position(), time.monotonic()

        return self._rig[role].call(poll)
