"""From a starting point to the nearest best fit of one model, with its standard errors."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from oatslab.analysis.phase_match.model import (
    DZ,
    POSITION,
    Model,
    Rows,
    Traces,
    first_guess,
    height_slopes,
    image_rays,
    predict,
)
from oatslab.analysis.phase_match.noise import Weights
from oatslab.physics.arrays import Complex, Mask, Real

_MAX_ITERATIONS = 40
_CONVERGED = 0.01  # in χ²
_LIKELY_JITTER_M = 0.004  # a misfit that takes much more is not blamed on the masts


@dataclass(frozen=True)
class Fit:
    """One solution for each row of the traces."""

    position_m: Real  # (rows, 2): dx and dz
    error_m: Real  # their standard errors
    directive: Mask
    residual: Real  # rms, as a share of the rms of S21
    s21: Complex
    score: Real  # −2 log of the probability of the data
    rival_m: Real  # another (dx, dz) that fits nearly as well, or NaN

    def __getitem__(self, rows: Rows) -> "Fit":
        return Fit(*(getattr(self, each.name)[rows] for each in fields(Fit)))


def join(fits: list[Fit]) -> Fit:
    return Fit(*(np.concatenate([getattr(fit, each.name) for fit in fits]) for each in fields(Fit)))


class _Problem:
    """Penalized least squares for one model, with each row's noise estimated along the way."""

    def __init__(self, model: Model, traces: Traces, start_m: Real, jitter: Real, noise_floor: float) -> None:
        self.model, self.traces = model, traces
        self.images = image_rays(traces, start_m[:, DZ])
        self.parameters = first_guess(model, traces, start_m)
        self.weights = Weights.for_jitter(
            jitter[:, None, None] * height_slopes(model, traces, self.parameters)
        )
        self.residual, self.slopes = self.evaluate(np.arange(len(traces)), self.parameters)
        self.count = 2 * traces.usable.sum(axis=1)
        self.least_variance = noise_floor**2 / 2
        self.variance = np.maximum((self.residual**2).sum(axis=1) / self.count, self.least_variance)
        self.freedom = self.count.astype(np.float64)
        self.prior = np.eye(len(model.mean))

    def evaluate(self, rows: NDArray[np.intp], parameters: Real) -> tuple[Real, Real]:
        """Weighted residuals and slopes as real numbers, the slopes in units of each parameter's spread."""
        traces = self.traces[rows]
        s21, slopes = predict(self.model, traces, self.images[rows], parameters)
        residual = self.weights.apply(rows, (traces.s21 - s21)[:, None])[:, 0]
        slopes = self.weights.apply(rows, slopes)
        return residual.view(np.float64), slopes.view(np.float64) * self.model.spread[:, None]

    def offset(self, parameters: Real) -> Real:
        return (parameters - self.model.mean) / self.model.spread

    def chi2(self, residual: Real, parameters: Real, variance: Real) -> Real:
        return np.asarray((residual**2).sum(axis=1) / variance + (self.offset(parameters) ** 2).sum(axis=1))

    def step(self, rows: NDArray[np.intp], length: Real) -> tuple[Mask, Real]:
        """Try a share of a Gauss-Newton step. Says where it helped, and what χ² is still to be gained."""
        slopes, residual, variance = self.slopes[rows], self.residual[rows], self.variance[rows]
        covariance = np.linalg.inv(slopes @ slopes.mT / variance[:, None, None] + self.prior)
        pull = (slopes @ residual[..., None])[..., 0] / variance[:, None] - self.offset(self.parameters[rows])
        step = (covariance @ pull[..., None])[..., 0]
        trial = self.parameters[rows] + length[:, None] * step * self.model.spread
        new_residual, new_slopes = self.evaluate(rows, trial)
        better = self.chi2(new_residual, trial, variance) < self.chi2(
            residual, self.parameters[rows], variance
        )
        moved = rows[better]
        self.parameters[moved], self.residual[moved] = trial[better], new_residual[better]
        self.slopes[moved] = new_slopes[better]

        # A parameter uses up a degree of freedom only as far as the data, not its prior, fixes it.
        used = len(self.prior) - np.trace(covariance, axis1=1, axis2=2)
        self.freedom[rows] = np.maximum(self.count[rows] - used, 1)
        estimate = (self.residual[rows] ** 2).sum(axis=1) / self.freedom[rows]
        self.variance[rows] = np.maximum(estimate, self.least_variance)
        return better, length * (step * pull).sum(axis=1) + np.log(self.variance[rows] / variance) ** 2


def refine(model: Model, traces: Traces, start_m: Real, jitter: Real, noise_floor: float) -> Fit:
    """The nearest minimum. `jitter` is each row's rms height error in meters, over the noise of S21."""
    problem = _Problem(model, traces, start_m, jitter, noise_floor)
    rows, length = np.arange(len(traces)), np.ones(len(traces))
    for _ in range(_MAX_ITERATIONS):
        better, gain = problem.step(rows, length)
        length = np.where(better, np.minimum(2 * length, 1), length / 4)
        rows, length = rows[gain > _CONVERGED], length[gain > _CONVERGED]
        if not len(rows):
            break

    curvature = problem.slopes @ problem.slopes.mT / problem.variance[:, None, None] + problem.prior
    # Laplace's approximation, which charges a model for each parameter that the data had to fix.
    score = problem.chi2(problem.residual, problem.parameters, problem.variance)
    score += problem.count * np.log(problem.variance) + np.linalg.slogdet(curvature)[1]
    score += problem.weights.cost + jitter**2 * problem.variance / _LIKELY_JITTER_M**2
    s21, _ = predict(model, traces, problem.images, problem.parameters)
    return Fit(
        position_m=problem.parameters[:, POSITION],
        error_m=_standard_errors(problem, np.linalg.inv(curvature)) * model.spread[POSITION],
        directive=np.full(len(traces), model.directive),
        residual=np.sqrt(2 * (np.abs(traces.s21 - s21) ** 2).sum(axis=1) / problem.count),
        s21=s21,
        score=score,
        rival_m=np.full((len(traces), 2), np.nan),
    )


def _standard_errors(problem: _Problem, covariance: Real) -> Real:
    """Of dx and dz, such that twice the error holds the truth 95 times in 100."""
    rows, points = problem.traces.s21.shape
    weights = covariance @ problem.slopes / problem.variance[:, None, None]
    # Height errors disturb some points more than others, and in just the way that a shift of the
    # phase center does. The scatter of each point's own pull on the answer shows that.
    leverage = (weights * problem.slopes).sum(axis=1).reshape(rows, points, 2).mean(axis=2)
    pulls = (weights[:, POSITION] * problem.residual[:, None]).reshape(rows, 2, points, 2).sum(axis=3)
    from_scatter = (pulls**2 / np.maximum(1 - leverage, 0.05)[:, None]).sum(axis=2)
    from_even_noise = np.diagonal(covariance, axis1=1, axis2=2)[:, POSITION]
    student = 1 + 1.2 / problem.freedom + 1.8 / problem.freedom**2  # t over z, at 95 %
    return np.asarray(np.sqrt(np.maximum(from_scatter, from_even_noise)) * student[:, None])
