"""From a plan and a station file to numbered steps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oatslab.plans.plan import Plan
from oatslab.plans.scan import MAX_POINTS, ScanSpec
from oatslab.station.station import Station
from oatslab.steps import Scan
from oatslab.yamlfiles.document import Key
from oatslab.yamlfiles.schema import KeyedError

MAX_VALUES = 250_000_000  # points times frequencies; about 8 GB of session


def compile_plan(plan: Plan, station: Station) -> tuple[Scan, ...]:
    scans: list[Scan] = []
    points = values = 0
    for index, spec in enumerate(plan.scans):
        for scan in _compile_scan(plan, index, spec, station):
            points += len(scan)
            values += len(scan) * scan.sweep.frequency_hz.size
            if points > MAX_POINTS or values > MAX_VALUES:
                limit = f"{MAX_POINTS:,} points" if points > MAX_POINTS else f"{MAX_VALUES:,} values"
                problem = f"takes the plan past the limit of {limit}. Use a larger step, or split the plan."
                raise plan.document.error(("scans", index), problem)
            scans.append(scan)
    return tuple(scans)


def require_roles(plan: Plan, index: int, roles: list[str], station: Station) -> None:
    for role in roles:
        if role not in station.devices:
            cure = "Add it there" + (
                "." if role == "analyzer" else ", with `driver: manual` if it has no motor."
            )
            lack = f"needs the role {role}, which the station lacks ({station.document.where('devices')})."
            raise plan.document.error(("scans", index), f"{lack} {cure}")


def _compile_scan(plan: Plan, index: int, spec: ScanSpec, station: Station) -> Iterator[Scan]:
    limits = {role: axis.limits for role, axis in station.axes.items()}
    roles = spec.roles(limits)
    require_roles(plan, index, ["analyzer", *roles.values()], station)
    try:
        path = spec.path({coordinate: limits[role] for coordinate, role in roles.items()})
    except KeyedError as error:
        raise plan.document.error(("scans", index, *error.key), str(error)) from error
    is_pattern = spec.polarizations[0] == "theta"

    antennas, key = _condition(plan, index, "antennas")
    if antennas and not is_pattern and (len(antennas) != 2 or antennas[0] == antennas[1]):
        raise plan.document.error(key, "must name two antennas, for mast1 and mast2, such as [D1, D2].")
    sweep, key = _condition(plan, index, "sweep")
    if sweep is None:
        raise plan.document.error(
            key, "is missing. Add one, such as {start: 30 MHz, stop: 1 GHz, points: 98}."
        )
    polarization, key = _condition(plan, index, "polarization")
    if polarization not in (*spec.polarizations, "both"):
        problem = (
            "is missing" if polarization is None else f"is {polarization}, which does not suit {spec.kind}"
        )
        raise plan.document.error(key, f"{problem}. Use {', '.join(spec.polarizations)} or both.")

    common = (spec.kind, tuple(antennas or ()), spec.separation_m or plan.defaults.separation_m)
    sweep = sweep.sweep(plan.defaults.sweep)
    count = len(next(iter(path.values())))
    if polarization == "both" and is_pattern and "switch" in station.wired:
        targets = {coordinate: np.repeat(values, 2) for coordinate, values in path.items()}
        yield Scan(*common, sweep, targets, np.tile(spec.polarizations, count), roles, index)
        return
    for each in spec.polarizations if polarization == "both" else [polarization]:
        yield Scan(*common, sweep, path, np.full(count, each), roles, index)


def _condition(plan: Plan, index: int, name: str) -> tuple[Any, Key]:
    """The scan's own value or else the plan's, and the key that it came from."""
    own = getattr(plan.scans[index], name)
    return (getattr(plan.defaults, name), (name,)) if own is None else (own, ("scans", index, name))
