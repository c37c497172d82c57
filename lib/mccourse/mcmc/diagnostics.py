"""What chains are worth. `values` has shape (chains, steps), or (steps,), with burn-in removed."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from mccourse._arguments import Array, finite_array
from mccourse.estimates import Estimate


def autocorrelation(values: ArrayLike) -> Array:
    """The correlation between values k steps apart, for each k from 0.

    Deviations are from the mean of all chains, so chains that disagree look slow to forget.
    """
    x = _chains(values)
    steps = x.shape[1]
    size = fft.next_fast_len(2 * steps)  # padded, so that the end does not wrap round to the start
    power = np.abs(fft.rfft(x - x.mean(), size)) ** 2
    covariance = fft.irfft(power.mean(axis=0), size)[:steps]
    return covariance / covariance[0]


def effective_size(values: ArrayLike) -> float:
    """How many independent draws would estimate the mean as well."""
    return np.size(values) / _memory(values)[0]


def chain_mean(values: ArrayLike) -> Estimate:
    """The mean of all values, with an error bar that allows for their autocorrelation."""
    x = _chains(values)
    time, lags = _memory(x)
    # Summing 2 * lags + 1 noisy correlations leaves about this many degrees of freedom.
    dof = max(x.size / (2 * lags + 1), len(x) - 1, 1)
    return Estimate(x.mean(), math.sqrt(x.var(ddof=1) * time / x.size), x.size, dof)


def split_rhat(values: ArrayLike) -> float:
    """Gelman and Rubin's ratio over half-chains: near 1 if they agree, and suspect above 1.01.

    >>> split_rhat([[0, 1, 0, 1], [9, 8, 9, 8]]) > 5
    True
    """
    x = _chains(values)
    half = x.shape[1] // 2
    halves = np.vstack([x[:, :half], x[:, -half:]])
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    return math.sqrt((half - 1) / half + between / within) if within else math.inf


def _memory(values: ArrayLike) -> tuple[float, int]:
    """The autocorrelation time and the lags summed, by Geyer's (1992) initial monotone sequence.

    For a reversible chain, sums of two successive correlations are positive and decreasing. So
    the first one that is not positive marks where noise has taken over.
    """
    rho = autocorrelation(values)
    pairs = rho[: rho.size // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = np.minimum.accumulate(pairs).clip(min=0)
    floor = 1 / math.log10(10 + np.size(values))  # a chain that alternates could give 0 or less
    return max(2 * float(kept.sum()) - 1, floor), 2 * int(np.count_nonzero(kept))


def _chains(values: ArrayLike) -> Array:
    x = np.atleast_2d(finite_array(values, "values"))
    if x.ndim != 2 or x.shape[1] < 4 or x.size == 0:
        raise ValueError(f"values must have shape (chains, steps), 4 steps or more, got {x.shape}")
    if np.ptp(x) == 0:
        raise ValueError("values never change, so their error is unknown: are the chains stuck?")
    return x
