"""A pattern that was measured around one circle: a great circle through the poles, or a cone."""

import numpy as np

from oatslab.analysis.pattern.beam import Beam, Cut, offsets_deg
from oatslab.analysis.pattern.samples import Samples
from oatslab.physics.arrays import Real
from oatslab.physics.circle import MAX_GAP_DEG, Circle

_OFF_CUT_DEG = 0.6  # further than read-back errors go


def cut_beam(samples: list[Samples], as_published: bool) -> Beam | None:
    """None if the directions do not lie on one such circle."""
    theta_deg = np.concatenate([each.theta_deg for each in samples])
    phi_deg = np.concatenate([each.phi_deg for each in samples])
    sine = np.sin(np.radians(theta_deg))
    plane_deg = np.degrees(np.angle(np.sum(sine * np.exp(2j * np.radians(phi_deg))))) / 2
    plane_deg = float((plane_deg + _OFF_CUT_DEG) % 180 - _OFF_CUT_DEG)
    cone_deg = float(theta_deg.mean())
    missing = np.full(samples[0].power.shape[1], np.nan)

    if np.max(sine * np.abs(np.sin(np.radians(phi_deg - plane_deg)))) < np.radians(_OFF_CUT_DEG):
        near_side = [np.cos(np.radians(each.phi_deg - plane_deg)) > 0 for each in samples]
        angles_deg = [np.where(near, 1, -1) * s.theta_deg for near, s in zip(near_side, samples, strict=True)]
        title, axis = f"Cut at phi = {round(plane_deg)} deg", "Theta (deg)"
        cut, share, warnings = _cut(title, axis, angles_deg, samples, as_published)
        peak_theta_deg = 180 - np.abs(180 - cut.start_deg)
        peak_phi_deg = (plane_deg + 180 * (cut.start_deg > 180)) % 360
    elif np.max(np.abs(theta_deg - cone_deg)) < _OFF_CUT_DEG:
        title, axis = f"Cut at theta = {round(cone_deg)} deg", "Phi (deg)"
        cut, share, warnings = _cut(title, axis, [each.phi_deg for each in samples], samples, as_published)
        peak_theta_deg, peak_phi_deg = np.full_like(missing, cone_deg), cut.start_deg
    else:
        return None
    reason = "A single cut gives no directivity. For that, scan the sphere (kind: conical or great-circle)."
    return Beam(missing, peak_theta_deg, peak_phi_deg, [cut], share, [reason, *warnings])


def _cut(
    title: str, axis: str, angles_deg: list[Real], samples: list[Samples], as_published: bool
) -> tuple[Cut, Real, list[str]]:
    """The cut, the weaker polarization's share of its power, and a warning of what it lacks."""
    circles = [Circle(each) for each in angles_deg]
    grid_deg = offsets_deg(min(float(np.quantile(circle.gaps_deg, 0.1)) for circle in circles) / 4)
    parts = [
        np.where(circle.covers(grid_deg), circle.interpolate(each.power, grid_deg).T.clip(0), np.nan)
        for circle, each in zip(circles, samples, strict=True)
    ]
    power = np.sum(parts, axis=0)
    candidates = np.arange(len(grid_deg))
    if as_published:
        candidates = np.rint(circles[0].angle_deg / grid_deg[1]).astype(int) % len(grid_deg)
    peak = candidates[np.argmax(np.nan_to_num(power[:, candidates]), axis=1)]
    power = np.take_along_axis(power, (peak[:, None] + np.arange(len(grid_deg))) % len(grid_deg), axis=1)
    level = power / np.where(power[:, :1] > 0, power[:, :1], np.nan)

    totals = np.nansum(parts, axis=2)
    share = 1 - totals.max(axis=0) / totals.sum(axis=0)
    near_peak_deg = grid_deg[peak] + np.array([[-0.5], [0.5]])
    gaps_deg = np.concatenate([circle.gap_at(near_peak_deg) for circle in circles])
    step_deg = np.where(gaps_deg <= MAX_GAP_DEG, gaps_deg, 0.0).max(axis=0)
    warnings = []
    if skipped_deg := max(circle.skipped_deg().sum() for circle in circles):
        warnings.append(
            f"The cut lacks readings over {skipped_deg:.0f} deg, where a higher peak could lie. "
            f"Gaps of up to {MAX_GAP_DEG - 1:.0f} deg are interpolated."
        )
    return Cut(title, axis, grid_deg[peak], level, step_deg), share, warnings
