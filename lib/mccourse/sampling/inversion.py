"""Sampling by inversion: a uniform goes in, a quantile comes out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from mccourse._arguments import Array, Seed, count, finite_array, generator, positive

EDGE = 2.0**-53  # the gap between 1 and the float below it


def open_uniforms(shape: int | tuple[int, ...], *, rng: Seed = None) -> Array:
    """Uniforms strictly inside (0, 1), safe for a logarithm or a quantile."""
    u = generator(rng).random(tuple(count(size, "shape") for size in np.atleast_1d(shape).tolist()))
    return np.maximum(u, EDGE, out=u)


def normal_quantile(u: ArrayLike) -> Array:
    """The standard normal quantile, kept finite at 0 and 1.

    >>> normal_quantile([0, 0.975, 1]).round(2).tolist()
    [-8.21, 1.96, 8.21]
    """
    levels = _levels(u)
    return special.ndtri(np.where(levels > 0, np.minimum(levels, 1 - EDGE), EDGE))


def exponential(rate: float, n: int, *, rng: Seed = None) -> Array:
    """n exponential draws, of mean 1 / rate."""
    return -np.log(open_uniforms(count(n), rng=rng)) / positive(rate, "rate")


def discrete_quantile(probabilities: ArrayLike, u: ArrayLike) -> NDArray[np.intp]:
    """The index of the slice of [0, 1] that holds each u. An empty slice is never chosen.

    >>> discrete_quantile([0.2, 0.0, 0.8, 0.0], [0.0, 0.2, 1.0]).tolist()
    [0, 2, 2]
    """
    p = finite_array(probabilities, "probabilities", ndim=1)
    if (p < 0).any() or abs(p.sum() - 1) > 1e-6:
        raise ValueError(f"probabilities must be non-negative and sum to 1, got a sum of {p.sum()}")
    # Rounding can leave the last sum below u, so the last possible outcome takes what is left.
    return np.searchsorted(np.cumsum(p)[: np.flatnonzero(p)[-1]], _levels(u), side="right")


def discrete(probabilities: ArrayLike, n: int, *, rng: Seed = None) -> NDArray[np.intp]:
    """n indices, each i with chance ``probabilities[i]``."""
    return discrete_quantile(probabilities, generator(rng).random(count(n)))


def truncated(law: Any, low: float, high: float, n: int, *, rng: Seed = None) -> Array:
    """n draws of a frozen SciPy law, given that they lie in [low, high], however far in a tail.

    >>> from scipy import stats
    >>> round(float(truncated(stats.norm(), 10, 11, 100_000, rng=1).mean()), 2)
    10.1
    """
    if not hasattr(law, "logsf"):
        raise ValueError(f"law must be a frozen scipy.stats law, got {law!r}")
    if not low <= high:
        raise ValueError(f"low must not exceed high, got {low} and {high}")
    u = open_uniforms(count(n), rng=rng)
    is_discrete = hasattr(law, "pmf")
    below = np.ceil(low) - 1 if is_discrete else low
    # Probabilities near 1 have no digits left, so work in whichever tail the interval lies in.
    upper = law.cdf(below) > 0.5
    log_tail, inverse = (law.logsf, law.isf) if upper else (law.logcdf, law.ppf)
    with np.errstate(divide="ignore"):
        far, near = sorted([log_tail(below), log_tail(high)])
    if not far < near:
        raise ValueError(f"the interval from low = {low} to high = {high} has no mass")
    log_levels = np.logaddexp(far + np.log1p(-u), near + np.log(u))
    if near > (-25 if is_discrete else -600):
        draws = inverse(np.exp(log_levels))
    else:
        start, end = (below, high) if upper else (high, below)
        draws = _solve(log_tail, log_levels, start, end)
        draws = np.round(draws) if is_discrete else draws
    return np.clip(draws, np.ceil(low) if is_discrete else low, high)


def _solve(log_tail: Any, log_levels: Array, start: float, end: float) -> Array:
    """Bisection from `start` outwards, where the tail probability itself underflows."""
    reach = np.sign(end - start)
    while abs(reach) < abs(end - start) and log_tail(start + reach) > log_levels.min():
        reach *= 2
    inner, outer = np.full_like(log_levels, start), np.full_like(log_levels, start + reach)
    for _ in range(55):
        middle = (inner + outer) / 2
        beyond = log_tail(middle) < log_levels
        inner, outer = np.where(beyond, inner, middle), np.where(beyond, middle, outer)
    return outer


def _levels(u: ArrayLike) -> Array:
    levels = finite_array(u, "u")
    if levels.size and not (levels.min() >= 0 and levels.max() <= 1):
        raise ValueError("u must lie between 0 and 1")
    return levels
