"""A session from readings that other software took."""

from pathlib import Path

import h5py
import numpy as np

from oatslab.devices import Sweep
from oatslab.readings import Flag, HeightScan, Part, Readings, Reflection
from oatslab.session import layout
from oatslab.session.records import UNCORRECTED, Header, Reading
from oatslab.session.table import RowWriter
from oatslab.steps import ANGLES, HEIGHTS, Scan


def write_imported(path: Path, readings: Readings) -> None:
    scans = [_as_steps(part) for part in readings.parts]
    header = Header("imported", derived_from=readings.source, import_warnings=readings.warnings)
    with layout.create(path, header, scans, [None] * len(scans)) as draft:
        with h5py.File(draft, "r", locking=False) as session:
            writers = [RowWriter(group) for group in layout.numbered(session["scans"])]
        with draft.open("r+b") as file:
            for part, scan, writer in zip(readings.parts, scans, writers, strict=True):
                if isinstance(part, Reflection):
                    traces, flags = part.s11, (~np.isfinite(part.s11) * Flag.NOT_FINITE).astype(np.uint8)
                else:
                    traces, flags = part.s21, part.flags
                for step, trace in enumerate(traces):
                    positions = {name: values[step] for name, values in scan.targets.items()}
                    swept = {name: getattr(part, name)[step] for name in scan.swept}
                    writer.write(file, step, Reading(np.nan, positions, trace, flags[step], swept), trace)


def _as_steps(part: Part) -> Scan:
    if isinstance(part, Reflection):
        unknown = dict.fromkeys(ANGLES, np.full(len(part.s11), np.nan))
        sweep = Sweep(part.frequency_hz, quantity="s11")
        kind = "irregular" if part.corrected else UNCORRECTED
        return Scan(kind, (part.antenna,), None, sweep, unknown, np.full(len(part.s11), "theta"), {})
    antennas: tuple[str, ...]
    swept: tuple[str, ...] = ()
    if isinstance(part, HeightScan):
        antennas, sweep = (part.antenna1, part.antenna2), Sweep(part.frequency_hz)
        targets = {name: np.median(getattr(part, name), axis=1) for name in HEIGHTS}
        swept = tuple(name for name in HEIGHTS if np.ptp(getattr(part, name), axis=1).any())
        polarization = np.full(len(part.s21), part.polarization)
    else:
        antennas, sweep = (part.antenna,), Sweep(part.frequency_hz, quantity=part.quantity)
        targets = dict(zip(ANGLES, (part.theta_deg, part.phi_deg), strict=True))
        polarization = part.polarization
    return Scan(
        part.kind, antennas, part.separation_m, sweep, targets, polarization, {}, 0, part.has_phase, swept
    )
