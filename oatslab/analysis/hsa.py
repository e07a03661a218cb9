"""Height-scan averaging, after Park et al.: free-space antenna factors from a scan at equal heights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oatslab.analysis.method import AS_PUBLISHED, Method
from oatslab.analysis.pairs import PairSum, review_pairs, solve_pairs, standard_errors
from oatslab.analysis.pairs.results import (
    REFERENCE_AF,
    factor_plot,
    factor_rows,
    once,
    solution_warnings,
    sources,
)
from oatslab.analysis.row_curves import (
    Table,
    source_of,
)
from oatslab.analysis.site.scans import (
    height_scans,
    label,
    require_above_ground,
    separation_of,
    usable,
    wrong_kind,
)
from oatslab.analysis.sweeps import spread_over
from oatslab.analysis.wording import frequency_list, megahertz
from oatslab.errors import InputError
from oatslab.physics.arrays import Mask, Real
from oatslab.physics.conversions import (
    amplitude_db,
    antenna_factor_db,
    wavelength_m,
    wavenumber_per_m,
)
from oatslab.physics.rays import path_lengths_m
from oatslab.physics.ripple_fit import RippleFit, fit_ripple
from oatslab.readings import HeightScan, Readings
from oatslab.result import Plot, Result, Series, row

MIN_HEIGHTS = 5
MIN_POINTS_PER_RIPPLE = 4
TRACKING_M = 0.25  # how far apart the masts may be in a table that is taken as an equal-height scan
# Beyond these, a result is warned of. Decibels are those of one antenna's factor.
MAX_RESIDUAL = 0.1
MAX_ERROR_DB = 0.15
MAX_SETBACK_DB = 0.1
MAX_DISAGREEMENT_DB = 0.15


@dataclass(frozen=True)
class _Scan:
    """A scan that the method can use. Arrays are (frequencies, points)."""

    source: HeightScan
    separation_m: float
    height1_m: Real
    height2_m: Real
    usable: Mask

    @property
    def label(self) -> str:
        return label(self.source)

    @cached_property
    def enough(self) -> Mask:
        """The frequencies that have readings at enough different heights."""
        height_m = np.sort(np.where(self.usable, self.height1_m + self.height2_m, np.nan) / 2, axis=1)
        return np.asarray((np.diff(height_m.round(2), axis=1) > 0).sum(axis=1) + 1 >= MIN_HEIGHTS)


def analyze(readings: Readings, *, as_published: bool = False, reference_af: Table | None = None) -> Result:
    sums, errors_db, scatters_db, figures = [], [], [], []
    warnings: list[str] = []
    for scan in _equal_height_scans(readings, planned=False):
        source, enough = scan.source, scan.enough
        frequency_hz = source.frequency_hz[enough]
        af_sum_db, error_db, scatter_db = np.full((3, len(enough)), np.nan)
        if enough.any():
            amplitude = np.where(scan.usable, np.abs(source.s21.T), np.nan)[enough]
            if as_published:
                gain_sum_db, model_db = _plain_mean(scan, amplitude), None
            else:
                fit = _fit(scan, amplitude)
                gain_sum_db, model_db = fit.gain_sum_db, fit.model_db
                error_db[enough], scatter_db[enough] = fit.error_db, fit.scatter_db
                warnings += _fit_warnings(scan, fit)
            af_sum_db[enough] = 2 * antenna_factor_db(gain_sum_db / 2, frequency_hz)
            warnings += _geometry_warnings(scan)
            figures.append(_height_plot(scan, amplitude_db(amplitude), model_db))
        weight = np.nan_to_num(error_db**-2, nan=1.0)
        errors_db.append(error_db)
        scatters_db.append(scatter_db)
        sums.append(PairSum(source.antenna1, source.antenna2, source.frequency_hz, af_sum_db, weight))

    solution = solve_pairs(sums, readings, reference_af)
    af_errors_db, af_scatters_db = (
        np.concatenate(list(standard_errors(sums, each, solution, readings).values()))
        for each in (errors_db, scatters_db)
    )
    return Result(
        "hsa",
        [
            each | row(af_error_db=error, af_scatter_db=scatter)
            for each, error, scatter in zip(factor_rows(solution), af_errors_db, af_scatters_db, strict=True)
        ],
        once(solution_warnings(solution, MAX_DISAGREEMENT_DB), warnings),
        title="Antenna factor by height-scan averaging",
        figures=[factor_plot("Free-space antenna factor", {"": solution}), *figures],
        inputs=sources(readings.source, [solution]),
        options={
            "as_published": as_published,
            "reference_af": source_of(reference_af) if reference_af else None,
        },
    )


def review(readings: Readings, *, as_published: bool = False, reference_af: Table | None = None) -> list[str]:
    scans = _equal_height_scans(readings, planned=True)
    for scan in scans:
        if not scan.enough.any():
            raise InputError(
                f"{readings.source}: {scan.label} has fewer than {MIN_HEIGHTS} heights. "
                "Scan further, or in smaller steps."
            )
    return once(review_pairs(readings, reference_af), *map(_geometry_warnings, scans))


def _equal_height_scans(readings: Readings, planned: bool) -> list[_Scan]:
    cure = "Measure with both masts rising together (kind: equal-height)."
    scans = []
    for scan in height_scans(readings, "hsa", cure):
        tracks = not np.any(np.abs(scan.height1_m - scan.height2_m) > TRACKING_M)
        if scan.kind != "equal-height" and not (scan.kind == "irregular" and tracks):
            raise wrong_kind(readings, scan, "hsa", cure)
        require_above_ground(readings, scan)
        heights_m = scan.height1_m.T, scan.height2_m.T
        scans.append(_Scan(scan, separation_of(readings, scan), *heights_m, usable(scan, planned).T))
    return scans


def _plain_mean(scan: _Scan, amplitude: Real) -> Real:
    """G₁ + G₂ = 20 log(4πd/λ) + mean(S21 in dB): the paper's eq. 7 without its interference term."""
    spreading = 4 * np.pi * scan.separation_m / wavelength_m(scan.source.frequency_hz[scan.enough])
    return np.asarray(amplitude_db(spreading) + np.nanmean(amplitude_db(amplitude), axis=1))


def _fit(scan: _Scan, amplitude: Real) -> RippleFit:
    enough = scan.enough
    k_per_m = wavenumber_per_m(scan.source.frequency_hz[enough])
    heights_m = scan.height1_m[enough], scan.height2_m[enough]
    return fit_ripple(k_per_m, scan.separation_m, scan.source.polarization, *heights_m, amplitude)


def _geometry_warnings(scan: _Scan) -> Iterator[str]:
    """The reflected path must change by a wavelength, in steps that follow the ripple."""
    enough = scan.enough
    frequency_hz = scan.source.frequency_hz[enough]
    period_m = wavelength_m(frequency_hz)
    _, reflected_m = path_lengths_m(scan.separation_m, scan.height1_m, scan.height2_m)
    reflected_m = np.sort(np.where(scan.usable, reflected_m, np.nan)[enough], axis=1)
    shortest_m, longest_m = reflected_m[:, 0], np.nanmax(reflected_m, axis=1)

    if (short := longest_m - shortest_m < period_m).any():
        top_m = np.sqrt((shortest_m + period_m) ** 2 - scan.separation_m**2) / 2
        top_m = np.ceil(10 * (top_m + 0.01)) / 10  # a mast may stop a centimeter short
        yield (
            f"{scan.label}: the scan range is too short at {frequency_list(frequency_hz[short])}, where the "
            "reflected path changes by less than a wavelength. Scan up to "
            f"{_heights_needed(frequency_hz[short], top_m[short])}."
        )
    if (coarse := np.nanmax(np.diff(reflected_m), axis=1) > period_m / MIN_POINTS_PER_RIPPLE).any():
        path_per_height = 2 * np.sqrt(1 - (scan.separation_m / longest_m) ** 2)
        step_m = np.min(0.9 * period_m / MIN_POINTS_PER_RIPPLE / path_per_height)
        yield (
            f"{scan.label}: the readings are too far apart in height to follow the ripple at "
            f"{frequency_list(frequency_hz[coarse])}. Use steps of at most {step_m:.2g} m."
        )


def _heights_needed(frequency_hz: Real, top_m: Real) -> str:
    shown = spread_over(len(frequency_hz), 12)
    return ", ".join(f"{top_m[index]:.1f} m for {megahertz(frequency_hz[index])}" for index in shown)


def _fit_warnings(scan: _Scan, fit: RippleFit) -> Iterator[str]:
    frequency_hz = scan.source.frequency_hz[scan.enough]
    if (poor := fit.residual > MAX_RESIDUAL).any():
        yield (
            f"{scan.label}: the readings depart from two rays over metal by up to {fit.residual.max():.0%} "
            f"at {frequency_list(frequency_hz[poor])}. Check the polarization, heights and separation, and "
            "look for noise, ambient signals and reflections."
        )
    if (loose := fit.error_db / 2 > MAX_ERROR_DB).any():
        yield (
            f"{scan.label}: the scan fixes the factor at {frequency_list(frequency_hz[loose])} only to "
            f"within {fit.error_db.max() / 2:.2f} dB (standard error). A longer scan in horizontal "
            "polarization does best."
        )
    setback_db = np.abs(amplitude_db(1 + fit.setback_m / scan.separation_m)) / 2
    if (moved := setback_db > MAX_SETBACK_DB).any():
        yield (
            f"{scan.label}: at {frequency_list(frequency_hz[moved])} the ripple puts the phase centers up "
            f"to {np.abs(fit.setback_m).max() / 2:.2f} m from the reference points. The factors are "
            f"corrected for that by up to {setback_db.max():.2f} dB, and hold at the phase center."
        )


def _height_plot(scan: _Scan, measured_db: Real, model_db: Real | None) -> Plot:
    enough = scan.enough
    frequency_hz, height_m = scan.source.frequency_hz[enough], (scan.height1_m + scan.height2_m)[enough] / 2
    series = []
    for index in spread_over(len(frequency_hz), 4):
        name, order = megahertz(frequency_hz[index]), np.argsort(height_m[index])
        x = height_m[index, order]
        series.append(Series(name, x, measured_db[index, order], group=name))
        if model_db is not None:
            series.append(Series(f"{name}, fitted", x, model_db[index, order], "dashed", group=name))
    return Plot(f"Height scan: {scan.label}", "Height (m)", "S21 (dB)", series)


METHOD = Method(
    summary="antenna factors by height-scan averaging",
    analyze=analyze,
    review=review,
    options=(AS_PUBLISHED, REFERENCE_AF),
    absolute=True,
)
