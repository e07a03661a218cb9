"""Keysight PNA network analyzers (N52xx), on channel 1. Nothing is preset, so a calibration survives."""

import numpy as np

from oatslab.devices import Complex, Driver, Real, Sweep, SweepSettings, Wiring
from oatslab.errors import DeviceError, InputError, LinkError
from oatslab_drivers.link import Link
from oatslab_drivers.scpi import IDENTITY, decimal, is_on, pending_errors

_MEASUREMENT = "OATSLAB"
_PARAMETERS = {"s21": "S21", "s11": "S11", "s22": "S22", "ratio": "B/A,1"}
_MAX_LIST_POINTS = 20_001
_NO_VALUE = 9.9e37  # SCPI's infinity, and just above it NaN


class KeysightPna:
    def __init__(self, wiring: Wiring) -> None:
        self._link, self._warn = Link(wiring), wiring.warn
        self._found: tuple[float, float] | None = None  # the IF bandwidth and power before any change
        self._averages = 1

    def open(self) -> str:
        self._link.open()
        identity = self._link.query("*IDN?", IDENTITY)
        if not identity.upper().startswith(("KEYSIGHT", "AGILENT")):
            raise DeviceError(
                f"answers as {identity!r}, which is not a PNA. Check the address and the driver."
            )
        return identity

    def close(self) -> None:
        self._link.close()

    def stop(self) -> None:
        self._link.write("OUTP OFF")
        self._link.write("SENS1:SWE:MODE HOLD")

    def is_stopped(self) -> bool:
        return not is_on(self._link, "OUTP?")

    def release(self) -> None:
        if self._found is not None:
            self._link.write(f"CALC1:PAR:DEL '{_MEASUREMENT}'")
            self._link.write("FORM ASC,0")
        self._link.write("SENS1:SWE:MODE CONT")

    def configure(self, sweep: Sweep) -> SweepSettings:
        link = self._link
        link.write("*CLS")
        self._check_range(sweep.frequency_hz)
        link.write("TRIG:SOUR IMM")
        link.write("SENS1:SWE:MODE HOLD")
        self._found = self._found or (link.number("SENS1:BWID?"), link.number("SOUR1:POW1?"))
        self._select_measurement(_PARAMETERS[sweep.quantity])
        was_corrected = is_on(link, "SENS1:CORR?")
        self._set_frequencies(sweep.frequency_hz)
        # A ramping source has moved on by the time its signal crosses a range.
        link.write("SENS1:SWE:GEN STEP")
        link.write(f"SENS1:BWID {decimal(sweep.if_bandwidth_hz or self._found[0])}")
        link.write(f"SOUR1:POW1 {decimal(self._found[1] if sweep.power_dbm is None else sweep.power_dbm)}")
        self._set_averages(sweep.averages)
        link.write("FORM REAL,64")
        link.write("FORM:BORD SWAP")
        if errors := pending_errors(link):
            raise DeviceError(f"refused the sweep: {'; '.join(errors)}. Check it against the model's limits.")
        listens = sweep.quantity == "ratio"  # to a radio, which the source would drown
        link.write("OUTP OFF" if listens else "OUTP ON")
        is_corrected = is_on(link, "SENS1:CORR?")
        settings = SweepSettings(
            frequency_hz=link.block("CALC1:X?"),
            if_bandwidth_hz=link.number("SENS1:BWID?"),
            power_dbm=link.number("SOUR1:POW1?"),
            averages=sweep.averages,
            duration_s=link.number("SENS1:SWE:TIME?") * sweep.averages,
            corrected=is_corrected and not listens,
            quantity=sweep.quantity,
        )
        if was_corrected and not is_corrected:
            self._warn(
                "this sweep switched its correction off. Calibrate it for this sweep, or use a through."
            )
        if sweep.quantity in ("s11", "s22") and not is_corrected:
            self._warn(
                f"its correction is off, so {sweep.quantity} is as much the cable's as the antenna's. "
                "Calibrate it at the antenna's connector, over this sweep."
            )
        return settings

    def trigger(self) -> None:
        if self._averages > 1:
            self._link.write("SENS1:AVER:CLE")  # or the last position would stay in the average
        self._link.write(f"SENS1:SWE:MODE {'GRO' if self._averages > 1 else 'SING'}")
        if errors := pending_errors(self._link):
            raise LinkError(
                f"did not take the trigger ({'; '.join(errors)}), so its trace would be an old one."
            )

    def is_sweeping(self) -> bool:
        # Polled, since a pending *OPC? would hold back the command that switches the RF off.
        mode = self._link.query("SENS1:SWE:MODE?", "HOLD|SING|GRO|CONT")
        if mode == "CONT":
            raise LinkError("is sweeping by itself, as after a restart or a key on its front panel.")
        if mode == "HOLD":
            self._link.query("*OPC?", r"\+?1")
        return mode != "HOLD"

    def trace(self) -> Complex:
        self._link.write(f"CALC1:PAR:SEL '{_MEASUREMENT}'")  # a touch on its screen selects another
        values = self._link.block("CALC1:DATA? SDATA")
        if values.size % 2:
            raise self._link.garbled("CALC1:DATA? SDATA", f"of {values.size} numbers")
        return np.where(np.abs(values) < _NO_VALUE, values, np.nan).view(np.complex128)

    def _check_range(self, frequency_hz: Real) -> None:
        low_hz, high_hz = (self._link.number(f"SYST:CAP:FREQ:{end}?") for end in ("MIN", "MAX"))
        if frequency_hz[0] < low_hz or frequency_hz[-1] > high_hz:
            raise InputError(
                f"The sweep runs from {frequency_hz[0] / 1e6:g} to {frequency_hz[-1] / 1e6:g} MHz, but the "
                f"analyzer covers {low_hz / 1e6:g} to {high_hz / 1e6:g} MHz. Narrow it."
            )
        most = self._link.number("SYST:CAP:POIN:MAX?") if _evenly_spaced(frequency_hz) else _MAX_LIST_POINTS
        if frequency_hz.size > most:
            raise InputError(
                f"The sweep has {frequency_hz.size:,} frequencies, but the analyzer takes "
                f"{most:,.0f}. Use fewer."
            )

    def _select_measurement(self, parameter: str) -> None:
        """One measurement serves every quantity in turn, so that none is swept in vain."""
        if f"{_MEASUREMENT}," not in self._link.query("CALC1:PAR:CAT:EXT?", r'".*"'):
            self._link.write(f"CALC1:PAR:DEF:EXT '{_MEASUREMENT}',S21")
        self._link.write(f"CALC1:PAR:SEL '{_MEASUREMENT}'")
        self._link.write(f'CALC1:PAR:MOD:EXT "{parameter}"')

    def _set_frequencies(self, frequency_hz: Real) -> None:
        link = self._link
        if _evenly_spaced(frequency_hz):  # a list costs the correction of a linear calibration
            link.write("SENS1:SWE:TYPE LIN")
            ends = [f"STAR {decimal(frequency_hz[0])}", f"STOP {decimal(frequency_hz[-1])}"]
            for end in ends[::-1] if frequency_hz[0] >= link.number("SENS1:FREQ:STOP?") else ends:
                link.write(f"SENS1:FREQ:{end}")
            link.write(f"SENS1:SWE:POIN {frequency_hz.size}")
        else:
            segments = ",".join(f"1,1,{each},{each}" for each in map(decimal, frequency_hz))
            link.write("FORM ASC,0")  # the list is read in the present data format
            link.write(f"SENS1:SEGM:LIST SSTOP,{frequency_hz.size},{segments}")
            link.write("SENS1:SWE:TYPE SEGM")

    def _set_averages(self, averages: int) -> None:
        self._averages = averages
        if averages > 1:
            self._link.write("SENS1:AVER:MODE SWEEP")
            self._link.write(f"SENS1:AVER:COUN {averages}")
            self._link.write(f"SENS1:SWE:GRO:COUN {averages}")
        self._link.write(f"SENS1:AVER {'ON' if averages > 1 else 'OFF'}")


def _evenly_spaced(frequency_hz: Real) -> bool:
    even_hz = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size)
    return bool(np.abs(frequency_hz - even_hz).max() < 0.01)


DRIVER = Driver(roles=("analyzer",), create=KeysightPna, quantities=tuple(_PARAMETERS))
