"""What a network analyzer's receivers see in one triggered sweep, or one group of them."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from .arrangement import Pose
from .wires.space import Complex, Real
from .world import World

_CHUNK = 256  # frequencies computed between two looks at whether the bench is closing
_MOST_SAMPLED = 8  # sweeps of a group that stand for it while something moves
_OVERLOAD_DBM = 20.0
_DRIFT_STEP_DB = 1.0


@dataclass(frozen=True)
class Stimulus:
    frequency_hz: Real
    bandwidth_hz: float  # of the noise
    power_dbm: float
    sweep_s: float
    corrected: bool  # the cables are calibrated out
    parameters: frozenset[str]  # those that are measured, such as S21


@dataclass
class Acquisition:
    """Computed only when it is read, from where everything was at each frequency's own moment."""

    world: World
    stimulus: Stimulus
    start_s: float
    sweeps: int
    rf_on: bool
    elapsed_s: float  # of range time before it, which sets the drift
    key: tuple[int, int]  # of its noise
    fault: str | None = None
    _s: Complex | None = field(default=None, init=False)

    @property
    def end_s(self) -> float:
        return self.start_s + self.sweeps * self.stimulus.sweep_s

    def trace(self, parameter: str) -> Complex:
        """Zeros where nothing has been measured yet. Raises ValueError if the scene is impossible."""
        stimulus, now_s = self.stimulus, self.world.clock.now_s()
        if parameter not in stimulus.parameters:
            return np.zeros(len(stimulus.frequency_hz), complex)
        s = self._measure() if self._s is None else self._s
        if now_s >= self.end_s:
            self._s = s
        values = s[:, int(parameter[1]) - 1, int(parameter[2]) - 1]
        return np.where(self._times_s(0) <= now_s, values, 0)

    def _times_s(self, sweep: int) -> Real:
        count = len(self.stimulus.frequency_hz)
        shares: Real = (np.arange(count) + 0.5) / count
        return self.start_s + self.stimulus.sweep_s * (sweep + shares)

    def _measure(self) -> Complex:
        stimulus, source = self.stimulus, self.world.source
        if self.world.stirred(self.start_s, self.end_s):
            sampled = np.linspace(0, self.sweeps - 1, min(self.sweeps, _MOST_SAMPLED)).round().astype(int)
            poses = [[self.world.pose(time_s) for time_s in self._times_s(sweep)] for sweep in sampled]
            s = np.mean([self._between_cables(each) for each in poses], axis=0)
        else:
            s = self._between_cables([self.world.pose(self.start_s)] * len(stimulus.frequency_hz))
        # Like cables: a reflection passes one of them twice, and so suffers what a transmission does.
        cables = 1.0 if stimulus.corrected else source.cables(stimulus.frequency_hz)[:, None, None]
        drift_db = source.drift_db(self.elapsed_s) + _DRIFT_STEP_DB * (self.fault == "drift")
        s = s * cables * 10 ** (drift_db / 20) * self.rf_on
        return self._spoiled(s)

    def _between_cables(self, poses: list[Pose]) -> Complex:
        s = np.zeros((len(poses), 2, 2), complex)
        done = 0
        for pose, run in itertools.groupby(poses):
            end = done + len(list(run))
            for start in range(done, end, _CHUNK):
                part = slice(start, min(start + _CHUNK, end))
                if pose.setup.through:
                    s[part, 0, 1] = s[part, 1, 0] = 10 ** (-pose.setup.attenuator_db / 20)
                elif not self.world.clock.stopped.is_set():
                    s[part] = self.world.source.antennas(pose, self.stimulus.frequency_hz[part])
            done = end
        return s

    def _spoiled(self, s: Complex) -> Complex:
        stimulus, source = self.stimulus, self.world.source
        noise_dbm = source.noise_dbm
        if self.fault == "noise":  # a cable has come off, and even a recording then has a floor
            s, noise_dbm = np.zeros_like(s), -114.0 if source.exact else noise_dbm
        if np.isfinite(noise_dbm):
            power = 10 ** ((noise_dbm - stimulus.power_dbm) / 10) * stimulus.bandwidth_hz / 10 / self.sweeps
            real, imaginary = np.random.default_rng([source.seed, *self.key]).normal(size=(2, *s.shape))
            s = s + np.sqrt(power / 2) * (real + 1j * imaginary)
        if self.fault == "nan":
            s[len(s) // 2] = complex(np.nan, np.nan)
        if self.fault == "overload":
            s[len(s) // 2] = 10 ** ((_OVERLOAD_DBM - stimulus.power_dbm) / 20)
        return s
