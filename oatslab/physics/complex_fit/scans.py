"""What a fit takes and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from oatslab.physics.arrays import Complex, Mask, Real
from oatslab.physics.ground import Ground, reflection
from oatslab.physics.progress import tracked

SETBACK_RANGE_M = (-1.0, 3.5)  # searched for the sum of the two phase centers
PATTERN_ANGLES_DEG = np.arange(0.0, 81.0, 2.0)


@dataclass(frozen=True)
class Trace:
    """One height scan. Arrays are (frequencies, points), and finite even where they are not usable."""

    separation_m: float
    polarization: str
    frequency_hz: Real  # (frequencies, 1)
    height1_m: Real
    height2_m: Real
    s21: Complex  # 0 where not usable
    usable: Mask
    has_phase: bool
    ground: Ground | None = None

    def at(self, rows: slice | Mask | list[int]) -> "Trace":
        """The same scan at some of its frequencies."""
        return replace(
            self,
            frequency_hz=self.frequency_hz[rows],
            height1_m=self.height1_m[rows],
            height2_m=self.height2_m[rows],
            s21=self.s21[rows],
            usable=self.usable[rows],
        )

    def reflection(self, grazing_sine: Real) -> Complex:
        frequency_hz = self.frequency_hz.reshape(-1, *[1] * (grazing_sine.ndim - 1))
        return reflection(self.polarization, frequency_hz, grazing_sine, self.ground)

    @property
    def power(self) -> Real:
        """Σ|S21|² at each frequency, and never 0."""
        return np.asarray(np.maximum(np.sum(np.abs(self.s21) ** 2, axis=1), 1e-200))


@dataclass(frozen=True)
class Fit:
    """One pair of antennas in one polarization. The first axis of each array is frequency."""

    gain_sum_db: Real
    gain_sum_error_db: Real
    gain_sum_scatter_db: Real  # the part of the error that the readings' random errors cause
    setback_m: Real  # the sum of the two phase centers
    setback_error_m: Real
    setback_scatter_m: Real
    residual: Real  # rms misfit over rms reading, in the worst scan
    disagreement_db: Real  # the range of the gain sums that the scans' levels give
    order: Real
    pattern_db: Real  # the two antennas' mean at PATTERN_ANGLES_DEG; NaN where no ray went
    s21: Complex  # the model, for the scans' points one after another


def fit_in_chunks(fit: Callable[[list[Trace]], Fit], traces: Sequence[Trace], points: int) -> Fit:
    """Fit a few frequencies at a time, about `points` readings, to keep the working arrays small."""
    size = max(1, points // sum(trace.s21.shape[1] for trace in traces))
    starts = range(0, len(traces[0].s21), size)
    parts = [fit([trace.at(slice(start, start + size)) for trace in traces]) for start in tracked(starts)]
    return Fit(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Fit)))


def worst_residual(traces: Sequence[Trace], models: Sequence[Complex]) -> Real:
    residuals = []
    for trace, model in zip(traces, models, strict=True):
        misfit = trace.s21 - model if trace.has_phase else np.abs(trace.s21) - np.abs(model)
        residuals.append(np.sqrt(np.sum(np.abs(misfit * trace.usable) ** 2, axis=1) / trace.power))
    return np.asarray(np.max(residuals, axis=0))


def setback_limits_m(traces: Sequence[Trace]) -> tuple[float, float]:
    nearest_m = min(trace.separation_m for trace in traces)
    return max(SETBACK_RANGE_M[0], -nearest_m / 2), SETBACK_RANGE_M[1]


def angles_reached(traces: Sequence[Trace], setback_m: Real) -> Mask:
    """(frequencies, PATTERN_ANGLES_DEG): up to the steepest ray."""
    slopes = [
        np.max((each.height1_m + each.height2_m) * each.usable, axis=1) / (each.separation_m + setback_m)
        for each in traces
    ]
    return np.asarray(np.degrees(np.arctan(np.max(slopes, axis=0)))[:, None] >= PATTERN_ANGLES_DEG)
