"""Sheet 4: importance sampling."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import (
    Case,
    Rng,
)
from mccourse.checks.kinds import (
    Estimator,
    Formula,
    Method,
    Suspects,
    between,
)

MISSED = "Every term is 0: the proposal should make the event typical."
PRODUCTS = "The error is that of the hits alone: use all n weighted values, zeros included."


class NormaliseLogWeights(Formula):
    name = "normalise_log_weights"
    example = Case(log_weights=np.array([1000.0, 1000.0, 999.0]))
    forbidden = ("mccourse.reduction.normalised_weights",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(log_weights=offset + 3 * rng.normal(size=20)) for offset in (-9, -2000, 2000)]

    def expected(self, case: Case) -> Any:
        return special.softmax(case.log_weights)


class EffectiveDraws(Formula):
    name = "effective_draws"
    example = Case(weights=np.array([1.0, 1.0, 2.0]))
    forbidden = ("mccourse.reduction.effective_size",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(weights=rng.lognormal(size=n)) for n in (5, 400)]

    def expected(self, case: Case) -> Any:
        return case.weights.size / (1 + stats.variation(case.weights) ** 2)

    def suspects(self, case: Case) -> Suspects:
        size = self.expected(case)
        return {
            "Normalise the weights first.": 1 / (case.weights @ case.weights),
            "This is the effective sample size divided by N: multiply by N.": size
            / case.weights.size,
            "Take the reciprocal of the sum of squares.": 1 / size,
        }


class _RareEvent(Estimator):
    relative_error = 4

    def largest_variance(self, case: Case) -> float:
        return (self.relative_error * self.exact(case)) ** 2 / case.n

    def suspects(self, case: Case) -> Suspects:
        return {MISSED: 0.0}

    def _methods(self, case: Case, second_moment: float, hit: float, draws: int) -> list[Method]:
        """From the mean square of one product, and the chance of a hit under the proposal."""
        exact = self.exact(case)
        variance, among_hits = second_moment - exact**2, second_moment / hit - (exact / hit) ** 2
        return [
            Method(variance / case.n, draws),
            Method(variance / case.n, slip=PRODUCTS, reported=among_hits / case.n),
        ]


class NormalTailEstimate(_RareEvent):
    name = "normal_tail_estimate"
    example = Case(level=4.0, n=100_000)
    forbidden = ("mccourse.reduction.importance",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(level=between(rng, low, low + 1), n=n) for low, n in ((3.5, 300), (6, 1000))]

    def exact(self, case: Case) -> float:
        return special.ndtr(-case.level)

    def suspects(self, case: Case) -> Suspects:
        return {
            MISSED: 0.0,
            "The weights are missing: this is the chance in the rigged world.": 0.5,
        }

    def methods(self, case: Case) -> list[Method]:
        return self._methods(
            case, math.exp(case.level**2) * special.ndtr(-2 * case.level), 0.5, case.n
        )


class LongDayEstimate(_RareEvent):
    name = "long_day_estimate"
    is_method_fixed = True
    example = Case(k=2, limit=10.0, n=100_000)
    relative_error = 5

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(k=int(rng.integers(4, 7)), limit=between(rng, 20, 25), n=n) for n in (400, 1500)
        ]

    def exact(self, case: Case) -> float:
        return stats.gamma.sf(case.limit, case.k)

    def suspects(self, case: Case) -> Suspects:
        once = self.exact(case) * (case.k / case.limit) ** (case.k - 1)
        return {"The weight is a product over the k visits, each with its own constant.": once}

    def methods(self, case: Case) -> list[Method]:
        mean = case.limit / case.k
        rate = 2 - 1 / mean
        second = (mean / rate) ** case.k * stats.gamma.sf(rate * case.limit, case.k)
        return self._methods(case, second, stats.gamma.sf(case.k, case.k), case.k * case.n)


class ManyHeadsEstimate(_RareEvent):
    name = "many_heads_estimate"
    example = Case(tosses=10, heads=8, n=100_000)

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(tosses=m, heads=int(m * rng.uniform(0.76, 0.85)), n=n)
            for m, n in ((100, 301), (60, 1001))
        ]

    def exact(self, case: Case) -> float:
        return stats.binom.sf(case.heads - 1, case.tosses, 0.5)

    def suspects(self, case: Case) -> Suspects:
        strict = stats.binom.sf(case.heads, case.tosses, 0.5)
        return {MISSED: 0.0, '"At least" includes exactly that many heads.': strict}

    def methods(self, case: Case) -> list[Method]:
        heads = np.arange(case.heads, case.tosses + 1)
        fair, biased = (
            stats.binom.pmf(heads, case.tosses, p) for p in (0.5, case.heads / case.tosses)
        )
        usual, *slips = self._methods(case, np.sum(fair**2 / biased), biased.sum(), case.n)
        return [usual, Method(usual.variance, case.tosses * case.n), *slips]


class WeightedMeanEstimate(Formula):
    name = "weighted_mean_estimate"
    parts = ("value", "stderr")
    example = Case(values=np.array([0.0, 4.0]), log_weights=np.array([0.0, 1.0]))
    forbidden = ("mccourse.reduction.self_normalised",)
    rtol = 1e-3  # a factor n / (n - 1) in the variance is as good

    def cases(self, rng: Rng) -> list[Case]:
        x = rng.normal(size=(2, 2000))
        return [
            Case(values=row + 1, log_weights=row + offset) for row, offset in zip(x, (1, -1500))
        ]

    def expected(self, case: Case) -> Any:
        w = special.softmax(case.log_weights)
        return w @ case.values, np.linalg.norm(w * (case.values - w @ case.values))
