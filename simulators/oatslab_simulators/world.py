"""The range itself. The signal follows its machinery, whatever a client believes."""

from collections.abc import Mapping
from dataclasses import dataclass

from .arrangement import POLARIZATIONS, Pose, Setup
from .clock import Clock, Timeline
from .mechanics import Axis
from .sources import Source
from .spec import MASTS

_UNSTATED_HEIGHT_M = 1.0
_COMPONENT = dict(zip(POLARIZATIONS["site"], POLARIZATIONS["pattern"], strict=True))
_BOOM = {component: boom for boom, component in _COMPONENT.items()}


@dataclass(frozen=True)
class Contact:
    """The port of the range antenna that a switch connects, once it has stopped bouncing."""

    polarization: str | None = None
    closed_s: float = -float("inf")


class World:
    def __init__(self, clock: Clock, source: Source, axes: Mapping[str, Axis]) -> None:
        self.clock, self.source, self.axes = clock, source, axes
        self.setup = Timeline(clock, source.first_setup)
        self.contact: Timeline[Contact] | None = None  # set by a switch

    def pose(self, time_s: float) -> Pose:
        setup = self.setup.at(time_s)

        def position(role: str, unstated: float = 0.0) -> float:
            return (
                self.axes[role].true_position(time_s)
                if role in self.axes
                else setup.positions.get(role, unstated)
            )

        if setup.kind == "site":
            first, second = (self._boom(role, setup, time_s) for role in MASTS)
            heights_m = position("mast1", _UNSTATED_HEIGHT_M), position("mast2", _UNSTATED_HEIGHT_M)
            return Pose(setup, heights_m, first if first == second else None)
        theta, phi = setup.axes or (
            ("arm", "turntable") if "arm" in (*self.axes, *setup.positions) else ("turntable", "roll")
        )
        return Pose(setup, (position(theta), position(phi)), self._component(setup, time_s))

    def stirred(self, start_s: float, end_s: float) -> bool:
        """Whether anything moved, turned or switched in that time."""
        contacts = self.contact.during(start_s, end_s) if self.contact else []
        return (
            len(self.setup.during(start_s, end_s)) > 1
            or any(contact.closed_s > start_s for contact in contacts)
            or any(axis.stirred(start_s, end_s) for axis in self.axes.values())
        )

    def motion_s(self) -> float:
        """Of the busiest axis, since axes mostly move together."""
        return max((axis.motion_s() for axis in self.axes.values()), default=0.0)

    def _boom(self, role: str, setup: Setup, time_s: float) -> str | None:
        if role in self.axes and role not in setup.polarized_by_hand:
            return self.axes[role].polarization(time_s)
        by_hand = setup.polarization or "horizontal"
        return _BOOM.get(by_hand, by_hand)

    def _component(self, setup: Setup, time_s: float) -> str | None:
        if self.contact:
            contact = self.contact.at(time_s)
            return contact.polarization if time_s >= contact.closed_s else None
        boom = self._boom("mast2", setup, time_s)
        return boom and _COMPONENT[boom]
