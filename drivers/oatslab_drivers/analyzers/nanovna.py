"""NanoVNAs on a serial port, with the text shell (-H, -H 4) or the binary protocol (V2, LiteVNA)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from oatslab.devices import Complex, Driver, Real, Schema, Sweep, SweepSettings, Wiring
from oatslab.errors import LinkError
from oatslab_drivers.analyzers.awaiting import AwaitedReply
from oatslab_drivers.analyzers.coverage import Coverage
from oatslab_drivers.analyzers.nanovna_shell import Shell
from oatslab_drivers.analyzers.nanovna_v2 import RESYNCHRONIZE, Registers
from oatslab_drivers.joining import JoiningAnalyzer
from oatslab_drivers.link import Link

_BAUD = 115_200
_QUIET_S = 0.05


class Options(Schema):
    protocol: Literal["auto", "shell", "v2"] = "auto"
    state: Annotated[int, Field(ge=0, le=99)] | None = None  # a calibration slot


class NanoVna(JoiningAnalyzer):
    """Neither protocol averages sweeps, so that is done here."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._wiring, self._link = wiring, Link(wiring, line_end="\r", baud=_BAUD)
        self._coverage, self._reply = Coverage(wiring.warn), AwaitedReply(self._link, wiring)
        self._protocol: str = wiring.options.protocol
        self._firmware = self._speaking(self._protocol)
        self._sweeps: list[Complex] = []
        self._averages, self._sweep_s = 1, 0.0

    def open(self) -> str:
        self._link.open()
        self._reply.pending = False
        self._link.drain(_QUIET_S)  # a banner, or the end of a sweep that nobody waited for
        if self._protocol != "auto":
            return self._firmware.identify()
        protocol = self._detect()
        self._firmware = self._speaking(protocol)
        identity = self._firmware.identify()
        self._protocol = protocol
        return identity

    def close(self) -> None:
        self._link.close()

    def stop(self) -> None:
        """No command ends a sweep or silences the source. All that can be done is to ask for no more."""
        self.abandon()

    def is_stopped(self) -> bool:
        return True

    def release(self) -> None:
        self._firmware.hand_back()
        if not self._reply.pending:
            self.ping()  # closing the port could otherwise cut the command off

    def ping(self) -> None:
        self._firmware.ping()

    def status(self) -> Mapping[str, str]:
        return {"protocol": self._protocol, "calibration": self._firmware.calibration()}

    def configure(self, sweep: Sweep) -> SweepSettings:
        if sweep.power_dbm is not None:
            self._coverage.warn_once("cannot set its power in dBm, and keeps the level that it has.")
        self._firmware.prepare(sweep, self._wiring.options.state)
        return super().configure(sweep)

    def split(self, frequency_hz: Real) -> list[Real]:
        return self._firmware.split(frequency_hz)

    def configure_part(self, sweep: Sweep) -> SweepSettings:
        once = self._firmware.configure(sweep)
        self._averages, self._sweep_s = sweep.averages, once.duration_s
        return replace(once, averages=sweep.averages, duration_s=sweep.averages * once.duration_s)

    def trigger_part(self) -> None:
        self._sweeps = []
        self._start_sweep()

    def part_is_sweeping(self) -> bool:
        while self._reply.pending:
            if not self._reply.arrived(self._firmware.read_head):
                return True
            self._sweeps.append(self._firmware.read_rest())
            if len(self._sweeps) < self._averages:
                self._start_sweep()
        return False

    def part_trace(self) -> Complex:
        return np.asarray(np.mean(self._sweeps, axis=0))

    def _start_sweep(self) -> None:
        self.refuse_if_abandoned()
        self._reply.expect(self._sweep_s)
        self._firmware.start()

    def _speaking(self, protocol: str) -> Shell | Registers:
        return (Registers if protocol == "v2" else Shell)(self._link, self._coverage)

    def _detect(self) -> str:
        """To a lone CR, the binary protocol answers 2 and the shell a prompt."""
        try:
            return self._probe(b"\r")
        except LinkError:  # a V2 that was left in the middle of a command has swallowed it
            self._link.drain(_QUIET_S)
            return self._probe(RESYNCHRONIZE + b"\r")

    def _probe(self, probe: bytes) -> str:
        self._link.write_bytes(probe)
        return "v2" if self._link.read_bytes("a carriage return", 1) == b"2" else "shell"


DRIVER = Driver(
    roles=("analyzer",), create=NanoVna, options=Options, quantities=("s21", "s11"), switches_rf_off=False
)
