"""The language that Innco's and Maturo's controllers share: select a device, load a register, `GO`."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from ... import faults
from ...spec import AXES, Device
from ...world import World
from ..base import Instrument
from .drive import Drive, connect_drives

_STEPS = 8


class RefusedError(Exception):
    """With its letter: S for the syntax, V for a value, D for a device."""


class RegisterController(Instrument):
    roles = AXES
    fault_kinds = faults.AXIS
    devices_per_link = len(AXES)
    longest_message: ClassVar[int]
    speed_register: ClassVar[str]

    def __init__(self, world: World, devices: tuple[Device, ...], numbers: Mapping[str, int]) -> None:
        super().__init__(world, *devices)
        self.drives = connect_drives(world, devices, numbers)
        self._selected = min(self.drives)  # by whichever connection came last
        self._targets: dict[Drive, float] = {}

    def carry_out(self, message: bytes) -> str:
        """The value of a query or a setting. Raises RefusedError."""
        try:
            if len(message) > self.longest_message:
                raise RefusedError("S")
            return self.execute(message.decode("latin-1").split())
        except RefusedError:
            self.rejected.append(message.decode("latin-1")[:100])
            raise

    @abstractmethod
    def show(self, value: float) -> str: ...

    def drive(self, number: int | None = None) -> Drive:
        """By default the selected one."""
        if not (drive := self.drives.get(self._selected if number is None else number)):
            raise RefusedError("D")
        return drive

    def sound(self, drive: Drive) -> Drive:
        """A motor's fault is told once."""
        if drive.axis.take_alarms():
            raise RefusedError("D")
        return drive

    def registers(self, drive: Drive) -> dict[str, str]:
        axis = drive.axis
        low, high = ("LL", "UL") if axis.is_mast else ("CL", "WL")
        return {
            "BU": str(int(axis.busy())),
            "CP": self.show(drive.position()),
            "SP": str(max(round(drive.pace * _STEPS), 1)),
            low: self.show(drive.limit(0)),
            high: self.show(drive.limit(1)),
        } | ({"P?": str(int(axis.boom.present.polarization == "vertical"))} if axis.is_mast else {})

    def execute(self, words: list[str]) -> str:
        match words:
            case ["LD", number, "DV"] if re.fullmatch(r"\d+", number, re.ASCII):
                self._selected = int(number)
                self.drive()
                return number
            case ["LD", value, *rest] if re.fullmatch(r"-?\d+(\.\d)?", value, re.ASCII):
                return self._load(self.drive(), value, rest)
            case [word] if word in self.registers(self.drive()):
                return self.registers(self.sound(self.drive()))[word]
            case [word]:
                self._act(self.drive(), word)
                return "1"
        raise RefusedError("S")

    def _load(self, drive: Drive, text: str, words: list[str]) -> str:
        value, unit = float(text), "CM" if drive.axis.is_mast else "DG"
        if words in ([unit, "NP"], [unit, "NP", "GO"]):
            _require(drive.admits(value))
            self._targets[drive] = value
            return self.execute(["GO"]) if "GO" in words else "1"
        if words == ["SP"]:
            _require(value in range(1, _STEPS + 1))
            drive.pace = value / _STEPS
        elif words == [self.speed_register]:
            _require(0 < value <= drive.top_speed + 0.05)
            drive.pace = value / drive.top_speed
        else:
            raise RefusedError("S")
        return text

    def _act(self, drive: Drive, word: str) -> None:
        runs = ("DN", "UP") if drive.axis.is_mast else ("CC", "CW")
        if word == "ST":
            drive.axis.stop()
        elif word == "GO":
            _require(drive.seek(self._targets.get(drive, drive.position())))
        elif word in runs:
            _require(drive.seek(drive.limit(runs.index(word))))
        elif word in ("PH", "PV") and drive.axis.is_mast:
            _require(drive.polarize("horizontal" if word == "PH" else "vertical"))
        else:
            raise RefusedError("S")


def _require(in_range: bool) -> None:
    if not in_range:
        raise RefusedError("V")
