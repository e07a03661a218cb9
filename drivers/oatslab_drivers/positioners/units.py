"""Positions and speeds as the EMC controllers write them."""

import math

from oatslab.devices import MAST_ROLES
from oatslab.errors import DeviceError


class Units:
    """The centimeters or degrees, to a tenth, in which the EMC controllers count."""

    def __init__(self, role: str) -> None:
        self.is_mast = role in MAST_ROLES
        self.kind, self.name, self._per_si = (
            ("mast", "cm", 100) if self.is_mast else ("rotary axis", "deg", 1)
        )

    def text(self, value: float) -> str:
        return f"{value * self._per_si:z.1f}"

    def to_si(self, reply: str) -> float:
        return round(float(reply.replace(" ", "")) / self._per_si, 6)

    def speed_text(self, speed: float) -> str:
        return tenths_below(speed * self._per_si)

    def wrong_kind(self, axis: object) -> DeviceError:
        return DeviceError(f"axis {axis} of its controller is not a {self.kind}. Set `axis`.")


def tenths_below(speed: float) -> str:
    """Never zero, at which an axis would not arrive."""
    return f"{max(math.floor(round(speed * 10, 6)), 1) / 10:.1f}"
