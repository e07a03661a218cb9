"""An Innco CO3000. It answers every command."""

from ...spec import MASTS, Device
from ...world import World
from .drive import Drive
from .registers import RefusedError, RegisterController

_PLACES = {
    "mast1": (0, "MA1"),
    "turntable": (1, "DT1"),
    "mast2": (4, "MA2"),
    "roll": (5, "DT2"),
    "arm": (9, "DT3"),
}
_ADDRESSES = 16


class Innco(RegisterController):
    longest_message = 63
    speed_register = "NSP"

    def __init__(self, world: World, *devices: Device) -> None:
        places = {device.role: _place(device) for device in devices}
        super().__init__(world, devices, {role: number for role, (number, _) in places.items()})
        self._names = dict(places.values())

    def respond(self, message: bytes) -> bytes:
        try:
            return self.carry_out(message).encode()
        except RefusedError as letter:
            return f"E - {letter}".encode()

    def show(self, value: float) -> str:
        return f"{value:z.1f}"

    def registers(self, drive: Drive) -> dict[str, str]:
        return super().registers(drive) | {"NSP": self.show(drive.pace * drive.top_speed)}

    def execute(self, words: list[str]) -> str:
        match words:
            case ["*IDN?"]:
                return "inncoCO3000/SIMULATED/1.0"
            case ["*OPT?"]:
                return ",".join(self._names.get(number, "0") for number in range(_ADDRESSES))
            case ["ST" | "ES"]:
                for drive in self.drives.values():
                    drive.axis.stop()
                return "1"
            case ["LO"]:
                return "1"
            case ["STATUS", device, "?"]:
                return self._status(self._number(device))
            case ["LD", device, "DV"]:
                words = ["LD", str(self._number(device)), "DV"]
        return super().execute(words)

    def _number(self, device: str) -> int:
        for number, name in self._names.items():
            if device in (name, str(number)):
                return number
        raise RefusedError("D")

    def _status(self, number: int) -> str:
        drive = self.sound(self.drive(number))
        status = f"{self._names[number]}, {drive.axis.busy():d}, {self.show(drive.position())}"
        if not drive.axis.is_mast:
            return f"{status} DG"
        polarization = drive.axis.polarization(self.world.clock.now_s()) or "-"
        return f"{status} CM, P{polarization[0].upper()}"


def _place(device: Device) -> tuple[int, str]:
    """Its number and its name, of which the station may give one."""
    number, name = _PLACES[device.role]
    axis = str(device.options.get("axis") or name)
    if axis.isdigit():
        return int(axis), name
    if axis.startswith(("DT", "DS")) and device.role in MASTS:
        raise ValueError(f"{axis} is a table, so it cannot be {device.role}")
    return number, axis
