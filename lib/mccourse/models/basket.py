"""Options on the average of several correlated assets, at one or several dates."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, finite_array, non_negative, number, one_of, time_grid
from mccourse.models.options import Market, lognormal_price, payoff
from mccourse.sampling import covariance_factor

__all__ = ["BasketOption", "asian_basket_call", "basket_call"]


class BasketOption:
    """Pays, at the last date, on the average over all assets and `dates`.

    Any two assets have the same `correlation`. `geometric_price` is the exact price of the option
    on the geometric average.
    """

    def __init__(
        self,
        markets: Sequence[Market],
        correlation: float,
        strike: float,
        dates: ArrayLike,
        kind: str = "call",
    ) -> None:
        if len({market.rate for market in markets}) != 1:
            raise ValueError("markets must hold at least one market, and share one rate")
        if not -1 / max(len(markets) - 1, 1) <= number(correlation, "correlation") <= 1:
            raise ValueError(f"correlation {correlation} is impossible for {len(markets)} assets")
        t, sigma = time_grid(dates, "dates"), np.array([market.volatility for market in markets])
        yearly = np.outer(sigma, sigma) * np.where(np.eye(sigma.size), 1, correlation)
        cov = np.kron(np.minimum.outer(t, t), yearly)
        self.strike, self.kind, self.dimension = non_negative(strike, "strike"), kind, len(cov)
        self._centre = np.log([market.prices(date, 0) for date in t for market in markets])
        self._factors = {m: covariance_factor(cov, method=m) for m in ("cholesky", "pca")}
        self._discount = markets[0].discount(t[-1])
        mean, spread = math.exp(self._centre.mean() + cov.mean() / 2), math.sqrt(max(cov.mean(), 0))
        self.geometric_price = self._discount * float(
            lognormal_price(mean, strike, spread, kind=kind)
        )

    def payoffs(self, normals: ArrayLike, *, construction: str = "cholesky") -> tuple[Array, Array]:
        """Discounted payoffs on the arithmetic and geometric average, by "cholesky" or "pca"."""
        z = finite_array(normals, "normals", ndim=2)
        if z.shape[1] != self.dimension:
            raise ValueError(f"normals must have {self.dimension} columns, got {z.shape[1]}")
        logs = (
            self._centre + z @ self._factors[one_of(construction, "construction", self._factors)].T
        )
        averages = [np.exp(logs).mean(axis=1), np.exp(logs.mean(axis=1))]
        arithmetic, geometric = self._discount * payoff(averages, self.strike, kind=self.kind)
        return arithmetic, geometric

    def payoff(self, normals: ArrayLike, *, construction: str = "cholesky") -> Array:
        """Discounted payoffs on the arithmetic average."""
        return self.payoffs(normals, construction=construction)[0]


def basket_call(assets: int, correlation: float = 0) -> BasketOption:
    """L'Ecuyer's example 1, after Glasserman (2004)."""
    return BasketOption([Market(100, 0.05, 0.5)] * assets, correlation, 100, [1])


def asian_basket_call() -> BasketOption:
    """L'Ecuyer's example 2, after Imai and Tan (2002): 10 assets at 25 dates."""
    markets = [Market(100, 0.04, volatility) for volatility in np.linspace(0.1, 0.5, 10)]
    return BasketOption(markets, 0.4, 100, np.arange(1, 26) / 25)
