"""An Asian call on a variance-gamma price: L'Ecuyer's example 4, with 16 fixings over a year."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline

from mccourse._arguments import Array, finite_array, one_of
from mccourse.brownian import bridge_order
from mccourse.sampling import normal_quantile

__all__ = ["paths", "payoff"]

THETA, SIGMA, NU = -0.1436, 0.12136, 0.3
SPOT, STRIKE, RATE, FIXINGS = 100, 101, 0.1, 16
DIMENSION = 2 * FIXINGS
TIMES = np.arange(FIXINGS + 1) / FIXINGS
# SciPy's gamma and beta quantiles are slow. Against the log-odds of u they are so smooth that a
# spline through these points gives eight digits, several times sooner.
LOG_ODDS = np.linspace(-40, 40, 4001)


def paths(u: ArrayLike, *, construction: str = "sequential") -> Array:
    """THETA * G + SIGMA * W(G) at `TIMES`, for a gamma clock G, from uniforms of shape (n, 32).

    "sequential" and "bridge" draw the clock from the even columns and W from the odd ones.
    "double-gamma" draws the same process as the difference of two gamma bridges.
    """
    uniforms = finite_array(u, "u", ndim=2)
    if uniforms.shape[1] != DIMENSION or uniforms.min() < 0 or uniforms.max() > 1:
        raise ValueError(f"u must hold {DIMENSION} columns of numbers between 0 and 1")
    odds = special.logit(uniforms).clip(LOG_ODDS[0], LOG_ODDS[-1])
    first, second = odds[:, ::2], odds[:, 1::2]
    one_of(construction, "construction", ("sequential", "bridge", "double-gamma"))
    if construction == "double-gamma":
        size = math.sqrt(THETA**2 + 2 * SIGMA**2 / NU)
        gains, losses = _gamma_bridge(first), _gamma_bridge(second)
        return (size + THETA) / 2 * gains - (size - THETA) / 2 * losses
    z, x = normal_quantile(uniforms[:, 1::2]), np.zeros((len(uniforms), FIXINGS + 1))
    if construction == "sequential":
        ticks = NU * np.exp(_log_gamma_quantile(1 / (FIXINGS * NU))(first))
        x[:, 1:] = np.cumsum(THETA * ticks + SIGMA * np.sqrt(ticks) * z, axis=1)
        return x
    clock = _gamma_bridge(first)
    x[:, -1] = THETA * clock[:, -1] + SIGMA * np.sqrt(clock[:, -1]) * z[:, 0]
    for k, (a, b, c) in enumerate(bridge_order(FIXINGS), start=1):
        before, whole = clock[:, b] - clock[:, a], clock[:, c] - clock[:, a]
        share = np.minimum(before / np.maximum(whole, 1e-300), 1)  # the clock can stand still
        noise = SIGMA * np.sqrt(before * (1 - share)) * z[:, k]
        x[:, b] = x[:, a] + share * (x[:, c] - x[:, a]) + noise
    return x


def payoff(u: ArrayLike, *, construction: str = "sequential") -> Array:
    """The call's discounted payoffs. The published price is 5.725."""
    drift = RATE + math.log(1 - THETA * NU - SIGMA**2 * NU / 2) / NU
    prices = SPOT * np.exp(drift * TIMES + paths(u, construction=construction))
    return math.exp(-RATE) * np.maximum(prices[:, 1:].mean(axis=1) - STRIKE, 0)


def _gamma_bridge(odds: Array) -> Array:
    """A gamma process of mean t and variance NU * t: the end, then beta shares of each gap."""
    g = np.zeros((len(odds), FIXINGS + 1))
    g[:, -1] = NU * np.exp(_log_gamma_quantile(1 / NU)(odds[:, 0]))
    for k, (a, b, c) in enumerate(bridge_order(FIXINGS), start=1):
        share = special.expit(_logit_beta_quantile((TIMES[b] - TIMES[a]) / NU)(odds[:, k]))
        g[:, b] = np.minimum(g[:, a] + share * (g[:, c] - g[:, a]), g[:, c])
    return g


@cache
def _log_gamma_quantile(shape: float) -> CubicSpline:
    tail = special.expit(-np.abs(LOG_ODDS))
    low, high = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    return CubicSpline(LOG_ODDS, np.log(np.where(LOG_ODDS < 0, low, high)))


@cache
def _logit_beta_quantile(shape: float) -> CubicSpline:
    """For the symmetric beta law: with 16 fixings, every gap is cut in its middle."""
    low = special.betaincinv(shape, shape, special.expit(-np.abs(LOG_ODDS)))
    return CubicSpline(LOG_ODDS, -np.sign(LOG_ODDS) * special.logit(low))
