"""A pattern that was measured over the sphere, or over a part of it."""

from math import ceil

import numpy as np

from oatslab.analysis.pattern.beam import Beam, Cut, offsets_deg
from oatslab.analysis.pattern.rings import Rings
from oatslab.analysis.pattern.samples import Samples
from oatslab.physics.arrays import Mask, Real
from oatslab.physics.conversions import power_db
from oatslab.physics.sphere import ring_weights, sine_weights, step_from

MAX_SKIPPED_SHARE = 0.1  # of the sphere, for a directivity
# A pole that is this close to the peak is taken as the beam's axis, or noise would turn the cuts.
_AT_POLE = 10 ** (-0.05 / 10)


class _Surface:
    """Power at one frequency, between the points of a grid over a full turn of both theta and phi."""

    def __init__(self, power: Real, covered: Mask) -> None:
        from scipy.ndimage import spline_filter

        self._power, self._covered = power, covered
        self._spline = spline_filter(power, mode="grid-wrap")
        self._cell_deg = 360 / np.array(power.shape)

    def at(self, theta_deg: Real, phi_deg: Real) -> Real:
        """NaN where it was not measured."""
        from scipy.ndimage import map_coordinates

        place = np.array([theta_deg, phi_deg]) / self._cell_deg[:, None]
        power = map_coordinates(self._spline, place, mode="grid-wrap", prefilter=False)
        nearest = np.rint(place).astype(int) % np.array(self._power.shape)[:, None]
        return np.where(self._covered[*nearest], power.clip(0), np.nan)

    def highest(self, theta_deg: Real, phi_deg: Real) -> tuple[float, float, float]:
        """Theta, phi and power of the highest of some directions."""
        power = self.at(theta_deg, phi_deg)
        best = np.argmax(np.nan_to_num(power, nan=-1))
        return float(theta_deg[best]), float(phi_deg[best]), float(power[best])

    def peak(self) -> tuple[float, float, float]:
        near_side = np.where(self._covered, self._power, 0)[: len(self._power) // 2 + 1]
        start_deg = np.unravel_index(np.argmax(near_side), near_side.shape) * self._cell_deg
        peak = self.highest(start_deg[:1], start_deg[1:])
        pattern = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1)
        for reach_deg in self._cell_deg.max() / 4.0 ** np.arange(4):
            around = step_from(*peak[:2], *(reach_deg * pattern))
            if np.isnan(self.at(*around)).any():  # at the edge of the readings
                break
            if (higher := self.highest(*around))[2] > peak[2] * (1 + 1e-9):
                peak = higher
        return peak


def sphere_beam(samples: list[Samples], as_published: bool) -> Beam:
    rings = [Rings(each) for each in samples]
    finest_deg = np.min([each.finest_steps_deg for each in rings], axis=0)
    theta_deg, phi_deg = (_grid_deg(step_deg) for step_deg in finest_deg)
    covered = np.all([each.covers(theta_deg, phi_deg) for each in rings], axis=0)
    powers = [each.power(phi_deg) for each in rings]
    weights = sine_weights if as_published else ring_weights
    means = np.array([weights(r.theta_deg) @ p.mean(axis=1) for r, p in zip(rings, powers, strict=True)])
    meridians = [each.along_meridians(theta_deg) for each in rings]

    count, arc_deg = means.shape[1], offsets_deg(finest_deg.min())
    peaks, steps_deg, levels = np.empty((3, count)), np.empty((2, count)), np.empty((2, count, len(arc_deg)))
    for index in range(count):
        parts = zip(meridians, rings, powers, strict=True)
        surface = _Surface(np.sum([m @ r.both_sides(p[:, :, index]) for m, r, p in parts], axis=0), covered)
        peak = surface.highest(samples[0].theta_deg, samples[0].phi_deg) if as_published else surface.peak()
        pole = surface.highest(np.array([0.0, 180.0]), np.zeros(2))
        axis = pole[:2] if pole[2] > _AT_POLE * peak[2] else peak[:2]
        top = peak[2] if peak[2] > 0 else np.nan
        peaks[:, index] = *axis, top
        levels[0, index] = surface.at(*step_from(*axis, arc_deg, 0)) / top
        levels[1, index] = surface.at(*step_from(*axis, 0, arc_deg)) / top
        steps_deg[:, index] = np.max([each.steps_at(*axis) for each in rings], axis=0)

    skipped = max(each.skipped_share() for each in rings)
    mean = np.where(means.sum(axis=0) > 0, means.sum(axis=0), np.nan)
    return Beam(
        directivity_dbi=power_db(peaks[2] / mean) if skipped <= MAX_SKIPPED_SHARE else np.full(count, np.nan),
        theta_deg=peaks[0],
        phi_deg=peaks[1],
        cuts=[
            Cut("Theta cut through the peak", "Theta (deg)", peaks[0], levels[0], steps_deg[0]),
            Cut(
                "Cross cut through the peak", "From the peak (deg)", np.zeros(count), levels[1], steps_deg[1]
            ),
        ],
        weaker_share=1 - means.max(axis=0) / mean,
        layout_warnings=_coverage_warnings(skipped),
    )


def _grid_deg(step_deg: float) -> Real:
    """A full turn in half the step, so that a lobe between two readings is seen."""
    return np.linspace(0, 360, 4 * int(np.clip(round(180 / step_deg), 12, 360)), endpoint=False)


def _coverage_warnings(skipped: float) -> list[str]:
    lack = f"About {ceil(100 * skipped)}% of the sphere has no readings in one or both polarizations"
    if skipped > MAX_SKIPPED_SHARE:
        return [f"{lack}, so there is no directivity, and a higher peak could lie there. Scan all of it."]
    return [f"{lack}, and is interpolated. A lobe there would be missed."] if skipped else []
