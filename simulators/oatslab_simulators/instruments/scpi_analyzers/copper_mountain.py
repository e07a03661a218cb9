"""Copper Mountain's S2VNA program on its raw socket, which speaks the ENA's dialect in text only."""

from ..scpi import Handler
from ..scpi_values import ScpiError, integer, keyword
from .channel import Limits
from .keysight_ena import KeysightEna


class CopperMountain(KeysightEna):
    identity = "CMT, C1220, SIMULATED, 22.4.1/1"
    limits = Limits(100e3, 20e9, least_points=2, most_points=200_001)
    power_range_dbm = (-60.0, 10.0)

    def _own_commands(self) -> dict[str, Handler]:
        return {
            "TRIGger[:SEQuence]:WAIT": self._await_readiness,
            "SERVice:CHANnel:COUNt?": lambda: "16",
            "SERVice:CHANnel:ACTive?": lambda: "1",
            "SERVice:CHANnel1:TRACe:ACTive?": lambda: self._active.name,
            "DISPlay:SPLit": self._split,
            "DISPlay:WINDow1:ACTivate": lambda: None,
        }

    def _await_readiness(self, state: str) -> None:
        keyword(state, "WAIT")
        self.wait_until(self._sweeper.end_s)

    def _split(self, layout: str) -> None:
        integer(layout, 1, 1)

    def _set_format(self, kind: str, bits: str = "") -> None:
        if kind.upper().startswith("REAL"):
            raise ScpiError(-221, "binary needs HiSLIP")
        super()._set_format(kind, bits)
