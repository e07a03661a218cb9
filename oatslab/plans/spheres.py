"""Scans that turn the antenna under test."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from oatslab.physics.arrays import Real
from oatslab.plans.scan import Axes, ScanSpec, inclusive_range, refuse_too_many
from oatslab.station.entries import AxisEntry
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

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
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
                turned_deg = _within(turned_deg, axes[turned])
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

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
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

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        theta_deg, phi_deg = self._grid_deg()
        phi_deg = _within(np.concatenate([phi_deg, phi_deg + 180]), axes["phi_deg"])
        # The first cut is the pole, which is left at the start of the second.
        stepped, turned = _serpentine(
            _within(theta_deg, axes["theta_deg"]), phi_deg, axes["phi_deg"], odd=False
        )
        return _without_repeated_poles(stepped, turned, both)

    def swept(self, path: Mapping[str, Real]) -> tuple[str, ...]:
        return ("phi_deg",)


class GreatCircle(_SphereScan):
    """Theta turns fully for each phi in half a turn, through the directions of a conical scan."""

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        theta_deg, phi_deg = self._grid_deg()
        far_side_deg = 360 - theta_deg[(theta_deg > 0) & (theta_deg < 180)]
        theta_deg = _within(np.concatenate([theta_deg, far_side_deg]), axes["theta_deg"])
        stepped, turned = _serpentine(
            _within(phi_deg, axes["phi_deg"]), theta_deg, axes["theta_deg"], odd=True
        )
        return _without_repeated_poles(turned, stepped, both)

    def swept(self, path: Mapping[str, Real]) -> tuple[str, ...]:
        return ("theta_deg",)


def _within(angles_deg: Real, axis: AxisEntry) -> Real:
    """The same directions, rising, renamed by whole turns to suit the limits: 270 becomes −90.

    Angles that no renaming brings inside are left for the limit check to refuse.
    """
    if (limits := axis.limits) is not None and not limits[
        0
    ] <= angles_deg.min() <= angles_deg.max() <= limits[1]:
        renamed_deg = limits[0] + np.round(angles_deg - limits[0], 9) % 360
        if renamed_deg.max() <= limits[1]:
            angles_deg = renamed_deg
    return np.sort(np.round(angles_deg, 9))


def _serpentine(stepped: Real, turned: Real, axis: AxisEntry, *, odd: bool) -> tuple[Real, Real]:
    """The odd or the even cuts run backwards, so the cable unwinds without an idle return."""
    refuse_too_many(stepped.size * turned.size)
    cuts = np.tile(turned, (stepped.size, 1))
    if not axis.backlash:  # which would have every step of such a cut overshoot and come back
        cuts[odd::2] = cuts[odd::2, ::-1]
    return np.repeat(stepped, turned.size), cuts.ravel()


def _without_repeated_poles(theta_deg: Real, phi_deg: Real, both: bool) -> dict[str, Real]:
    """Two components at one phi give a pole's field at every phi. One gives it only half a turn on."""
    at_pole = theta_deg % 180 == 0
    kept = ~at_pole if both else ~at_pole | (phi_deg % 360 < 180)
    beside_a_cut = np.convolve(~at_pole, [1, 1, 1], "same") > 0
    for pole_deg in (0, 180) if both else ():
        kept[np.flatnonzero((theta_deg % 360 == pole_deg) & beside_a_cut)[:1]] = True
    return {"theta_deg": theta_deg[kept], "phi_deg": phi_deg[kept]}
