import numpy as np
from pytest import approx

from oatslab.physics.scatter import scatter_variance


def test_that_of_a_plain_mean_is_the_textbook_standard_error():
    readings = np.array([1.0, 4.0, 2.0, 7.0, 3.0])
    variance = scatter_variance(
        np.ones((1, 1, 5)), readings[None] - readings.mean(), np.full((1, 1, 1), 1 / 5)
    )
    assert variance.item() == approx(readings.var(ddof=1) / 5)


def test_with_priors_it_is_the_variance_over_repeats_and_not_the_posteriors():
    design = np.linspace(0, 1, 12) ** np.arange(4)[:, None]
    covariance = np.linalg.inv(design @ design.T + np.eye(4))
    readings = np.random.default_rng(0).normal(0, 0.3, (8000, 12))
    fitted = readings @ design.T @ covariance
    variance = scatter_variance(design[None], readings - fitted @ design, covariance[None])
    assert variance.mean(axis=0) == approx(fitted.var(axis=0), rel=0.06)
