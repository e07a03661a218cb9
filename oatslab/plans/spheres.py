"""Scans that turn the antenna under test. The turntable is theta and the roll axis is phi."""

from typing import Self

import numpy as np
from pydantic import model_validator

from oatslab.physics.arrays import Real
from oatslab.plans.scan import Limits, ScanSpec, inclusive_range, refuse_too_many
from oatslab.yamlfiles.schema import Angle, KeyedError, PositiveAngle


class _TurningScan(ScanSpec):
    polarizations = ("theta", "phi")

    step_deg: PositiveAngle

    def roles(self, available: Limits) -> dict[str, str]:
        return {"theta_deg": "turntable", "phi_deg": "roll"}

    def _half_turn_deg(self) -> Real:
        return inclusive_range(0, 180, self.step_deg)


class Polar(_TurningScan):
    """One turn of the turntable, with the roll axis, if there is one, held at `phi`."""

    from_deg: Angle | None = None
    to_deg: Angle | None = None
    phi_deg: Angle = 0.0

    def roles(self, available: Limits) -> dict[str, str]:
        needs_roll = "roll" in available or self.phi_deg != 0
        return super().roles(available) if needs_roll else {"theta_deg": "turntable"}

    def path(self, limits: Limits) -> dict[str, Real]:
        start_deg = self.from_deg or 0.0
        if self.to_deg is not None:
            theta_deg = inclusive_range(start_deg, self.to_deg, self.step_deg)
        else:
            theta_deg = inclusive_range(start_deg, start_deg + 360, self.step_deg)[:-1]
            if self.from_deg is None:
                theta_deg = _within(theta_deg, limits["theta_deg"])
        return {"theta_deg": theta_deg, "phi_deg": np.full_like(theta_deg, self.phi_deg)}

    def blame(self, coordinate: str, position: float) -> str | None:
        keys = (
            {self.phi_deg: "phi"} if coordinate == "phi_deg" else {self.from_deg: "from", self.to_deg: "to"}
        )
        return keys.get(position)


class _SphereScan(_TurningScan):
    @model_validator(mode="after")
    def _step_fits(self) -> Self:
        if self.step_deg > 90:
            raise KeyedError("is too coarse for a sphere. Use 90 deg or less.", "step")
        return self


class Conical(_SphereScan):
    """Phi turns fully for each theta."""

    def path(self, limits: Limits) -> dict[str, Real]:
        half_deg = self._half_turn_deg()
        theta_deg = _within(half_deg, limits["theta_deg"])
        phi_deg = _within(np.concatenate([half_deg[:-1], half_deg[:-1] + 180]), limits["phi_deg"])
        stepped, turned = _serpentine(theta_deg, phi_deg)
        return {"theta_deg": stepped, "phi_deg": turned}


class GreatCircle(_SphereScan):
    """Theta turns fully for each phi in half a turn, through the directions of a conical scan."""

    def path(self, limits: Limits) -> dict[str, Real]:
        half_deg = self._half_turn_deg()
        theta_deg = _within(np.concatenate([half_deg, 360 - half_deg[1:-1]]), limits["theta_deg"])
        stepped, turned = _serpentine(_within(half_deg[:-1], limits["phi_deg"]), theta_deg)
        return {"theta_deg": turned, "phi_deg": stepped}


def _within(angles_deg: Real, limits: tuple[float, float] | None) -> Real:
    """The same directions, rising, renamed by whole turns to suit the limits: 270 becomes −90.

    Angles that no renaming brings inside are left for the limit check to refuse.
    """
    if limits is not None and not limits[0] <= angles_deg.min() <= angles_deg.max() <= limits[1]:
        renamed_deg = limits[0] + np.round(angles_deg - limits[0], 9) % 360
        if renamed_deg.max() <= limits[1]:
            angles_deg = renamed_deg
    return np.sort(np.round(angles_deg, 9))


def _serpentine(stepped: Real, turned: Real) -> tuple[Real, Real]:
    """Every other cut runs backwards, so the cable unwinds without an idle return."""
    refuse_too_many(stepped.size * turned.size)
    cuts = np.tile(turned, (stepped.size, 1))
    cuts[1::2] = cuts[1::2, ::-1]
    return np.repeat(stepped, turned.size), cuts.ravel()
