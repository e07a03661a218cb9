"""The figures of a pattern that need no range calibration, with their warnings and plots."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oatslab.analysis.pattern.beam import Beam, Cut, Doubt
from oatslab.analysis.pattern.full_sphere import sphere_beam
from oatslab.analysis.pattern.samples import Samples, gather
from oatslab.analysis.pattern.single_cut import cut_beam
from oatslab.analysis.sweeps import spread_over
from oatslab.analysis.wording import frequency_list, megahertz
from oatslab.errors import InputError
from oatslab.physics.conversions import power_db
from oatslab.readings import PatternScan, Readings
from oatslab.result import Plot, Result, Row, Series, row

COLUMNS = (
    "directivity_dbi",
    "beamwidth_deg",
    "front_to_back_db",
    "peak_theta_deg",
    "peak_phi_deg",
    "beamwidth_phi_deg",
)
# With this share of the power in the weaker polarization, paths 2 dB apart move the total by 0.05 dB.
WEAKER_SHARE = 0.02
PLOT_FLOOR_DB = -60.0


def analyze(readings: Readings, *, as_published: bool = False) -> Result:
    antennas = _by_antenna(readings)
    rows, warnings, figures = [], [], []
    for name, scans in antennas.items():
        its_rows, its_warnings, its_figures = _one_antenna(scans, as_published, planned=False)
        rows += [{"antenna": name, **each} for each in its_rows] if len(antennas) > 1 else its_rows
        warnings += _named(name, its_warnings, len(antennas))
        figures += [replace(figure, title=f"{name}: {figure.title}") for figure in its_figures]
    return Result(
        "pattern",
        rows,
        warnings,
        title="Radiation pattern",
        figures=figures,
        inputs=[readings.source],
        options={"as_published": as_published},
    )


def review(readings: Readings, *, as_published: bool = False) -> list[str]:
    antennas = _by_antenna(readings)
    warnings = []
    for name, scans in antennas.items():
        isotropic = [replace(scan, s21=np.broadcast_to(np.complex128(1), scan.s21.shape)) for scan in scans]
        warnings += _named(name, _one_antenna(isotropic, as_published, planned=True)[1], len(antennas))
    return warnings


def _by_antenna(readings: Readings) -> dict[str, list[PatternScan]]:
    if not readings.pattern_scans:
        raise InputError(
            f"{readings.source}: pattern needs a scan around the antenna, and there is none. "
            "Measure one of kind polar, conical or great-circle."
        )
    antennas = defaultdict(list)
    for scan in readings.pattern_scans:
        antennas[scan.antenna].append(scan)
    return antennas


def _named(antenna: str, warnings: list[str], antenna_count: int) -> list[str]:
    return [f"{antenna}: {warning}" for warning in warnings] if antenna_count > 1 else warnings


def _one_antenna(
    scans: list[PatternScan], as_published: bool, planned: bool
) -> tuple[list[Row], list[str], list[Plot]]:
    frequency_hz, batches = gather(scans)
    table = np.full((len(COLUMNS), len(frequency_hz)), np.nan)
    doubted: defaultdict[str, set[float]] = defaultdict(set)
    curves: defaultdict[tuple[str, str], list[Series]] = defaultdict(list)
    plotted = spread_over(len(frequency_hz), 4)
    for batch, samples in batches:
        if not samples:
            doubted["There are no usable readings. Complete or repeat the scan."].update(frequency_hz[batch])
            continue
        if planned:  # one frequency shows the layout
            samples = [replace(each, power=each.power[:, :1]) for each in samples]
        beam = cut_beam(samples, as_published) or sphere_beam(samples, as_published)
        for text in _layout_warnings(scans, samples, beam):
            doubted[text].update(frequency_hz[batch])
        if planned:
            continue
        for text, where in _doubts(beam):
            doubted[text].update(frequency_hz[batch[where]])
        across_deg = beam.cuts[1].width_deg if len(beam.cuts) > 1 else np.full(len(batch), np.nan)
        lobe = beam.directivity_dbi, beam.cuts[0].width_deg, beam.front_to_back_db
        table[:, batch] = *lobe, beam.theta_deg, beam.phi_deg, across_deg
        for index in np.flatnonzero(np.isin(batch, plotted)):
            for cut in beam.cuts:
                curves[cut.title, cut.axis].append(_curve(cut, int(index), frequency_hz[batch[index]]))

    rows = [
        row(frequency_hz=frequency, **dict(zip(COLUMNS, values, strict=True)))
        for frequency, values in zip(frequency_hz, table.T, strict=True)
    ]
    warnings = [
        text if len(where) == len(frequency_hz) else f"At {frequency_list(where)}: {text}"
        for text, where in doubted.items()
        if where
    ]
    figures = [Plot(*labels, "Below the peak (dB)", series, "polar") for labels, series in curves.items()]
    return rows, warnings, figures


def _layout_warnings(scans: list[PatternScan], samples: list[Samples], beam: Beam) -> Iterator[str]:
    yield from beam.layout_warnings
    if len(samples) == 1:
        yield (
            f"Only the {samples[0].polarization} polarization has readings, so the figures leave out any "
            "power in the other. Measure both (polarization: both)."
        )
    if len({scan.separation_m for scan in scans} - {None}) > 1:
        yield "Scans at different separations are combined as if their levels were comparable. Use only one."


def _doubts(beam: Beam) -> Iterator[Doubt]:
    yield from beam.doubts()
    yield (
        "The two polarizations are added as if their paths had equal loss, which only a range calibration "
        f"shows. The weaker one carries over {WEAKER_SHARE:.0%} of the power.",
        beam.weaker_share > WEAKER_SHARE,
    )


def _curve(cut: Cut, index: int, frequency_hz: float) -> Series:
    level = np.append(cut.level[index], cut.level[index, 0])
    angle_deg = (cut.start_deg[index] + np.linspace(0, 360, len(level))) % 360
    return Series(megahertz(frequency_hz), angle_deg, np.maximum(power_db(level), PLOT_FLOOR_DB))
