"""The `ERR?` register of ETS-Lindgren's controllers. Reading it clears it, and lets the axis move again."""

from collections.abc import Callable

from oatslab.errors import DeviceError

_FAULTS = {
    2: "its settings were lost",
    4: "the motor stalled",
    8: "the motor will not stop",
    16: "the motor turns in the wrong direction",
    32: "a hard limit was hit",
    64: "a polarization limit was violated",
    128: "the fiber link is lost",
    256: "flotation failed",
    512: "the encoder failed",
}
_POSITION_IN_DOUBT = 2 | 512


class ErrorRegister:
    def __init__(self, read: Callable[[], int], warn: Callable[[str], None]) -> None:
        self._read, self._warn = read, warn
        self._in_use = False

    def judge_on_connecting(self, faults: int) -> None:
        if faults & _POSITION_IN_DOUBT or (faults and self._in_use):  # on reconnecting, it is no old fault
            cure = "Check its position and its limits against the real ones, then try again."
            raise DeviceError(f"its controller reports that {_describe(faults)}. {cure}")
        if faults:
            self._warn(f"its controller held an earlier fault, now cleared: {_describe(faults)}.")
        self._in_use = True

    def check(self) -> None:
        if faults := self._read():
            raise DeviceError(f"its controller reports that {_describe(faults)}. Inspect the axis.")

    def reason(self) -> str:
        """A clause to follow a refusal."""
        return f", since {_describe(faults)}" if (faults := self._read()) else ""

    def status(self) -> dict[str, str]:
        return {"errors": _describe(faults)} if (faults := self._read()) else {}


def _describe(faults: int) -> str:
    return " and ".join(text for bit, text in _FAULTS.items() if faults & bit) or f"it has fault {faults}"
