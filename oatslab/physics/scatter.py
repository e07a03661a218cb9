"""The part of a fit's error that the readings' random errors cause, by the sandwich covariance.

A fit with priors has a wider posterior than that, since the posterior also holds what the priors leave open.
"""

import numpy as np

from oatslab.physics.arrays import Real


def scatter_variance(design: Real, residual: Real, covariance: Real) -> Real:
    """Of each parameter, as (frequencies, parameters). Each reading's own residual stands for its noise.

    `design` is (frequencies, parameters, readings) and `residual` (frequencies, readings), both weighted as
    in the fit. `covariance` is the inverse of the fit's curvature, with its priors.
    """
    influence = covariance @ design
    # The fit follows each reading a little. Of unit noise, the residual keeps the diagonal of (1 − H)².
    leverage = np.sum(design * influence, axis=1)
    followed = np.sum(influence * (design @ design.mT @ influence), axis=1)
    kept = np.maximum(1 - 2 * leverage + followed, np.finfo(float).eps)
    return np.asarray(np.sum(influence**2 * (residual**2 / kept)[:, None], axis=2))
