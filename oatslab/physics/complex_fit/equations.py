"""The model's normal equations, with each reading weighted by what noise and height errors do to it."""

from dataclasses import dataclass

import numpy as np

from oatslab.physics.arrays import Complex, Real
from oatslab.physics.complex_fit import model
from oatslab.physics.complex_fit.scans import Trace

# What a good range leaves in a reading. Worse readings are weighted by their own misfit.
NOISE = 0.01  # of the scan's rms
JITTER_M = (0.001, 0.002)  # of the fixed and the scanning antenna


@dataclass(frozen=True)
class Equations:
    """The normal equations about one set of parameters, with the readings in units of their noise."""

    matrix: Real
    vector: Real
    misfit: Real  # the sum of squares
    count: Real
    s21: list[Complex]
    whitened: list[tuple[Real, Real]]  # each scan's derivatives and residuals

    @property
    def variance(self) -> Real:
        """Of the readings in those units: never less than that of a good range."""
        return np.asarray(np.maximum(1, self.misfit / self.count))

    def stacked(self) -> tuple[Real, Real]:
        """The derivatives by all parameters, and the residuals, for the scans' readings one after another."""
        designs = []
        for index, (design, residual) in enumerate(self.whitened):
            designs.append(np.zeros((*self.vector.shape, residual.shape[1])))
            designs[-1][:, columns_of(index)] = design
        return np.concatenate(designs, axis=2), np.hstack([residual for _, residual in self.whitened])


def columns_of(scan: int) -> list[int]:
    """Where one scan's parameters are among all."""
    first = model.SHARED + scan * model.OWN
    return [*range(model.SHARED), *range(first, first + model.OWN)]


def linearize(traces: list[Trace], parameters: Real) -> Equations:
    frequencies, unknowns = parameters.shape
    matrix, vector = np.zeros((frequencies, unknowns, unknowns)), np.zeros_like(parameters)
    misfit, count = np.zeros((2, frequencies))
    models, whitened = [], []
    for index, trace in enumerate(traces):
        columns = np.array(columns_of(index))
        s21, slopes = model.evaluate(trace, parameters[:, columns])
        design, residual = _whiten(trace, s21, slopes)
        matrix[:, columns[:, None], columns] += design @ design.transpose(0, 2, 1)
        vector[:, columns] += (design @ residual[:, :, None])[:, :, 0]
        misfit += np.sum(residual**2, axis=1)
        count += trace.usable.sum(axis=1) * (1 + trace.has_phase)
        models.append(s21)
        whitened.append((design, residual))
    return Equations(matrix, vector, misfit, count, models, whitened)


def _whiten(trace: Trace, s21: Complex, slopes: Complex) -> tuple[Real, Real]:
    """Derivatives and residuals as real numbers of unit variance.

    An error of height moves S21 one way in the complex plane. At 2 GHz it outweighs the noise that way,
    and leaves the other way as good as ever.
    """
    noise = (NOISE**2 * trace.power / np.maximum(trace.usable.sum(axis=1), 1))[:, None]
    first, second = JITTER_M[0] * slopes[:, model.RISE1], JITTER_M[1] * slopes[:, model.RISE2]
    if not trace.has_phase:
        turn = s21.conj() / np.abs(s21)
        weight = trace.usable / np.sqrt(noise + (first * turn).real ** 2 + (second * turn).real ** 2)
        return (slopes * turn[:, None]).real * weight[:, None], (np.abs(trace.s21) - np.abs(s21)) * weight
    squares = first**2 + second**2
    mean, excess = noise + (np.abs(first) ** 2 + np.abs(second) ** 2) / 2, np.abs(squares) / 2
    turn = np.exp(-0.5j * np.angle(squares)) * trace.usable
    weight = np.stack([mean + excess, np.maximum(mean - excess, noise)], axis=2).reshape(len(s21), -1) ** -0.5
    design = (slopes * turn[:, None]).view(float)
    design *= weight[:, None]
    return design, np.ascontiguousarray((trace.s21 - s21) * turn).view(float) * weight
