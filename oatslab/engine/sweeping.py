"""Getting fresh traces from the analyzer, and flagging the values that cannot be trusted."""

import time
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from oatslab.devices import Analyzer, Sweep, SweepSettings
from oatslab.engine.handle import Handle
from oatslab.engine.journal import Journal
from oatslab.engine.stop import Stop
from oatslab.engine.watch import Pace
from oatslab.errors import DeviceError, LinkError
from oatslab.physics.arrays import Complex
from oatslab.physics.conversions import amplitude_db, power_db
from oatslab.readings import Flag
from oatslab.session.records import Reading
from oatslab.station.entries import AnalyzerEntry
from oatslab.station.station import Station

NOISE_MARGIN_DB = 10.0
_POLL_S = 0.01
_MARGIN_S = 10.0
_SWEEP_TIMES = 3  # a two-port correction sweeps both ways, and the reported time leaves out the retrace


class Sweeper:
    def __init__(self, analyzer: Handle[Analyzer], station: Station, stop: Stop, journal: Journal) -> None:
        entry = station.devices[analyzer.role]
        assert isinstance(entry, AnalyzerEntry)
        self._analyzer, self._entry, self._stop, self._journal = analyzer, entry, stop, journal
        self._role = analyzer.role
        self._pace = Pace(station.speedup)
        recorded = station.simulation.recording is not None and analyzer.role in station.simulated_roles
        noisy = any(fault.kind == "noise" for fault in station.simulation.faults)
        self._noiseless = recorded and not noisy and "noise_floor_dbm" not in entry.model_fields_set
        self._configured: SweepSettings | None = None

    def forget(self) -> None:
        """After someone may have touched the front panel."""
        self._configured = None

    def survey(self, sweeps: Sequence[Sweep]) -> dict[object, SweepSettings]:
        """Try every sweep now, so that none is refused hours later. Returns what each gives, by key."""
        distinct: dict[object, Sweep] = {sweep.key: sweep for sweep in sweeps}
        # Twice if there are several: one sweep can switch the correction off for all the others.
        for _ in range(min(len(distinct), 2)):
            found = {key: self._try(sweep) for key, sweep in distinct.items()}
        for key, sweep in distinct.items():
            for change in differences(sweep, found[key].sweep):
                self._journal.warn(
                    f"The {self._role} rounded a setting: {change}. The session records what it uses."
                )
        return found

    def read(self, settings: SweepSettings, positions: Mapping[str, float]) -> Reading:
        time_s, s21 = self._analyzer.retrying(lambda: self._sweep(settings))
        return Reading(time_s, positions, s21, self._flags(s21, settings))

    def _try(self, sweep: Sweep) -> SweepSettings:
        self._configured = self._analyzer.call(lambda analyzer: analyzer.configure(sweep))
        return self._configured

    def _sweep(self, settings: SweepSettings) -> tuple[float, Complex]:
        once = self._analyzer.once
        # Left unset by a failure: the analyzer may have been restarted.
        configured, self._configured = self._configured, None
        if configured is not settings:
            found = once(lambda analyzer: analyzer.configure(settings.sweep))
            if changes := list(changed_settings(settings, found)):
                raise DeviceError(
                    f"{self._role}: its settings have changed: {'; '.join(changes)}. Restore them."
                )
        time_s = time.time()
        once(lambda analyzer: analyzer.trigger())
        self._await_sweep(settings)
        s21 = once(lambda analyzer: analyzer.trace())
        if s21.shape != settings.frequency_hz.shape:
            raise LinkError(
                f"{self._role}: sent {s21.size} values for {settings.frequency_hz.size} frequencies."
            )
        self._configured = settings
        return time_s, s21

    def _await_sweep(self, settings: SweepSettings) -> None:
        duration_s = settings.duration_s
        allowed_s = _SWEEP_TIMES * duration_s + _MARGIN_S
        end_s = time.monotonic() + self._pace.timeout_s(allowed_s)
        if settings.in_one_sweep:  # otherwise it is the polls that start each next part
            self._stop.sleep(self._pace.wait_s(duration_s))
        while True:
            late = time.monotonic() > end_s  # judged before asking, so that a slow reply is not a slow sweep
            if not self._analyzer.once(lambda analyzer: analyzer.is_sweeping()):
                return
            if late:
                raise LinkError(
                    f"{self._role}: a sweep of {duration_s:.3g} s had not ended after {allowed_s:.0f} s."
                )
            self._stop.sleep(self._pace.wait_s(_POLL_S))

    def _flags(self, s21: Complex, settings: SweepSettings) -> NDArray[np.uint8]:
        finite = np.isfinite(s21)
        if settings.quantity == "ratio":  # which tells nothing of the level
            return np.where(finite, 0, Flag.NOT_FINITE.value).astype(np.uint8)
        level_dbm = (settings.power_dbm or 0.0) + amplitude_db(np.where(finite, s21, 1))
        noise_dbm = self._entry.noise_floor_dbm + power_db(settings.if_bandwidth_hz / 10 / settings.averages)
        flags = np.where(level_dbm > self._entry.overload_dbm, Flag.OVERLOAD.value, 0)
        if not self._noiseless:
            flags |= np.where(level_dbm < noise_dbm + NOISE_MARGIN_DB, Flag.NEAR_NOISE.value, 0)
        return np.where(finite, flags, Flag.NOT_FINITE.value).astype(np.uint8)


def changed_settings(before: SweepSettings, now: SweepSettings) -> Iterator[str]:
    yield from differences(before.sweep, now.sweep)
    if before.corrected != now.corrected:
        yield f"its correction is {'on, not off' if now.corrected else 'off, not on'}"


def differences(wanted: Sweep, found: Sweep) -> Iterator[str]:
    if wanted.frequency_hz.shape != found.frequency_hz.shape:
        yield f"it has {found.frequency_hz.size} frequencies, not {wanted.frequency_hz.size}"
    elif (error_hz := np.abs(found.frequency_hz - wanted.frequency_hz).max()) > 1:
        yield f"its frequencies are up to {error_hz:.6g} Hz off"
    for name, unit, asked, given in [
        ("IF bandwidth", " Hz", wanted.if_bandwidth_hz, found.if_bandwidth_hz),
        ("power", " dBm", wanted.power_dbm, found.power_dbm),
        ("dwell", " ms", wanted.dwell_s and 1e3 * wanted.dwell_s, found.dwell_s and 1e3 * found.dwell_s),
        ("count of averages", "", wanted.averages, found.averages),
    ]:
        if asked is not None and given is not None and abs(asked - given) > 1e-3:
            yield f"its {name} is {given:g}{unit}, not {asked:g}{unit}"
