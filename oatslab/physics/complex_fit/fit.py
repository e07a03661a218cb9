"""The fit: a search for the setback, then Gauss-Newton steps on every parameter.

One scan cannot fix all of the model, so each parameter is held toward 0 by the size that it has in real
antennas. The pattern's order, and whether it has a phase, are those that make the readings most probable.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from math import factorial

import numpy as np
from numpy.typing import NDArray

from oatslab.physics.arrays import Complex, Real
from oatslab.physics.complex_fit import model
from oatslab.physics.complex_fit.equations import Equations, columns_of, linearize
from oatslab.physics.complex_fit.scans import (
    PATTERN_ANGLES_DEG,
    Fit,
    Trace,
    angles_reached,
    fit_in_chunks,
    setback_limits_m,
    worst_residual,
)
from oatslab.physics.complex_fit.search import search_setback_m
from oatslab.physics.conversions import amplitude_db, power_db, wavenumber_per_m
from oatslab.physics.scatter import scatter_variance

# The usual sizes of the parameters.
PATTERN_RATE = {"horizontal": 4.0, "vertical": 5.0}  # cₙ is about rateⁿ/n!, as in exp(−rate · u)
PHASE_PATTERN = {"horizontal": 0.25, "vertical": 0.6}  # of that; an E-plane pattern has more structure
COUPLINGS = (0.5, 0.15, 1.0)  # to the images, the difference between those, to each other
HEIGHT_OFFSET_M = 0.003
SETBACK_M, ASTIGMATISM_M = 1.0, 0.06
FREE, FIXED = 1e3, 1e-7

FIRST_STEPS, CHOOSING_STEPS, LAST_STEPS = 3, 2, 2
RIVAL_COST = 9.0  # three standard deviations
CHUNK_POINTS = 16_000
FORMS = [
    (order, has_phase) for has_phase in (False, True) for order in range(1 + has_phase, model.MAX_ORDER + 1)
]
FIRST_FORM = FORMS.index((2, False))


def fit_scans(traces: Sequence[Trace]) -> Fit:
    """Fit scans of one pair, in one polarization and on one sweep. Each frequency needs some readings."""
    return fit_in_chunks(_fit, traces, CHUNK_POINTS)


def _fit(traces: list[Trace]) -> Fit:
    fit, cost = _fit_from(traces, search_setback_m(traces))
    if all(trace.has_phase for trace in traces):
        return fit
    rival, rival_cost = _fit_from(traces, search_setback_m(traces, by_ripple=True))
    better = rival_cost < cost
    # Where the two minima are about as probable, the errors must cover both.
    close = np.abs(rival_cost - cost) < RIVAL_COST
    level_gap_db, setback_gap_m = fit.gain_sum_db - rival.gain_sum_db, fit.setback_m - rival.setback_m
    for each in fields(Fit):
        getattr(fit, each.name)[better] = getattr(rival, each.name)[better]
    return replace(
        fit,
        gain_sum_error_db=np.hypot(fit.gain_sum_error_db, close * level_gap_db / 2),
        setback_error_m=np.hypot(fit.setback_error_m, close * setback_gap_m / 2),
    )


def _fit_from(traces: list[Trace], setback_m: Real) -> tuple[Fit, Real]:
    """The nearest minimum, and −2 ln of its probability but for a constant."""
    parameters = _start(traces, setback_m)
    sizes = np.array([_sizes(*form, traces) for form in FORMS])
    form = np.full(len(parameters), FIRST_FORM)
    for step in range(FIRST_STEPS + CHOOSING_STEPS + LAST_STEPS):
        equations = linearize(traces, parameters)
        if 0 <= step - FIRST_STEPS < CHOOSING_STEPS:
            form = np.argmin([_solve(equations, parameters, each)[1] for each in sizes], axis=0)
        change, _ = _solve(equations, parameters, sizes[form])
        parameters += _shortened(change, traces)
        parameters[:, model.SETBACK] = np.clip(parameters[:, model.SETBACK], *setback_limits_m(traces))

    equations = linearize(traces, parameters)
    variance = equations.variance
    # The errors allow for every term, whether it was chosen or not.
    covariance = np.linalg.inv(_curvature(equations, sizes[-1]))
    error = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)) * sizes[-1]
    scatter = _scatter(equations, parameters, sizes, form)
    k = wavenumber_per_m(traces[0].frequency_hz[:, 0])
    setback_m = parameters[:, model.SETBACK]
    pattern = model.far_pattern(parameters, traces[0].polarization, PATTERN_ANGLES_DEG)
    fit = Fit(
        gain_sum_db=amplitude_db(2 * k * np.exp(parameters[:, model.LEVEL])),  # |K| = √(G₁G₂) λ/4π
        gain_sum_error_db=20 / np.log(10) * error[:, model.LEVEL],
        gain_sum_scatter_db=20 / np.log(10) * scatter[:, model.LEVEL],
        setback_m=setback_m,
        setback_error_m=error[:, model.SETBACK],
        setback_scatter_m=scatter[:, model.SETBACK],
        residual=worst_residual(traces, equations.s21),
        disagreement_db=_disagreement_db(traces, equations.s21, parameters),
        order=np.array(FORMS, float)[form, 0],
        pattern_db=np.where(angles_reached(traces, setback_m), amplitude_db(pattern) / 2, np.nan),
        s21=np.hstack(equations.s21),
    )
    strain = np.sum(np.where(sizes[form] == FREE, 0, parameters / sizes[form]) ** 2, axis=1)
    return fit, equations.misfit / variance + equations.count * np.log(variance) + strain


def _scatter(equations: Equations, parameters: Real, sizes: Real, form: NDArray[np.intp]) -> Real:
    """The standard deviation that the readings' random errors give each parameter.

    They move it within the chosen form, and they sway the choice: each other form counts by its probability.
    """
    design, residual = equations.stacked()
    chosen = sizes[form]
    covariance = np.linalg.inv(_curvature(equations, chosen)) / equations.variance[:, None, None]
    within = chosen**2 * scatter_variance(design * chosen[:, :, None], residual, covariance)
    steps, costs = map(np.array, zip(*(_solve(equations, parameters, each) for each in sizes), strict=True))
    odds = np.exp((costs.min(axis=0) - costs) / 2)[:, :, None]
    gaps = steps - steps[form, np.arange(len(form))]
    return np.asarray(np.sqrt(within + np.sum(odds * gaps**2, axis=0) / odds.sum(axis=0)))


def _disagreement_db(traces: list[Trace], models: list[Complex], parameters: Real) -> Real:
    """Leaves out the astigmatism, which would hide a fault of level between two separations."""
    levels_db = []
    for trace, s21 in zip(traces, models, strict=True):
        range_m = trace.separation_m + parameters[:, model.SETBACK]
        undone = s21 * trace.usable * np.exp(parameters[:, model.ASTIGMATISM] / range_m)[:, None]
        modeled = np.sum(np.abs(undone) ** 2, axis=1)
        levels_db.append(power_db(trace.power / np.where(modeled > 0, modeled, np.nan)))
    return np.asarray(np.nanmax(levels_db, axis=0) - np.nanmin(levels_db, axis=0))


def _sizes(order: int, has_phase: bool, traces: list[Trace]) -> Real:
    polarization = traces[0].polarization
    pattern = np.array(
        [PATTERN_RATE[polarization] ** n / factorial(n) for n in range(1, model.MAX_ORDER + 1)]
    )
    pattern[order:] = FIXED
    sizes = np.empty(model.SHARED)
    sizes[[model.LEVEL, model.SETBACK, model.ASTIGMATISM]] = FREE, SETBACK_M, ASTIGMATISM_M
    sizes[model.PATTERN_REAL] = pattern
    sizes[model.PATTERN_IMAGINARY] = PHASE_PATTERN[polarization] * pattern[1:] if has_phase else FIXED
    sizes[model.COUPLING_REAL] = sizes[model.COUPLING_IMAGINARY] = COUPLINGS
    return np.concatenate([sizes, np.tile([FREE, HEIGHT_OFFSET_M, HEIGHT_OFFSET_M], len(traces))])


def _start(traces: list[Trace], setback_m: Real) -> Real:
    parameters = np.zeros((len(traces[0].s21), model.SHARED + model.OWN * len(traces)))
    parameters[:, model.SETBACK] = setback_m
    parameters[:, model.PATTERN_REAL.start] = -1  # between a dipole and an LPDA
    read, modeled = np.zeros((2, len(parameters)))
    for index, trace in enumerate(traces):
        s21 = model.evaluate(trace, parameters[:, columns_of(index)])[0] * trace.usable
        read += trace.power
        modeled += np.sum(np.abs(s21) ** 2, axis=1)
        if trace.has_phase:
            parameters[:, columns_of(index)[model.PHASE]] = np.angle(np.sum(trace.s21 * s21.conj(), axis=1))
    parameters[:, model.LEVEL] = np.log(read / modeled) / 2
    return parameters


def _curvature(equations: Equations, sizes: Real) -> Real:
    """Of the cost, with each parameter in units of its usual size."""
    scaled = (
        equations.matrix * (sizes[..., :, None] * sizes[..., None, :]) / equations.variance[:, None, None]
    )
    return np.asarray(scaled + np.eye(sizes.shape[-1]))


def _solve(equations: Equations, parameters: Real, sizes: Real) -> tuple[Real, Real]:
    """The step to the least cost, and −2 ln(probability of the readings) there, but for a constant."""
    curvature = _curvature(equations, sizes)
    held = np.where(sizes == FREE, 0.0, parameters)  # the step that takes these to 0 is the origin
    pull = (equations.matrix @ held[:, :, None])[:, :, 0]
    vector = (equations.vector + pull) * sizes / equations.variance[:, None]
    solution = np.linalg.solve(curvature, vector[:, :, None])[:, :, 0]
    return solution * sizes - held, np.linalg.slogdet(curvature)[1] - np.sum(solution * vector, axis=1)


def _shortened(change: Real, traces: list[Trace]) -> Real:
    """No further than the derivatives hold: half a wavelength of setback, or half the level."""
    k = wavenumber_per_m(traces[0].frequency_hz[:, 0])
    reach = np.maximum(
        np.abs(change[:, model.SETBACK]) * np.maximum(k / np.pi, 2), 2 * np.abs(change[:, model.LEVEL])
    )
    return np.asarray(change / np.maximum(reach, 1)[:, None])
