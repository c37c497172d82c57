"""Sheet 12: walkers, grids and trees."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import Case, Rng
from mccourse.checks.kinds import Estimator, Formula, Suspects, between


class SmokeDensity(Estimator):
    name = "smoke_density"
    forbidden = ("mccourse.pde.feynman_kac",)
    hint = "The walker has drift -v, and variance 2 * D * t."

    def cases(self, rng: Rng) -> list[Case]:
        t, v, spread = between(rng, 1.5, 2), between(rng, 0.6, 0.7), between(rng, 0.3, 0.4)
        return [Case(x=between(rng, 1, 1.3), t=t, v=v, D=spread, n=2000)]

    def exact(self, case: Case, wind: int = 1, twice: int = 2) -> float:
        width = 1 + 2 * twice * case.D * case.t
        return math.exp(-((case.x - wind * case.v * case.t) ** 2) / width) / math.sqrt(width)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The walker must go against the wind, to where the smoke was.": self.exact(case, -1),
            "D is half of sigma**2, and not sigma**2.": self.exact(case, twice=1),
        }


class ExplicitStep(Formula):
    name = "explicit_step"
    forbidden = ("mccourse.pde.explicit",)
    hint = "Each inner point averages three old values, and the two ends stay as they are."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(u=rng.random(12), lam=between(rng, 0.3, 0.8))]

    def expected(self, case: Case) -> Any:
        return case.u + case.lam / 2 * np.pad(np.diff(case.u, 2), 1)

    def suspects(self, case: Case) -> Suspects:
        return {"Each neighbour has weight lam / 2.": 2 * self.expected(case) - case.u}


class SafeGrid(Formula):
    name = "safe_grid"
    hint = "The ends lie eta * sigma * sqrt(T) away, and sigma**2 * h may not exceed delta**2."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(sigma=rng.uniform(1.5, 2), T=between(rng, 2, 4), delta=0.05, risk=risk)
            for risk in (1e-3, 1e-6)
        ]

    def expected(self, case: Case, ends: int = 4) -> Any:
        spread = case.sigma * math.sqrt(case.T) / case.delta
        return np.ceil([-special.ndtri(case.risk / ends) * spread, spread**2])

    def suspects(self, case: Case) -> Suspects:
        return {
            "Round both numbers up.": self.expected(case) - 1,
            "A path may touch an end and come back: the bound has a 4.": self.expected(case, 2),
        }


class BestStoppingValue(Formula):
    name = "best_stopping_value"
    hint = "At every node, the root too, take the larger of stopping and of discounted going on."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(a=between(rng, low, low + 0.5), discount=between(rng, 0.93, 0.97), steps=steps)
            for low, steps in [(0.2, 12), (0.7, 25), (6, 4)]
        ]

    def expected(self, case: Case, may_stop: bool = True) -> Any:
        values = reward = np.abs(np.arange(-case.steps, case.steps + 1) - case.a)
        for _ in range(case.steps):
            values = case.discount * np.convolve(values, [0.5, 0, 0.5], "same")
            values = np.maximum(values, may_stop * reward)
        return values[case.steps]

    def suspects(self, case: Case) -> Suspects:
        return {"This walker never stops early.": self.expected(case, may_stop=False)}


class SolveByPaths(Estimator):
    name = "solve_by_paths"
    forbidden = ("mccourse.pde.feynman_kac",)
    hint = "Average exp(-sum of c * x**2 * h), along paths with drift -kappa * x."

    def cases(self, rng: Rng) -> list[Case]:
        kappa, c, x0 = between(rng, 0.8, 1.2), between(rng, 0.3, 0.5), between(rng, 0.3, 0.6)
        return [Case(kappa=kappa, c=c, x0=x0, T=1.5, steps=int(rng.integers(5, 8)), n=1000)]

    def exact(self, case: Case, variance: float = 4, lag: int = 0) -> float:
        """Backwards, the scheme's value stays of the form scale * exp(-curve * x**2)."""
        h, scale, curve = case.T / case.steps, 1.0, 0.0
        for _ in range(case.steps):
            curve += lag * case.c * h
            widening = 1 + 2 * curve * variance * h
            scale /= math.sqrt(widening)
            curve = curve * (1 - case.kappa * h) ** 2 / widening + (1 - lag) * case.c * h
        return scale * math.exp(-curve * case.x0**2)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The equation's 2 is sigma**2 / 2, and not sigma**2.": self.exact(case, 2),
            "Take the killing rate at the start of each step.": self.exact(case, lag=1),
        }


class WholeCurveBand(Formula):
    name = "whole_curve_band"
    hint = "Each column's interval uses the quantile that leaves (1 - level) / (2 * k) above it."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(values=rng.normal(size=(30, k)), level=between(rng, 0.9, 0.99)) for k in (5, 9)
        ]

    def expected(self, case: Case, shares: int | None = None) -> Any:
        tail = (1 - case.level) / (shares or 2 * case.values.shape[1])
        return stats.norm.interval(1 - 2 * tail, case.values.mean(axis=0), stats.sem(case.values))

    def suspects(self, case: Case) -> Suspects:
        return {
            "This band is pointwise: share the risk among the columns.": self.expected(case, 2),
            "Each interval has two tails.": self.expected(case, case.values.shape[1]),
        }
