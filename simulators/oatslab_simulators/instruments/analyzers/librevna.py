"""The SCPI server of LibreVNA-GUI 1.6, with a device attached."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from ...acquisition import Stimulus
from ...spec import Device
from ...world import World
from ..scpi_values import header_pattern
from .swept import CommandError, SweptInstrument

_LIMITS = {
    "FREQuency:START": (100e3, 6e9),
    "FREQuency:STOP": (100e3, 6e9),
    "ACQuisition:POINTS": (2, 4501),
    "ACQuisition:IFBW": (6, 50e3),
    "ACQuisition:AVG": (1, 99),
    "STIMulus:LVL": (-40, 0),
}
_START, _STOP, _POINTS, _BANDWIDTH, _AVERAGES, _LEVEL = _LIMITS
_TRACES = ("S11", "S12", "S21", "S22")
_COMMAND_ERROR = 32


class LibreVna(SweptInstrument):
    def __init__(self, world: World, device: Device) -> None:
        super().__init__(world, device)
        self._client: threading.Thread | None = None
        self._values = {_START: 1e6, _STOP: 6e9, _POINTS: 501, _BANDWIDTH: 1e3, _AVERAGES: 1, _LEVEL: -10}
        self._events, self._free, self._finished, self._corrected = 0, True, False, False
        self._calibrated_hz = world.source.calibrated_hz or (10e6, 6e9)
        if world.source.calibrated_hz:
            self._load(".setup", "Cables.setup")
        self._handlers = [(header_pattern(header), handler) for header, handler in self._commands().items()]

    @property
    def greeting(self) -> bytes:  # type: ignore[override]
        """Asked for by each new connection's thread, which thereby displaces the one before."""
        self._client = threading.current_thread()
        return b""

    def respond(self, message: bytes) -> bytes | None:
        if threading.current_thread() is not self._client:
            raise ConnectionAbortedError
        replies, path = [], ""
        for unit in filter(str.strip, message.decode("latin-1").split(";")):
            header, *arguments = unit.split()
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            try:
                replies.append(self._execute(header.upper(), arguments))
            except (CommandError, TypeError, ValueError):  # the last two are wrong arguments
                self.rejected.append(unit[:100])
                self._events |= _COMMAND_ERROR
        self.lock.notify_all()
        return "\n".join(filter(None, replies)).encode() or None

    def _execute(self, header: str, arguments: list[str]) -> str | None:
        self.sweeper.catch_up()
        if self._free:
            self.sweeper.run_freely(self._stimulus())
        for pattern, handler in self._handlers:
            if pattern.fullmatch(header):
                return handler(*arguments)
        raise CommandError

    def _commands(self) -> dict[str, Callable[..., str | None]]:
        return {
            "*IDN?": lambda: "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2",
            "*CLS": partial(setattr, self, "_events", 0),
            "*ESR?": self._read_events,
            "*OPC?": self._operation_complete,
            "DEVice:CONNect?": lambda: "SIMULATED",
            "DEVice:MODE": partial(_only, "VNA"),
            "DEVice:SETUP:LOAD?": partial(self._load, ".setup"),
            "DEVice:INFo:LIMits:MINFrequency?": lambda: f"{_LIMITS[_START][0]:.0f}",
            "DEVice:INFo:LIMits:MAXFrequency?": lambda: f"{_LIMITS[_STOP][1]:.0f}",
            "DEVice:INFo:LIMits:MAXPoints?": lambda: str(_LIMITS[_POINTS][1]),
            "VNA:SWEEP": partial(_only, "FREQUENCY"),
            "VNA:SWEEPTYPE": partial(_only, "LIN"),
            **{f"VNA:{name}": partial(self._set, name) for name in _LIMITS},
            **{f"VNA:{name}?": partial(self._get, name) for name in _LIMITS},
            "VNA:ACQuisition:SINGLE": self._set_single,
            "VNA:ACQuisition:STOP": self._stop,
            "VNA:ACQuisition:RUN?": lambda: _truth(self._free or self.sweeper.busy),
            "VNA:ACQuisition:FINished?": lambda: _truth(self._finished and not self.sweeper.busy),
            "VNA:TRACe:LIST?": lambda: ",".join(_TRACES),
            "VNA:TRACe:PARAMeter?": _parameter,
            "VNA:TRACe:PAUSED?": lambda name: _truth(not _parameter(name)),
            "VNA:TRACe:DATA?": self._trace,
            "VNA:CALibration:ACTIVE?": lambda: "SOLT_12" if self._corrected else "None",
            "VNA:CALibration:LOAD?": partial(self._load, ".cal"),
        }

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return str(events)

    def _operation_complete(self) -> str:
        self.finish_sweep()
        return "1"

    def _get(self, name: str) -> str:
        return f"{self._values[name]:.12g}"

    def _set(self, name: str, text: str) -> None:
        if not math.isfinite(value := float(text)):
            raise CommandError
        values, (low, high) = self._values, _LIMITS[name]
        values[name] = value = min(max(round(value, 2 if name == _LEVEL else 0), low), high)
        if name in (_START, _STOP) and values[_START] > values[_STOP]:
            values[_START] = values[_STOP] = value
        self.sweeper.averages = int(values[_AVERAGES])
        self.sweeper.forget()
        self._finished = False

    def _set_single(self, text: str) -> None:
        if text.upper() not in ("TRUE", "FALSE"):
            raise CommandError
        self._free = text.upper() == "FALSE"
        if self._free:
            self.sweeper.abort()
        elif not self.sweeper.busy:  # a single sweep that is under way is not restarted
            self.sweeper.clear_average()
            if self.sweeper.trigger(self._stimulus(), self.sweeper.averages):
                self._finished = True
            else:
                self._events |= _COMMAND_ERROR

    def _stop(self) -> None:
        self._free, self._finished = False, self._finished and not self.sweeper.busy
        self.sweeper.abort()

    def _load(self, suffix: str, name: str) -> str:
        if found := name == "Cables" + suffix:
            self._corrected = True
        if found and suffix == ".setup":
            for end, hz in zip((_START, _STOP), self._calibrated_hz, strict=True):
                self._set(end, str(hz))
        return _truth(found)

    def _stimulus(self) -> Stimulus:
        values = self._values
        hz = np.linspace(values[_START], values[_STOP], int(values[_POINTS])).round()
        sweep_s = 2 * len(hz) / values[_BANDWIDTH]  # from both ports
        return Stimulus(hz, values[_BANDWIDTH], values[_LEVEL], sweep_s, self._corrected, frozenset(_TRACES))

    def _trace(self, name: str) -> str:
        parameter, stimulus = _parameter(name), self._stimulus()
        if not (self._finished or self._free):
            return "EMPTY"
        axis = stimulus.frequency_hz
        if axis[0] == axis[-1]:
            axis = np.linspace(0, stimulus.sweep_s, len(axis))
        points = zip(axis.tolist(), self.measured(parameter, len(axis)).tolist(), strict=True)
        return ",".join(f"[{x:.12g},{value.real:.6g},{value.imag:.6g}]" for x, value in points)


def _parameter(trace: str) -> str:
    if trace in ("0", "1", "2", "3"):
        return _TRACES[int(trace)]
    if trace.upper() not in _TRACES:
        raise CommandError
    return trace.upper()


def _only(simulated: str, text: str) -> None:
    if text.upper() != simulated:
        raise CommandError


def _truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"
