"""A check of the calibration's sign, which depends on which way the reference antenna was turned."""

from collections.abc import Sequence

import numpy as np

from oatslab.analysis.pattern.samples import Samples, gather
from oatslab.physics.arrays import Complex
from oatslab.physics.sphere import unit_vectors
from oatslab.readings import PatternScan

_POLE_DEG = 0.6
_WEAKEST = 1e-4  # of the peak power: a fainter field at the poles may be noise


def phi_is_reversed(scans: Sequence[PatternScan]) -> bool:
    """At a pole each polarization sees the whole field as phi turns, so the two must agree on it."""
    agreement = energy = peak = 0.0
    for _, samples in gather(scans)[1]:
        by_name = {each.polarization: each for each in samples}
        if not by_name.keys() >= {"theta", "phi"}:
            continue
        peak += max(each.power.max(axis=0).sum() for each in samples)
        for pole_deg in 0, 180:
            first, second = _field(by_name["theta"], 1, pole_deg), _field(by_name["phi"], 2, pole_deg)
            if first is not None and second is not None:
                agreement += np.vdot(first, second).real
                energy += np.sum(np.abs(first) ** 2 + np.abs(second) ** 2) / 2
    return bool(energy > _WEAKEST * peak and agreement < -0.8 * energy)


def _field(samples: Samples, vector: int, pole_deg: float) -> Complex | None:
    """Its x and y parts at each frequency, if phi turned far enough to show both."""
    near = np.abs(samples.theta_deg - pole_deg) < _POLE_DEG
    axes = unit_vectors(pole_deg, samples.phi_deg[near])[vector][:, :2]
    if len(axes) < 2 or np.linalg.cond(axes) > 3:
        return None
    return np.asarray(np.linalg.pinv(axes) @ samples.field[near], dtype=np.complex128)
