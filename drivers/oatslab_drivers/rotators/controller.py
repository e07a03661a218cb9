"""Rotary axes that share one controller, and so one link."""

from abc import ABC, abstractmethod
from typing import Generic, Literal, TypeVar

from oatslab.devices import Schema, Wiring
from oatslab.errors import DeviceError
from oatslab_drivers.link import Link

_USUAL_LETTER = {"turntable": "X", "roll": "Y", "arm": "Z"}
_QUIET_S, _LEAST_QUIET_S = 0.1, 0.03


class Lettered(Schema):
    axis: Literal["X", "Y", "Z"] | None = None


def letter_of(role: str, options: Lettered) -> str:
    return options.axis or _USUAL_LETTER[role]


class Controller(ABC):
    """Connected for as long as any of its axes is. What it knows outlives the connection."""

    def __init__(self, wiring: Wiring, link: Link) -> None:
        self.link = link
        self.quiet_s = max(_QUIET_S / wiring.speedup, _LEAST_QUIET_S)  # after which no reply is on its way
        self.users: set[str] = set()
        self._identity = ""

    def open(self, user: str) -> str:
        if not self.link.in_step:
            try:
                self.link.open()
                self._identity = self._greet()
            except DeviceError:
                self.link.close()
                raise
        self.users.add(user)
        return self._identity

    def close(self, user: str) -> None:
        self.users.discard(user)
        if not self.users:
            self.link.close()

    @abstractmethod
    def _greet(self) -> str:
        """The identity, on a new connection."""


_C = TypeVar("_C", bound=Controller)


class SharedAxis(Generic[_C]):
    def __init__(self, wiring: Wiring, name: str, controller: _C) -> None:
        """The controller of the first axis at an address serves the others too."""
        self._wiring, self._name = wiring, name
        self._controller: _C = wiring.shared.setdefault("controller", controller)

    def open(self) -> str:
        return self._controller.open(self._name)

    def close(self) -> None:
        self._controller.close(self._name)
