"""The binary protocol of the NanoVNA V2 and the LiteVNA: registers, and a FIFO that a free sweep fills."""

import struct

import numpy as np

from oatslab.devices import Complex, Real, Sweep, SweepSettings
from oatslab.errors import DeviceError, InputError
from oatslab_drivers.analyzers.coverage import Coverage
from oatslab_drivers.joining import linear_runs
from oatslab_drivers.link import Link

RESYNCHRONIZE = bytes(8)
_READ, _READ_FIFO, _WRITE, _WRITE_2, _WRITE_8 = 0x10, 0x18, 0x20, 0x21, 0x23
_START, _STEP, _POINTS, _REPEATS, _MODE, _FIFO, _AVERAGING = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30, 0x40
_VARIANT, _HARDWARE, _MAJOR, _MINOR = 0xF0, 0xF2, 0xF3, 0xF4
_RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("padding", "V6")])
_WAVES = {"s11": 1, "s21": 2}  # after the forward one
_MOST_POINTS = 101  # fewer than the FIFO and a serial port's buffer hold, so none is lost before it is read
_LOWEST_HZ, _HIGHEST_HZ = 50e3, 3e9  # later models go higher
_POINT_S = 0.015
_NOMINAL_BANDWIDTH_HZ = 1000.0  # it has no register for one


class Registers:
    def __init__(self, link: Link, coverage: Coverage) -> None:
        self._link, self._coverage = link, coverage
        self._spoiled = 0  # points at the start of a sweep
        self._averaging, self._points, self._quantity, self._records = 1, 1, "s21", b""

    def identify(self) -> str:
        self._link.write_bytes(RESYNCHRONIZE)
        first, second = (self._read(_VARIANT, _HARDWARE, _MAJOR, _MINOR) for _ in range(2))
        variant, hardware, major, minor = first
        if first != second or variant != 2:
            raise self._link.garbled("its identity", first.hex(" "))
        if major == 0xFF:
            raise DeviceError("is in its bootloader. Switch it off and on again.")
        self._spoiled = int((major, minor) <= (1, 1))
        model = "LiteVNA" if (hardware, major, minor) == (2, 2, 2) else "NanoVNA V2"
        return f"{model}, hardware {hardware}, firmware {major}.{minor}"

    def ping(self) -> None:
        self._read(_VARIANT)

    def calibration(self) -> str:
        return "off, as always over USB"

    def hand_back(self) -> None:
        self._link.write_bytes(bytes([_WRITE, _MODE, 2]))

    def prepare(self, sweep: Sweep, slot: int | None) -> None:
        if slot is not None:
            raise InputError(
                "A NanoVNA V2 applies no calibration over USB. Remove its `state`; use a through."
            )
        if sweep.frequency_hz[0] < _LOWEST_HZ:
            raise InputError(f"A NanoVNA V2 begins at {_LOWEST_HZ / 1e3:g} kHz. Narrow the sweep.")
        if sweep.frequency_hz[-1] > _HIGHEST_HZ:
            self._coverage.warn_once(f"may not reach beyond {_HIGHEST_HZ / 1e9:g} GHz, and would not say so.")
        self._averaging = max(self._read(_AVERAGING)[0], 1)  # a user's own, which slows every point

    def split(self, frequency_hz: Real) -> list[Real]:
        """Its steps are whole hertz, and their rounding must not add up."""
        parts = []
        for run in linear_runs(frequency_hz.round(), _MOST_POINTS):
            no_room = self._spoiled and run.size > 1 and 2 * run[0] - run[1] < _LOWEST_HZ
            parts += np.split(run, [1]) if no_room else [run]
        return parts

    def configure(self, sweep: Sweep) -> SweepSettings:
        hz, self._quantity = sweep.frequency_hz, sweep.quantity
        step_hz = int(hz[1] - hz[0]) if hz.size > 1 else 0
        self._points = hz.size + self._spoiled
        self._link.write_bytes(
            struct.pack("<BBQ", _WRITE_8, _START, int(hz[0]) - self._spoiled * step_hz)
            + struct.pack("<BBQ", _WRITE_8, _STEP, step_hz)
            + struct.pack("<BBH", _WRITE_2, _POINTS, self._points)
            + struct.pack("<BBH", _WRITE_2, _REPEATS, 1)
        )
        return SweepSettings(
            frequency_hz=hz,
            if_bandwidth_hz=_NOMINAL_BANDWIDTH_HZ / self._averaging,
            power_dbm=None,
            averages=1,
            duration_s=self._points * self._averaging * _POINT_S,
            corrected=self._coverage.corrects(sweep, is_on=False),
            quantity=sweep.quantity,
        )

    def start(self) -> None:
        """Emptied first, since a full FIFO keeps its oldest records."""
        self._link.write_bytes(bytes([_WRITE, _FIFO, 0, _READ_FIFO, _FIFO, self._points]))

    def read_head(self) -> None:
        self._records = self._link.read_bytes("the request for a sweep", self._points * _RECORD.itemsize)

    def read_rest(self) -> Complex:
        records = np.frombuffer(self._records, _RECORD)
        records = records[records["index"].argsort()]  # the first is wherever the sweep happened to be
        if not np.array_equal(records["index"], np.arange(self._points)):
            raise self._link.garbled("the request for a sweep", "with frequencies missing")
        waves = records["waves"][self._spoiled :] @ np.array([1, 1j])
        forward, wanted = waves[:, 0], waves[:, _WAVES[self._quantity]]
        return np.asarray(np.divide(wanted, forward, out=np.full_like(wanted, np.nan), where=forward != 0))

    def _read(self, *addresses: int) -> bytes:
        self._link.write_bytes(b"".join(bytes([_READ, address]) for address in addresses))
        return self._link.read_bytes("the request for a register", len(addresses))
