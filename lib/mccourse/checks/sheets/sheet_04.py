"""Sheet 4: importance sampling."""

from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import Case, Rng
from mccourse.checks.kinds import Estimator, Formula, Suspects, between

MISSED = "The proposal should make the event typical: centre it on the threshold."
PRODUCTS = "Take the standard error of all n products of indicator and weight, zeros included."


class NormaliseLogWeights(Formula):
    name = "normalise_log_weights"
    forbidden = ("mccourse.reduction.normalised_weights",)
    hint = "Subtract the largest logarithm, take exponentials, and divide by their sum."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(log_weights=offset + 3 * rng.normal(size=20)) for offset in (-9, -2000, 2000)]

    def expected(self, case: Case) -> Any:
        return special.softmax(case.log_weights)


class EffectiveDraws(Formula):
    name = "effective_draws"
    forbidden = ("mccourse.reduction.effective_size",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(weights=rng.lognormal(size=n)) for n in (5, 400)]

    def expected(self, case: Case) -> Any:
        return case.weights.size / (1 + stats.variation(case.weights) ** 2)

    def suspects(self, case: Case) -> Suspects:
        size = self.expected(case)
        return {
            "Normalise the weights first.": 1 / (case.weights @ case.weights),
            "This is the effective share: the size is N times that.": size / case.weights.size,
            "Take the reciprocal of the sum of squares.": 1 / size,
        }


class _RareEvent(Estimator):
    runs = 200
    relative_error = 4
    hint = "Weight each draw by the target's density over the proposal's, constants included."
    error_hint, variance_hint = PRODUCTS, MISSED

    def largest_variance(self, case: Case) -> float:
        return (self.relative_error * self.exact(case)) ** 2 / case.n

    def suspects(self, case: Case) -> Suspects:
        return {MISSED: 0.0}


class NormalTailEstimate(_RareEvent):
    name = "normal_tail_estimate"
    forbidden = ("mccourse.reduction.importance",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(level=between(rng, low, low + 1), n=1000) for low in (6, 3)]

    def exact(self, case: Case) -> float:
        return special.ndtr(-case.level)

    def suspects(self, case: Case) -> Suspects:
        return {
            MISSED: 0.0,
            "The weights are missing: this is the chance in the rigged world.": 0.5,
        }


class LongDayEstimate(_RareEvent):
    name = "long_day_estimate"
    relative_error = 5

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(k=int(rng.integers(4, 7)), limit=between(rng, 20, 25), n=1000)]

    def exact(self, case: Case) -> float:
        return stats.gamma.sf(case.limit, case.k)

    def suspects(self, case: Case) -> Suspects:
        once = self.exact(case) * (case.k / case.limit) ** (case.k - 1)
        return {"The weight is a product over the k visits, each with its own constant.": once}


class ManyHeadsEstimate(_RareEvent):
    name = "many_heads_estimate"

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(tosses=m, heads=int(m * rng.uniform(0.76, 0.85)), n=1000) for m in (100, 60)]

    def exact(self, case: Case) -> float:
        return stats.binom.sf(case.heads - 1, case.tosses, 0.5)

    def suspects(self, case: Case) -> Suspects:
        strict = stats.binom.sf(case.heads, case.tosses, 0.5)
        return {MISSED: 0.0, '"At least" includes exactly that many heads.': strict}


class WeightedMeanEstimate(Formula):
    name = "weighted_mean_estimate"
    forbidden = ("mccourse.reduction.self_normalised",)
    hint = "Divide by the sum of the weights, and square the weights in the error."
    rtol = 1e-3  # a factor n / (n - 1) in the variance is as good

    def cases(self, rng: Rng) -> list[Case]:
        x = rng.normal(size=(2, 2000))
        return [
            Case(values=row + 1, log_weights=row + offset) for row, offset in zip(x, (1, -1500))
        ]

    def expected(self, case: Case) -> Any:
        w = special.softmax(case.log_weights)
        return w @ case.values, np.linalg.norm(w * (case.values - w @ case.values))
