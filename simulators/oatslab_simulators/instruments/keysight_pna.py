"""A two-port Keysight PNA with one channel."""

import math
from typing import Any

import numpy as np

from .. import faults
from ..acquisition import Stimulus
from ..spec import Device
from ..sweeper import Sweeper
from ..wires.space import Real
from ..world import World
from .pna_measurements import Measurement, PnaMeasurements
from .pna_stimulus import HIGHEST_HZ, LOWEST_HZ, MOST_POINTS, PnaStimulus
from .scpi import Handler, ScpiInstrument
from .scpi_values import ScpiError, block, boolean, integer, keyword, real, setting, show

_BANDWIDTHS_HZ = [
    step * 10.0**power for power in range(7) for step in (1, 1.5, 2, 3, 5, 7) if power or step != 1.5
]


class KeysightPna(ScpiInstrument):
    roles = ("analyzer",)
    fault_kinds = faults.ANALYZER
    identity = "Keysight Technologies,N5225B,SIMULATED,A.17.20.07"

    def __init__(self, world: World, device: Device) -> None:
        super().__init__(world, device)
        self._sweeper = Sweeper(world, device.faults)
        self._frequencies = PnaStimulus(
            self._restart, lambda: self._format == "ASC,0", world.source.calibrated_hz
        )
        self._measurements = PnaMeasurements()
        self._format, self._byte_order = "ASC,0", "NORM"
        self._preset_settings()
        self.understand(self._frequencies.commands() | self._measurements.commands())
        self.understand(self._system_commands() | self._sweep_commands() | self._data_commands())

    def _preset_settings(self) -> None:
        self._mode, self._source, self._generation, self._armed = "CONT", "IMM", "ANAL", False
        self._bandwidth_hz, self._power_dbm, self._least_sweep_s = 1e3, 0.0, 0.0
        self._averaging, self._average_mode, self._count, self._group = False, "SWE", 1, 1

    def done_s(self) -> float:
        return math.inf if self._armed else self._sweeper.end_s()

    def catch_up(self) -> None:
        self._sweeper.averages = self._count if self._averaging and self._average_mode == "SWE" else 1
        self._sweeper.catch_up()
        if self._mode in ("SING", "GRO") and not (self._armed or self._sweeper.busy):
            self._mode = "HOLD"
        elif self._mode == "CONT" and self._source == "IMM":
            self._sweeper.run_freely(self._stimulus())

    def state(self) -> dict[str, Any]:
        return super().state() | self._sweeper.state()

    def _system_commands(self) -> dict[str, Handler]:
        return {
            "*RST": self._reset,
            "*OPT?": lambda: '"200"',
            "SYSTem:PRESet": self._preset,
            "SYSTem:ACTive:CHANnel?": lambda: "+1",
            "SYSTem:CHANnels:CATalog?": lambda: '"1"',
            "SYSTem:CAPability:POINts:MAXimum?": lambda: show(MOST_POINTS),
            "SYSTem:CAPability:FREQuency:MINimum?": lambda: show(LOWEST_HZ),
            "SYSTem:CAPability:FREQuency:MAXimum?": lambda: show(HIGHEST_HZ),
            "SYSTem:CAPability:HARDware:PORTs:COUNt?": lambda: "+2",
            "OUTPut[:STATe]": lambda text: self._sweeper.switch_rf(boolean(text)),
            "OUTPut[:STATe]?": lambda: show(self._sweeper.rf_on),
            **setting("SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]", self, "_power_dbm", _power_dbm),
        }

    def _sweep_commands(self) -> dict[str, Handler]:
        return {
            **setting("SENSe1:BANDwidth|BWIDth[:RESolution]", self, "_bandwidth_hz", _bandwidth_hz),
            **setting(
                "SENSe1:SWEep:GENeration", self, "_generation", lambda t: keyword(t, "STEPped", "ANALog")
            ),
            **setting("SENSe1:SWEep:GROups:COUNt", self, "_group", lambda text: integer(text, 1, 2_000_000)),
            **setting("SENSe1:AVERage[:STATe]", self, "_averaging", boolean),
            **setting("SENSe1:AVERage:COUNt", self, "_count", lambda text: integer(text, 1, 65536)),
            **setting("SENSe1:AVERage:MODE", self, "_average_mode", lambda t: keyword(t, "SWEep", "POINt")),
            "SENSe1:AVERage:CLEar": self._sweeper.clear_average,
            "SENSe1:SWEep:TIME": lambda text: setattr(self, "_least_sweep_s", real(text, 0, 86400)),
            "SENSe1:SWEep:TIME?": lambda: show(self._stimulus().sweep_s),
            "SENSe1:SWEep:MODE": lambda t: self._set_mode(
                keyword(t, "HOLD", "CONTinuous", "GROups", "SINGle")
            ),
            "SENSe1:SWEep:MODE?": lambda: self._mode,
            "TRIGger[:SEQuence]:SOURce": lambda t: self._set_source(
                keyword(t, "IMMediate", "MANual", "EXTernal")
            ),
            "TRIGger[:SEQuence]:SOURce?": lambda: self._source,
            "INITiate:CONTinuous": lambda text: self._set_source("IMM" if boolean(text) else "MAN"),
            "INITiate:CONTinuous?": lambda: show(self._source == "IMM"),
            "INITiate1[:IMMediate]": self._initiate,
            "ABORt": lambda: self._set_mode("CONT" if self._mode == "CONT" else "HOLD"),
        }

    def _data_commands(self) -> dict[str, Handler]:
        selected, numbered = self._measurements.selected, self._measurements.numbered
        return {
            "FORMat[:DATA]": self._set_format,
            "FORMat[:DATA]?": lambda: self._format,
            **setting("FORMat:BORDer", self, "_byte_order", lambda text: keyword(text, "NORMal", "SWAPped")),
            "CALCulate1:DATA?": lambda kind: self._trace(selected(), keyword(kind, "SDATA", "FDATA")),
            "CALCulate1:MEASure#:DATA:SDATA?": lambda number: self._trace(numbered(number), "SDATA"),
            "CALCulate1:MEASure#:DATA:FDATA?": lambda number: self._trace(numbered(number), "FDATA"),
            "CALCulate1:X[:VALues]?": lambda: self._axis(selected()),
            "CALCulate1:MEASure#:X[:VALues]?": lambda number: self._axis(numbered(number)),
            "SENSe1:X[:VALues]?": lambda: self._numbers(self._frequencies.frequency_hz()),
        }

    def _preset(self) -> None:
        self._preset_settings()
        self._frequencies.preset()
        self._measurements.preset()
        self._sweeper.forget()
        self._sweeper.switch_rf(True)

    def _reset(self) -> None:
        self._preset()
        self._format, self._byte_order = "ASC,0", "NORM"

    def _stimulus(self) -> Stimulus:
        frequency_hz = self._frequencies.frequency_hz()
        by_point = self._count if self._averaging and self._average_mode == "POIN" else 1
        bandwidth_hz = self._bandwidth_hz / by_point
        sweep_s = max(len(frequency_hz) / bandwidth_hz, self._least_sweep_s)
        parameters = frozenset(each.parameter for each in self._measurements.by_number.values())
        return Stimulus(
            frequency_hz, bandwidth_hz, self._power_dbm, sweep_s, self._frequencies.corrected, parameters
        )

    def _restart(self) -> None:
        interrupted = self._sweeper.busy
        self._sweeper.forget()
        if interrupted:
            self._trigger()

    def _set_mode(self, mode: str) -> None:
        self._sweeper.abort()
        self._mode, self._armed = mode, mode in ("SING", "GRO")
        self._set_source(self._source)

    def _set_source(self, source: str) -> None:
        self._source = source
        if self._armed and source == "IMM":
            self._trigger()

    def _initiate(self) -> None:
        if self._source != "MAN" or self._mode == "HOLD" or self._sweeper.busy:
            raise ScpiError(-213)
        self._trigger()

    def _trigger(self) -> None:
        self._armed = False
        if not self._sweeper.trigger(self._stimulus(), self._group if self._mode == "GRO" else 1):
            self.report(ScpiError(-211))

    def _set_format(self, kind: str, bits: str = "0") -> None:
        chosen = f"{keyword(kind, 'ASCii', 'REAL')},{integer(bits, 0, 64)}"
        if chosen not in ("ASC,0", "REAL,32", "REAL,64"):
            raise ScpiError(-224)
        self._format = chosen

    def _axis(self, measurement: Measurement) -> str | bytes:
        return self._numbers(self._frequencies.frequency_hz())

    def _trace(self, measurement: Measurement, kind: str) -> str | bytes:
        points = len(self._frequencies.frequency_hz())
        read = self._sweeper.reader(measurement.parameter, points)
        try:
            with self.unlocked():
                values = read()
        except ValueError as error:
            self.report(ScpiError(-300, f"simulation: {error}"))
            values = np.full(points, complex(np.nan, np.nan))
        return self._numbers(values.view(float) if kind == "SDATA" else measurement.formatted(values))

    def _numbers(self, values: Real) -> str | bytes:
        if self._format == "ASC,0":
            return ",".join(map(show, values.tolist()))
        return block(
            values, ("<" if self._byte_order == "SWAP" else ">") + ("f8" if "64" in self._format else "f4")
        )


def _bandwidth_hz(text: str) -> float:
    wanted_hz = real(text, 0, _BANDWIDTHS_HZ[-1])
    return next(legal_hz for legal_hz in _BANDWIDTHS_HZ if legal_hz >= wanted_hz)


def _power_dbm(text: str) -> float:
    return round(real(text, -90.0, 20.0), 2)
