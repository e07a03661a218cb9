"""Who changes the polarization: a switch, a mast, or the operator."""

from dataclasses import dataclass

from oatslab.devices import MAST_ROLES
from oatslab.station.station import Station
from oatslab.steps import Scan

# On a turntable, the theta component is the horizontal one.
_BOOM = {"horizontal": "horizontal", "vertical": "vertical", "theta": "horizontal", "phi": "vertical"}


@dataclass(frozen=True)
class Polarizing:
    switch: bool = False
    masts: tuple[str, ...] = ()  # those that turn their own antenna
    by_hand: tuple[str, ...] = ()  # the masts whose antenna the operator turns

    @classmethod
    def of(cls, scan: Scan, station: Station) -> "Polarizing":
        if scan.is_pattern and "switch" in station.wired:
            return cls(switch=True)
        # In a pattern only the range antenna turns, and it is antenna 2.
        roles = ("mast2",) if scan.is_pattern else MAST_ROLES
        manual_switch = scan.is_pattern and "switch" in station.devices
        masts = tuple(role for role in roles if station.can_polarize(role) and not manual_switch)
        return cls(masts=masts, by_hand=tuple(role for role in roles if role not in masts))


def boom(polarization: str) -> str:
    """How a mast holds its antenna for this polarization."""
    return _BOOM[polarization]
