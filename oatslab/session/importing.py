"""A session from readings that other software took."""

from pathlib import Path

import h5py
import numpy as np

from oatslab.devices import Sweep
from oatslab.errors import InputError
from oatslab.readings import HeightScan, PatternScan, Readings
from oatslab.session import layout
from oatslab.session.records import Header, Reading
from oatslab.session.table import RowWriter
from oatslab.steps import ANGLES, HEIGHTS, Scan


def write_imported(path: Path, readings: Readings) -> None:
    sources: list[HeightScan | PatternScan] = [*readings.height_scans, *readings.pattern_scans]
    scans = [_as_steps(source) for source in sources]
    header = Header("imported", derived_from=readings.source, import_warnings=readings.warnings)
    with layout.create(path, header, scans, [None] * len(scans)) as draft:
        with h5py.File(draft, "r", locking=False) as session:
            writers = [RowWriter(group) for group in layout.numbered(session["scans"])]
        with draft.open("r+b") as file:
            for source, scan, writer in zip(sources, scans, writers, strict=True):
                for step, (s21, flags) in enumerate(zip(source.s21, source.flags, strict=True)):
                    positions = {name: values[step] for name, values in scan.targets.items()}
                    writer.write(file, step, Reading(np.nan, positions, s21, flags), s21)


def _as_steps(source: HeightScan | PatternScan) -> Scan:
    antennas: tuple[str, ...]
    if isinstance(source, HeightScan):
        if np.ptp([source.height1_m, source.height2_m], axis=2).any():
            raise InputError("The heights change during a sweep. Give the table to `analyze` itself.")
        antennas = (source.antenna1, source.antenna2)
        targets = dict(zip(HEIGHTS, (source.height1_m[:, 0], source.height2_m[:, 0]), strict=True))
        polarization = np.full(len(source.s21), source.polarization)
    else:
        antennas = (source.antenna,)
        targets = dict(zip(ANGLES, (source.theta_deg, source.phi_deg), strict=True))
        polarization = source.polarization
    sweep = Sweep(source.frequency_hz)
    return Scan(
        source.kind, antennas, source.separation_m, sweep, targets, polarization, {}, 0, source.has_phase
    )
