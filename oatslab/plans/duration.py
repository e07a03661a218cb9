"""How long an itinerary takes on the range, the operator's own time left out."""

from collections.abc import Sequence

import numpy as np

from oatslab.devices import Sweep
from oatslab.physics.arrays import Real
from oatslab.plans.itinerary import Action, Arrange, Measure
from oatslab.plans.polarizing import Polarizing, boom
from oatslab.station.entries import MastEntry, SwitchEntry
from oatslab.station.station import Station
from oatslab.steps import Scan

_RAMP_S = 0.5  # lost to starting and stopping, on every move
_SWEEP_OVERHEAD_S = 0.03
_TYPICAL_DWELL_S = 0.02
_TYPICAL_IF_BANDWIDTH_HZ = 1e3


def duration_s(actions: Sequence[Action], station: Station, scans: Sequence[Scan]) -> float:
    at: dict[str, float] = {}
    held = "horizontal"
    total_s = 0.0
    for action in actions:
        if isinstance(action, Arrange):
            total_s += _travel_s(station, {role: np.array([to]) for role, to in action.park.items()}, at)
        elif isinstance(action, Measure):
            scan = scans[action.scan_number]
            paths = {role: scan.targets[coordinate][action.steps] for coordinate, role in scan.roles.items()}
            total_s += _travel_s(station, paths, at) + action.steps.size * _sweep_s(scan.sweep)
            polarizing, wanted = Polarizing.of(scan, station), scan.polarization[action.steps]
            if isinstance(switch := station.devices.get("switch"), SwitchEntry) and polarizing.switch:
                total_s += switch.settle_s * (1 + np.count_nonzero(wanted[1:] != wanted[:-1]))
            if polarizing.masts and boom(wanted[0]) != held:
                held = boom(wanted[0])
                masts = [station.axes[role] for role in polarizing.masts]
                total_s += max(mast.polarize_time_s for mast in masts if isinstance(mast, MastEntry))
        else:
            total_s += sum(_sweep_s(scan.sweep) for scan in scans)
    return float(total_s)


def _sweep_s(sweep: Sweep) -> float:
    if sweep.role == "receiver":
        return (
            sweep.frequency_hz.size
            * sweep.averages
            * ((sweep.dwell_s or _TYPICAL_DWELL_S) + _SWEEP_OVERHEAD_S)
        )
    bandwidth_hz = sweep.if_bandwidth_hz or _TYPICAL_IF_BANDWIDTH_HZ
    return sweep.averages * sweep.frequency_hz.size / bandwidth_hz + _SWEEP_OVERHEAD_S


def _travel_s(station: Station, paths: dict[str, Real], at: dict[str, float]) -> float:
    """Axes move together, so each step costs what its slowest axis does. Updates `at`."""
    times_s = []
    for role, path in paths.items():
        axis = station.axes[role]
        if axis.limits is not None and not axis.manual:
            rest = float(np.clip(0, *axis.limits))  # where an axis is assumed to start
            distance = np.abs(np.diff(path, prepend=at.get(role, rest)))
            moving_s = distance / (axis.speed or axis.typical_speed) + _RAMP_S + axis.settle_s
            times_s.append(np.where(distance > 0, moving_s, 0))
            at[role] = float(path[-1])
    return float(np.max(times_s, axis=0).sum()) if times_s else 0.0
