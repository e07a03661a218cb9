"""The order of scans and steps that costs the least travel, and the fewest changes of set-up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oatslab.station.station import Station
from oatslab.steps import Scan


def grouped(scans: Sequence[Scan]) -> list[Scan]:
    """Scans of one set-up together, each set-up begun in the polarization that the last one ended in."""
    by_antennas: dict[object, dict[object, list[Scan]]] = {}
    for scan in scans:
        mounted = (scan.is_pattern, scan.antennas, scan.kind == "reference")
        by_antennas.setdefault(mounted, {}).setdefault((scan.separation_m, scan.sweep.quantity), []).append(
            scan
        )
    ordered: list[Scan] = []
    for alike in (each for setups in by_antennas.values() for each in setups.values()):
        first = (ordered[-1] if ordered else alike[0]).polarization[0]
        ordered += sorted(alike, key=lambda scan: bool(scan.polarization[0] != first))
    return ordered


def chained(scans: Sequence[Scan], station: Station) -> list[Scan]:
    """Each scan run backwards if its end is nearer to where the last one stopped."""
    ordered = list(scans[:1])
    for scan in scans[1:]:
        last = ordered[-1]
        stays = (last.antennas, last.separation_m) == (scan.antennas, scan.separation_m) or scan.is_pattern
        reversible = stays and not any(station.axes[role].backlash for role in scan.roles.values())
        at = last.targets_at(-1)
        start, end = (
            sum(abs(to - at.get(role, to)) for role, to in scan.targets_at(n).items()) for n in (0, -1)
        )
        if reversible and end < start:
            targets = {name: np.flip(values) for name, values in scan.targets.items()}
            scan = replace(scan, targets=targets, polarization=np.flip(scan.polarization))
        ordered.append(scan)
    return ordered
