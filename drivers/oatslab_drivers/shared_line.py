"""One link for all the axes of a controller, on which a stop may cut in without shifting the replies."""

import threading
from collections.abc import Callable
from typing import TypeVar

from oatslab.devices import Wiring
from oatslab.errors import LinkError
from oatslab_drivers.link import Link
from oatslab_drivers.ports import is_serial

TEXT = "[ -~]+"
_STOP_REPLY_S = 0.5

_Line = TypeVar("_Line")


def shared(wiring: Wiring, create: Callable[[], _Line]) -> _Line:
    """The line of this address, made by the first axis that asks."""
    if "line" not in wiring.shared:
        wiring.shared["line"] = create()
    line: _Line = wiring.shared["line"]
    return line


class SharedLine:
    def __init__(
        self, wiring: Wiring, line_end: str = "\n", reply_end: str = "\n", baud: int | None = None
    ) -> None:
        self.link = Link(wiring, line_end, reply_end, baud if is_serial(wiring.address) else None)
        self._sending = threading.Lock()
        self._owed = 0  # replies to stops, which nobody waits for
        self._axes: set[object] = set()  # that have it open

    def open(self, axis: object) -> None:
        """A sound connection is kept, since opening a serial port restarts some controllers."""
        self._axes.add(axis)
        if self._owed or not self.link.in_step:
            self._reconnect()

    def close(self, axis: object) -> None:
        self._axes.discard(axis)
        if not self._axes or not self.link.in_step:
            self.link.close()

    def interrupt(self, command: str, answered: bool = True) -> None:
        """From any thread."""
        with self._sending:
            self.link.write(command)
            self._owed += answered

    def send(self, command: str) -> None:
        """Once all earlier replies have been read, so that the next one belongs to this command."""
        while True:
            if not self.link.in_step:  # after a fault of another axis
                self._reconnect()
            with self._sending:
                owed, self._owed = self._owed, 0
                if not owed:
                    self.link.write(command)
                    return
            self._discard(owed)

    def ask(self, command: str, pattern: str = TEXT) -> str:
        self.send(command)
        return self._read(command, pattern)

    def _read(self, command: str, pattern: str) -> str:
        # The tail of a line end, such as a NUL after the LF, can arrive as a message of its own.
        return self.link.read(command, f"(?:{pattern})?") or self.link.read(command, pattern)

    def _discard(self, count: int) -> None:
        try:
            with self.link.waiting(min(self.link.timeout_s, _STOP_REPLY_S)):
                for _ in range(count):
                    self._read("a stop", TEXT)
        except LinkError:  # GPIB keeps only the last reply
            self._reconnect()

    def _reconnect(self) -> None:
        self._owed = 0
        self.link.open()
