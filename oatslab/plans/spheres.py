"""Scans that turn the antenna under test."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from oatslab.physics.arrays import Real
from oatslab.plans.scan import Limits, ScanSpec, inclusive_range, refuse_too_many
from oatslab.station.station import Station
from oatslab.steps import ANGLES
from oatslab.yamlfiles.schema import Angle, KeyedError, PositiveAngle


class _TurningScan(ScanSpec):
    polarizations = ("theta", "phi")

    step_deg: PositiveAngle

    def roles(self, station: Station) -> dict[str, str]:
        return dict(zip(ANGLES, station.pattern_axes, strict=True))


class Polar(_TurningScan):
    """One turn of the turntable. The other axis, if there is one, is held at `theta` or `phi`."""

    from_deg: Angle | None = None
    to_deg: Angle | None = None
    theta_deg: Angle | None = None
    phi_deg: Angle | None = None

    @model_validator(mode="after")
    def _holds_one_angle(self) -> Self:
        if self.theta_deg is not None and self.phi_deg is not None:
            raise KeyedError("cannot be used together with `phi`. A cut holds only one of them.", "theta")
        return self

    def roles(self, station: Station) -> dict[str, str]:
        roles = super().roles(station)
        if self.theta_deg is None and self.phi_deg is None and roles["phi_deg"] not in station.axes:
            del roles["phi_deg"]
        return roles

    def path(self, roles: Mapping[str, str], limits: Limits) -> dict[str, Real]:
        turns_phi = self.theta_deg is not None or (
            self.phi_deg is None and roles.get("phi_deg") == "turntable"
        )
        turned, held = ANGLES[::-1] if turns_phi else ANGLES
        start_deg = self.from_deg or 0.0
        if self.to_deg is not None:
            turned_deg = inclusive_range(start_deg, self.to_deg, self.step_deg)
        else:
            turned_deg = inclusive_range(start_deg, start_deg + 360, self.step_deg)[:-1]
            if self.from_deg is None:
                turned_deg = _within(turned_deg, limits[turned])
        held_deg = (90.0 if self.theta_deg is None else self.theta_deg) if turns_phi else self.phi_deg or 0.0
        path = {turned: turned_deg, held: np.full_like(turned_deg, held_deg)}
        return {name: path[name] for name in ANGLES}

    def blame(self, coordinate: str, position: float) -> str | None:
        if getattr(self, coordinate) == position:
            return coordinate.removesuffix("_deg")
        return {self.from_deg: "from", self.to_deg: "to"}.get(position)


class Reference(ScanSpec):
    """A range calibration: the reference antenna, aimed by hand at the range antenna. Nothing moves."""

    polarizations = ("theta", "phi")

    def roles(self, station: Station) -> dict[str, str]:
        return {}

    def path(self, roles: Mapping[str, str], limits: Limits) -> dict[str, Real]:
        return {"theta_deg": np.array([90.0]), "phi_deg": np.array([0.0])}


class _SphereScan(_TurningScan):
    to_deg: Annotated[PositiveAngle, Field(le=180)] = 180.0  # the last theta, short of a support

    @model_validator(mode="after")
    def _step_fits(self) -> Self:
        if self.step_deg > 90:
            raise KeyedError("is too coarse for a sphere. Use 90 deg or less.", "step")
        return self

    def _grid_deg(self) -> tuple[Real, Real]:
        """Theta, and phi in half a turn."""
        return inclusive_range(0, self.to_deg, self.step_deg), inclusive_range(0, 180, self.step_deg)[:-1]


class Conical(_SphereScan):
    """Phi turns fully for each theta."""

    def path(self, roles: Mapping[str, str], limits: Limits) -> dict[str, Real]:
        theta_deg, phi_deg = self._grid_deg()
        phi_deg = _within(np.concatenate([phi_deg, phi_deg + 180]), limits["phi_deg"])
        stepped, turned = _serpentine(_within(theta_deg, limits["theta_deg"]), phi_deg)
        return {"theta_deg": stepped, "phi_deg": turned}


class GreatCircle(_SphereScan):
    """Theta turns fully for each phi in half a turn, through the directions of a conical scan."""

    def path(self, roles: Mapping[str, str], limits: Limits) -> dict[str, Real]:
        theta_deg, phi_deg = self._grid_deg()
        far_side_deg = 360 - theta_deg[(theta_deg > 0) & (theta_deg < 180)]
        theta_deg = _within(np.concatenate([theta_deg, far_side_deg]), limits["theta_deg"])
        stepped, turned = _serpentine(_within(phi_deg, limits["phi_deg"]), theta_deg)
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
