"""The main lobe, as a sphere and a single cut both describe it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oatslab.physics.arrays import Mask, Real
from oatslab.physics.circle import half_power_width_deg
from oatslab.physics.conversions import power_db

MIN_STEPS_PER_BEAMWIDTH = 2.5
_ROUNDING = 1e-12  # of the peak power

Doubt = tuple[str, Mask]  # a warning, and the frequencies at which it holds


@dataclass(frozen=True)
class Cut:
    """Power relative to the peak, in equal steps once around from it. NaN where it was not measured."""

    title: str
    axis: str
    start_deg: Real  # (frequencies,), the peak's place on the axis
    level: Real  # (frequencies, angles)
    step_deg: Real  # (frequencies,), between the readings near the peak

    @cached_property
    def width_deg(self) -> Real:
        return half_power_width_deg(self.level)


@dataclass(frozen=True)
class Beam:
    """Arrays over frequencies."""

    directivity_dbi: Real
    theta_deg: Real
    phi_deg: Real
    cuts: list[Cut]  # the second, if there is one, is at right angles to the first
    weaker_share: Real  # of the power, in the weaker polarization
    layout_warnings: list[str]  # those that follow from the directions alone

    @property
    def front_to_back_db(self) -> Real:
        level = self.cuts[0].level
        back = level[:, level.shape[1] // 2]
        return -power_db(np.where(back > _ROUNDING, back, np.nan)) + 0.0

    def doubts(self) -> Iterator[Doubt]:
        for cut, column in zip(self.cuts, ("beamwidth_deg", "beamwidth_phi_deg"), strict=False):
            round_ = np.all(cut.level > 0.5, axis=1)
            yield f"There is no {column}: the cut is omnidirectional, never falling to half power.", round_
            yield (
                f"There is no {column}: the readings end before the lobe falls to half power.",
                np.isnan(cut.width_deg) & ~round_,
            )
            yield (
                f"The main lobe is less than {MIN_STEPS_PER_BEAMWIDTH} steps wide, so its peak, its width "
                "and the directivity are unreliable. Scan in smaller steps.",
                cut.width_deg < MIN_STEPS_PER_BEAMWIDTH * cut.step_deg,
            )
        yield (
            "There is no front_to_back_db: opposite the peak there is no reading, or an exact null.",
            np.isnan(self.front_to_back_db),
        )


def offsets_deg(step_deg: float) -> Real:
    """Where a cut is evaluated: finely enough for straight lines, and with the back among the angles."""
    return np.linspace(0, 360, 360 * int(np.clip(np.ceil(4 / step_deg), 2, 40)), endpoint=False)
