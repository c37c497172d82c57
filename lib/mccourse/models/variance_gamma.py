"""An Asian call on a variance-gamma price: L'Ecuyer's example 4, with 16 fixings over a year."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

from mccourse._arguments import Array, finite_array, one_of
from mccourse.brownian import bridge_order
from mccourse.sampling import normal_quantile

__all__ = ["paths", "payoff"]

THETA, SIGMA, NU = -0.1436, 0.12136, 0.3
SPOT, STRIKE, RATE, FIXINGS = 100, 101, 0.1, 16
DIMENSION = 2 * FIXINGS
TIMES = np.arange(FIXINGS + 1) / FIXINGS


def paths(u: ArrayLike, *, construction: str = "sequential") -> Array:
    """THETA * G + SIGMA * W(G) at `TIMES`, for a gamma clock G, from uniforms of shape (n, 32).

    "sequential" and "bridge" draw the clock from the even columns and W from the odd ones.
    "double-gamma" draws the same process as the difference of two gamma bridges.
    """
    uniforms = finite_array(u, "u", ndim=2)
    if uniforms.shape[1] != DIMENSION or uniforms.min() < 0 or uniforms.max() > 1:
        raise ValueError(f"u must hold {DIMENSION} columns of numbers between 0 and 1")
    first, second = uniforms[:, ::2], uniforms[:, 1::2]
    one_of(construction, "construction", ("sequential", "bridge", "double-gamma"))
    if construction == "double-gamma":
        size = math.sqrt(THETA**2 + 2 * SIGMA**2 / NU)
        return (size + THETA) / 2 * _gamma_bridge(first) - (size - THETA) / 2 * _gamma_bridge(
            second
        )
    z, x = normal_quantile(second), np.zeros((len(uniforms), FIXINGS + 1))
    if construction == "sequential":
        ticks = NU * gammaincinv(1 / (FIXINGS * NU), np.minimum(first, 1 - 2.0**-53))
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


def _gamma_bridge(u: Array) -> Array:
    """A gamma process of mean t and variance NU * t: the end, then beta shares of each gap."""
    g = np.zeros((len(u), FIXINGS + 1))
    g[:, -1] = NU * gammaincinv(1 / NU, np.minimum(u[:, 0], 1 - 2.0**-53))
    for k, (a, b, c) in enumerate(bridge_order(FIXINGS), start=1):
        share = betaincinv((TIMES[b] - TIMES[a]) / NU, (TIMES[c] - TIMES[b]) / NU, u[:, k])
        g[:, b] = np.minimum(g[:, a] + share * (g[:, c] - g[:, a]), g[:, c])
    return g
