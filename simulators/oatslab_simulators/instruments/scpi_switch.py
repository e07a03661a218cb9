"""An RF switch between the two ports of a range antenna, in three dialects."""

import re
from collections.abc import Collection
from typing import Any

from .. import faults
from ..clock import Timeline
from ..spec import Device
from ..world import Contact, World
from .scpi import ScpiInstrument
from .scpi_values import ScpiError, integer

_BOUNCE_S = 0.015
_PATHS = {"keysight": (100, 101), "dow-key": (1, 2), "mini-circuits": (0, 1)}


class ScpiSwitch(ScpiInstrument):
    roles = ("switch",)
    fault_kinds = faults.SWITCH

    def __init__(self, world: World, device: Device) -> None:
        super().__init__(world, device)
        self._dialect = device.options.get("dialect") or "keysight"
        if self._dialect not in _PATHS:
            raise ValueError(f"a switch's dialect is one of {', '.join(_PATHS)}, not {self._dialect!r}")
        paths = device.options.get("paths") or dict(zip(("theta", "phi"), _PATHS[self._dialect], strict=True))
        if not all(str(path).isdecimal() for path in paths.values()):
            raise ValueError(f"a switch's paths are whole numbers, not {paths!r}")
        self._ports = {int(path): polarization for polarization, path in paths.items()}
        self._faults, self._count = device.faults, 0
        self._closed = set() if self._dialect == "keysight" else {0}
        self._contact = world.contact = Timeline(world.clock, Contact(self._port()))
        if self._dialect == "keysight":
            self.identity = "HEWLETT-PACKARD,SWITCHBOX,SIMULATED,A.08.00"
            self.understand(
                {
                    "*RST": lambda: self._throw(()),
                    "[ROUTe:]CLOSe": lambda text: self._throw(self._closed | set(_channels(text))),
                    "[ROUTe:]OPEN": lambda text: self._throw(
                        self._closed - set(_channels(text)), counts=False
                    ),
                    "[ROUTe:]CLOSe?": lambda text: ",".join(
                        str(int(n in self._closed)) for n in _channels(text)
                    ),
                }
            )
        elif self._dialect == "dow-key":
            self.identity, self.terminator = "Dow-Key Microwave,MS-1U18S,SIMULATED,1.0", b"\r\n"
            self.understand(
                {
                    "*RST": lambda: self._throw({0}),
                    "[ROUTe:]SWITch1": lambda text: self._throw({integer(text, 0, 12)}),
                    "[ROUTe:]SWITch1?": lambda: str(min(self._closed)),
                }
            )
        else:
            self.greeting, self.terminator = b"\n", b"\r\n"

    def done_s(self) -> float:
        return self._contact.present.closed_s

    def operation_complete(self) -> str:
        if self._dialect == "dow-key":
            return str(int(self.world.clock.now_s() >= self.done_s()))
        self.wait_until(self.done_s)
        return "1"

    def respond(self, message: bytes) -> bytes | None:
        if self._dialect != "mini-circuits":
            return super().respond(message)
        command = message.decode("latin-1").upper()
        try:
            return self._mini_circuits(command).encode()
        except ScpiError:
            self.rejected.append(command[:100])
            return b"0"

    def state(self) -> dict[str, Any]:
        return super().state() | {"polarization": self._contact.present.polarization, "throws": self._count}

    def _mini_circuits(self, command: str) -> str:
        if match := re.fullmatch(r"SETA=([01])|SP4TA:STATE:([0-4])", command):
            self._throw({int(match[1] or match[2])})
            return "1"
        if command in ("SWPORT?", "SP4TA:STATE?"):
            return str(min(self._closed))
        if command in ("MN?", "SN?"):
            return "MN=RC-SIMULATED" if command == "MN?" else "SN=SIMULATED"
        raise ScpiError(-113)

    def _throw(self, closed: Collection[int], counts: bool = True) -> None:
        if counts:
            self._count += 1
            if self._faults.strike(faults.SWITCH, self._count - 1):
                raise ScpiError(-240)
        if set(closed) != self._closed:
            self._closed = set(closed)
            self._contact.set(Contact(self._port(), self.world.clock.now_s() + _BOUNCE_S))

    def _port(self) -> str | None:
        connected = [port for path, port in self._ports.items() if path in self._closed]
        return connected[0] if len(connected) == 1 else None


def _channels(text: str) -> list[int]:
    if not re.fullmatch(r"\(@\s*\d{1,9}(\s*,\s*\d{1,9})*\s*\)", text):
        raise ScpiError(-104)
    return [int(digits) for digits in re.findall(r"\d+", text)]
