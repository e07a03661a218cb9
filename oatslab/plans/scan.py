"""What every kind of scan in a plan has in common."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from oatslab.devices import MEASURED_BY, Sweep
from oatslab.physics.arrays import Real
from oatslab.station.entries import AxisEntry
from oatslab.station.station import Station
from oatslab.yamlfiles.schema import (
    POSITIVE,
    Duration,
    Frequency,
    KeyedError,
    Name,
    PositiveLength,
    Power,
    Schema,
)

MAX_POINTS = 1_000_000
MAX_FREQUENCIES = 100_001

Axes = Mapping[str, AxisEntry]  # by coordinate


class SweepSpec(Schema):
    frequencies: Annotated[list[Frequency], Field(min_length=1, max_length=MAX_FREQUENCIES)] | None = None
    start_hz: Frequency | None = None
    stop_hz: Frequency | None = None
    points: Annotated[int, Field(ge=1, le=MAX_FREQUENCIES)] | None = None
    if_bandwidth_hz: Frequency | None = None
    power_dbm: Annotated[Power, Field(ge=-150, le=40)] | None = None
    averages: Annotated[int, Field(ge=1, le=65_536)] | None = None
    resolution_bandwidth_hz: Frequency | None = None
    dwell_s: Annotated[Duration, POSITIVE] | None = None

    @model_validator(mode="after")
    def _is_a_list_or_a_range(self) -> Self:
        ranged = {"start": self.start_hz, "stop": self.stop_hz, "points": self.points}
        for key, value in ranged.items():
            if self.frequencies is not None and value is not None:
                raise KeyedError("cannot be used together with `frequencies`. Remove one of them.", key)
            if self.frequencies is None and value is None:
                raise KeyedError("is missing. Give start, stop and points, or a list of `frequencies`.", key)
        if self.frequencies is not None and len(set(self.frequencies)) < len(self.frequencies):
            raise KeyedError("has the same frequency twice. Remove one.", "frequencies")
        if self.start_hz and self.stop_hz:
            if self.stop_hz < self.start_hz:
                raise KeyedError("is below `start`. Swap them.", "stop")
            if (self.points == 1) != (self.start_hz == self.stop_hz):
                raise KeyedError("must be 1 if start equals stop, and only then. Change it.", "points")
        return self

    def sweep(self, inherited: "SweepSpec | None", quantity: str) -> Sweep:
        """A scan's own sweep keeps the plan's settings unless it sets them. Each instrument takes its own."""
        if self.start_hz and self.stop_hz and self.points:
            frequency_hz = np.linspace(self.start_hz, self.stop_hz, self.points)
        else:
            frequency_hz = np.sort(np.array(self.frequencies, dtype=np.float64))
        base = inherited or self
        averages = self.averages or base.averages or 1
        if MEASURED_BY[quantity] == "receiver":
            bandwidth_hz = self.resolution_bandwidth_hz or base.resolution_bandwidth_hz
            return Sweep(frequency_hz, bandwidth_hz, None, averages, quantity, self.dwell_s or base.dwell_s)
        power_dbm = base.power_dbm if self.power_dbm is None else self.power_dbm
        return Sweep(
            frequency_hz, self.if_bandwidth_hz or base.if_bandwidth_hz, power_dbm, averages, quantity
        )


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Conditions(Schema):
    """The keys that a plan sets and a scan may override."""

    antennas: Annotated[list[Name], BeforeValidator(_as_list), Field(min_length=1, max_length=2)] | None = (
        None
    )
    separation_m: PositiveLength | None = None
    polarization: Literal["horizontal", "vertical", "theta", "phi", "both"] | None = None
    sweep: SweepSpec | None = None
    measure: Literal["s21", "s11", "s22", "ratio", "power", "peak-power"] | None = None


class ScanSpec(Conditions):
    """One entry of `scans`. A new kind is a subclass, listed in `oatslab.plans.plan.SCAN_KINDS`."""

    polarizations: ClassVar[tuple[str, str]]

    kind: str
    motion: Literal["stepped", "continuous"] = "stepped"

    def roles(self, station: Station) -> dict[str, str]:
        """The axis that each coordinate needs."""
        raise NotImplementedError

    def path(self, roles: Mapping[str, str], axes: Axes, both: bool) -> dict[str, Real]:
        """The positions in order, by coordinate. With `both`, each is measured in both polarizations."""
        raise NotImplementedError

    def swept(self, path: Mapping[str, Real]) -> tuple[str, ...]:
        """The coordinates that would move during the sweeps of a continuous scan."""
        return tuple(name for name, values in path.items() if np.ptp(values) > 0)

    def blame(self, coordinate: str, position: float) -> str | None:
        """The key that asks for this position, if one does by itself."""
        return None


def inclusive_range(start: float, end: float, step: float) -> Real:
    """From start to end in either direction, with a shorter last step if need be."""
    steps = abs(end - start) / step
    refuse_too_many(steps)
    count = math.ceil(steps - 1e-6)
    inner = start + math.copysign(step, end - start) * np.arange(count)
    return np.round(np.append(inner, end), 9)


def refuse_too_many(points: float) -> None:
    if points > MAX_POINTS:
        raise KeyedError(f"gives more than the limit of {MAX_POINTS:,} points. Make it larger.", "step")
