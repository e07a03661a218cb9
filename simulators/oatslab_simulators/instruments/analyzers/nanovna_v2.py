"""The registers and the FIFO of a NanoVNA V2 Plus4."""

import cmath
import struct

import numpy as np

from ...acquisition import Stimulus
from .swept import SweptInstrument

_NOTHING, _INDICATE, _READ_FIFO = 0x00, 0x0D, 0x18
_READS = {0x10: 1, 0x11: 2, 0x12: 4}
_WRITES = {0x20: 1, 0x21: 2, 0x22: 4, 0x23: 8}
_START, _STEP, _POINTS, _REPEATS, _FIFO, _AVERAGING, _IDENTITY = 0x00, 0x10, 0x20, 0x22, 0x30, 0x40, 0xF0
_MOST_POINTS, _FIFO_RECORDS = 1024, 128
_POINT_S = 0.01
_FULL_SCALE = 1e9


class Registers:
    greeting = b""

    def __init__(self, instrument: SweptInstrument) -> None:
        self._instrument, self._sweeper, self._clock = instrument, instrument.sweeper, instrument.world.clock
        self._memory = bytearray(256 + 8)
        struct.pack_into("<Q8xQ8xHH", self._memory, _START, 100_000_000, 8_000_000, 101, 1)
        self._memory[_IDENTITY : _IDENTITY + 5] = 2, 1, 4, 1, 3
        self._fifo: list[bytes] = []
        self._laps, self._lost = 0, False
        self._emptied_s: float | None = None  # while the sweep that refills it has not been read

    def message_length(self, received: bytearray) -> int:
        if not received:
            return 0
        code = received[0]
        return 2 + _WRITES[code] if code in _WRITES else 3 if code == _READ_FIFO else 1 + (code in _READS)

    def respond(self, message: bytes) -> bytes | None:
        code, address = message[0], message[1] if len(message) > 1 else 0
        if code == _INDICATE:
            return b"2"
        if code in _READS:
            return bytes(self._memory[address : address + _READS[code]])
        if code == _READ_FIFO and address == _FIFO:
            return self._read_fifo(message[2])
        if code in _WRITES and address < _IDENTITY:
            self._write(address, message[2:])
        elif code != _NOTHING:
            self._instrument.rejected.append(message.hex(" "))
        return None

    def _write(self, address: int, value: bytes) -> None:
        self._memory[address : address + len(value)] = value
        if address in (_START, _STEP, _POINTS, _REPEATS):
            self._emptied_s = None  # the records of the old sweep stay
            self._sweeper.forget()
        elif address == _FIFO:
            self._fifo = []
            self._start_lap()

    def _start_lap(self) -> None:
        self._sweeper.forget()
        self._emptied_s = self._clock.now_s() if self._sweeper.trigger(self._stimulus()) else None
        self._lost = self._emptied_s is None

    def _read_fifo(self, count: int) -> bytes | None:
        lap: list[bytes] = []
        while len(self._fifo) < count:
            if self._emptied_s is None and not self._lost:
                self._start_lap()
            if self._emptied_s is None:
                return None
            # In wall time: at a high speedup no client could keep up.
            unread_s = (self._clock.now_s() - self._emptied_s) / self._clock.speedup
            self._emptied_s = None
            lap = self._lap()
            self._fifo += lap[:_FIFO_RECORDS] if unread_s > _FIFO_RECORDS * _POINT_S else lap
        records, self._fifo = self._fifo[:count], self._fifo[count:]
        # It sweeps on, and what fits into the FIFO waits there and grows old.
        self._fifo = self._fifo or lap[:_FIFO_RECORDS]
        return b"".join(records)

    def _lap(self) -> list[bytes]:
        """A record of each frequency, beginning wherever the sweep happened to be."""
        points, repeats = len(self._stimulus().frequency_hz), max(self._number(_REPEATS, 2), 1)
        self._instrument.finish_sweep()
        s11, s21 = (self._instrument.measured(name, points).tolist() for name in ("S11", "S21"))
        self._laps += 1
        indices = np.roll(np.arange(points), 7 * self._laps).repeat(repeats).tolist()
        return [_record(index, s11[index], s21[index]) for index in indices]

    def _stimulus(self) -> Stimulus:
        points = min(max(self._number(_POINTS, 2), 1), _MOST_POINTS)
        hz = self._number(_START, 8) + self._number(_STEP, 8) * np.arange(points, dtype=float)
        averaging = max(self._number(_AVERAGING, 1), 1)
        sweep_s = points * averaging * _POINT_S
        return Stimulus(hz, 1e3 / averaging, 0.0, sweep_s, False, frozenset(["S11", "S21"]))

    def _number(self, address: int, size: int) -> int:
        return int.from_bytes(self._memory[address : address + size], "little")


def _record(index: int, s11: complex, s21: complex) -> bytes:
    """The forward wave is chosen so that the weaker ratio is of whole numbers, and loses no digits."""
    waves = [0j] * 3
    if cmath.isfinite(s11 + s21):
        forward = complex(_FULL_SCALE / max(1, abs(s11), abs(s21)))
        if weaker := min((s for s in (s11, s21) if _rounded(s * forward)), key=abs, default=0):
            forward = _rounded(weaker * forward) / weaker
        waves = [_rounded(forward * s) for s in (1, s11, s21)]
    return struct.pack("<6iH6x", *(int(part) for wave in waves for part in (wave.real, wave.imag)), index)


def _rounded(wave: complex) -> complex:
    return complex(round(wave.real), round(wave.imag))
