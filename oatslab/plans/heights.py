"""Scans that move the masts."""

from collections.abc import Mapping

import numpy as np

from oatslab.physics.arrays import Real
from oatslab.plans.scan import Axes, ScanSpec, inclusive_range
from oatslab.station.station import Station
from oatslab.yamlfiles.schema import Length, PositiveLength


class _MastScan(ScanSpec):
    polarizations = ("horizontal", "vertical")

    from_m: Length
    to_m: Length
    step_m: PositiveLength

    def roles(self, station: Station) -> dict[str, str]:
        return {"height1_m": "mast1", "height2_m": "mast2"}

    def blame(self, coordinate: str, position: float) -> str | None:
        return {self.from_m: "from", self.to_m: "to"}.get(position)

    def _range_m(self) -> Real:
        return inclusive_range(self.from_m, self.to_m, self.step_m)


class EqualHeight(_MastScan):
    """Both masts together."""

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        return {"height1_m": self._range_m(), "height2_m": self._range_m()}


class OppositeHeight(_MastScan):
    """One mast down as the other goes up, so that the reflected ray keeps its length."""

    center_m: PositiveLength

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        return {
            "height1_m": np.round(self.center_m - self._range_m(), 9),
            "height2_m": np.round(self.center_m + self._range_m(), 9),
        }

    def blame(self, coordinate: str, position: float) -> str | None:
        return None


class Height(_MastScan):
    """Mast 1 fixed, mast 2 scanning."""

    fixed_m: PositiveLength

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        scanned_m = self._range_m()
        return {"height1_m": np.full_like(scanned_m, self.fixed_m), "height2_m": scanned_m}

    def blame(self, coordinate: str, position: float) -> str | None:
        return "fixed" if coordinate == "height1_m" else super().blame(coordinate, position)
