"""Exact Black-Scholes Greeks of European and digital options."""

import math
from typing import NamedTuple

from scipy.special import ndtr

from mccourse._arguments import positive
from mccourse.models.options import Market, black_scholes, sign_of

__all__ = ["Greeks", "digital", "european"]


class Greeks(NamedTuple):
    """A price, its first two derivatives in the spot, and its derivative in the volatility."""

    price: float
    delta: float
    gamma: float
    vega: float


def european(market: Market, strike: float, maturity: float, *, kind: str = "call") -> Greeks:
    """Of a call or a put.

    >>> round(european(Market(100, 0.05, 0.2), 100, 1).delta, 4)
    0.6368
    """
    d1, spread = _moneyness(market, strike, maturity)
    sign, carry = sign_of(kind), math.exp(-market.dividend * maturity)
    gamma = carry * _density(d1) / (market.spot * spread)
    price = black_scholes(market, strike, maturity, kind=kind)
    return _greeks(market, maturity, price, sign * carry * ndtr(sign * d1), gamma)


def digital(market: Market, strike: float, maturity: float, *, kind: str = "call") -> Greeks:
    """Of an option that pays 1 if the price ends above the strike or, for a put, below it."""
    d1, spread = _moneyness(market, strike, maturity)
    sign, discount = sign_of(kind), market.discount(maturity)
    delta = sign * discount * _density(d1 - spread) / (market.spot * spread)
    price = discount * ndtr(sign * (d1 - spread))
    return _greeks(market, maturity, price, delta, -delta * d1 / (market.spot * spread))


def _greeks(market: Market, maturity: float, price: float, delta: float, gamma: float) -> Greeks:
    """Any payoff on the final price alone has a vega proportional to its gamma."""
    vega = gamma * market.spot**2 * market.volatility * maturity
    return Greeks(*map(float, (price, delta, gamma, vega)))


def _moneyness(market: Market, strike: float, maturity: float) -> tuple[float, float]:
    spread = positive(market.volatility, "volatility") * math.sqrt(positive(maturity, "maturity"))
    log_ratio = math.log(market.forward(maturity) / positive(strike, "strike"))
    return log_ratio / spread + spread / 2, spread


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
