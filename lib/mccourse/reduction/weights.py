"""Importance sampling. Weights come as logarithms, log p - log q; -inf is a weight of 0."""

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, finite_array, one_per_sample
from mccourse.estimates import Estimate, estimate, ratio


def importance(values: ArrayLike, log_weights: ArrayLike) -> Estimate:
    """E_p[f] from values of f drawn under q, where p and q are both normalised densities."""
    logs = _logs(log_weights)
    sample = one_per_sample(values, "values", logs.size)
    logs = np.where(sample != 0, logs, -np.inf)  # a huge weight on a zero value does no harm
    top = logs.max() if np.isfinite(logs.max()) else 0.0
    if top > 700:
        raise ValueError("log_weights overflow: for unnormalised densities, use self_normalised")
    return estimate(sample * np.exp(logs - top)) * np.exp(top)


def self_normalised(values: ArrayLike, log_weights: ArrayLike) -> Estimate:
    """The same when p is known up to a constant: a ratio of means, with a bias of order 1 / n."""
    weights = normalised_weights(log_weights)
    return ratio(one_per_sample(values, "values", weights.size) * weights, weights)


def normalised_weights(log_weights: ArrayLike) -> Array:
    """Weights that sum to 1.

    >>> normalised_weights([-1000, -1000 + np.log(3)]).round(2).tolist()
    [0.25, 0.75]
    """
    logs = _logs(log_weights)
    if logs.max() == -np.inf:
        raise ValueError("log_weights are all -inf: no draw fell where the target has mass")
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def effective_size(log_weights: ArrayLike) -> float:
    """Kish's effective sample size: n for equal weights, 1 if one weight has all the mass."""
    return float(1 / np.square(normalised_weights(log_weights)).sum())


def _logs(log_weights: ArrayLike) -> Array:
    logs = np.asarray(log_weights, dtype=float)
    if finite_array(np.maximum(logs, 0), "log_weights", ndim=1).size == 0:
        raise ValueError("log_weights must not be empty")
    return logs
