"""A driver for the made-up controller that the simulator of `custom-axis` plays."""

from oatslab.devices import AXIS_ROLES, MAST_ROLES, Driver, Wiring
from oatslab.errors import DeviceError
from oatslab_drivers.link import NUMBER
from oatslab_drivers.shared_line import SharedLine


class PlainAxis:
    def __init__(self, wiring: Wiring) -> None:
        self._line = SharedLine(wiring)
        self._per_si = 100 if wiring.role in MAST_ROLES else 1  # it counts centimeters or degrees

    def open(self) -> str:
        self._line.open(self)
        return self._line.link.identity("PLAIN AXIS", "a plain axis", "ID?")

    def close(self) -> None:
        self._line.close(self)

    def stop(self) -> None:
        self._line.interrupt("HALT")

    def is_stopped(self) -> bool:
        return not self.is_moving()

    def release(self) -> None:
        """It has no front panel."""

    def limits(self) -> None:
        """It cannot tell them."""

    def start_move(self, target: float) -> None:
        if self._line.ask(f"GOTO {target * self._per_si:.2f}", "OK|ERR .+") != "OK":
            raise DeviceError("its controller refused to move. Check its limits.")

    def position(self) -> float:
        return float(self._line.ask("POS?", f"POS {NUMBER}").removeprefix("POS ")) / self._per_si

    def is_moving(self) -> bool:
        return self._line.ask("BUSY?", "MOVING|IDLE") == "MOVING"


DRIVER = Driver(roles=AXIS_ROLES, create=PlainAxis)
