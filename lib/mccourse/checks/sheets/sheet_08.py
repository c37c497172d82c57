"""Sheet 8: conditional Monte Carlo."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import (
    Case,
    Rng,
)
from mccourse.checks.kinds import Estimator, Formula, Suspects, between


def _normal_mean(f: Any) -> float:
    z = np.linspace(-8, 8, 1601)
    return np.average(f(z), weights=np.exp(-(z**2) / 2))


class DiscShareEstimate(Estimator):
    name = "disc_share_estimate"
    hint = "Given U, the chance is the height of the circle there, or 0 beyond the radius."
    variance_hint = "Do not draw V: use its probability."
    runs = 600

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(radius=between(rng, 0.9, 0.95), n=400)]

    def exact(self, case: Case) -> float:
        return math.pi * case.radius**2 / 4

    def largest_variance(self, case: Case) -> float:
        return 0.1 / case.n


class SnapChance(Estimator):
    name = "snap_chance"
    hint = "Given the strength s, the chance is exp(-rate * s)."
    variance_hint = "Draw the strength, and average the load out exactly."
    runs = 400

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(rate=between(rng, 3, 3.3), n=1000)]

    def exact(self, case: Case) -> float:
        return _normal_mean(lambda z: np.exp(-case.rate * np.exp(z / 4)))

    def largest_variance(self, case: Case) -> float:
        return 0.004 / case.n

    def suspects(self, case: Case) -> Suspects:
        return {"This is the chance that the cable holds.": 1 - self.exact(case)}


class LateGivenStart(Formula):
    name = "late_given_start"
    hint = "Late means that either task is late; past the deadline, that is certain."

    def cases(self, rng: Rng) -> list[Case]:
        means = {"mean1": between(rng, 1, 2), "mean2": between(rng, 3, 4)}
        return [Case(start=rng.uniform(0, top, 60), **means, deadline=8.0) for top in (8, 14)]

    def expected(self, case: Case) -> Any:
        slack = case.deadline - case.start
        return 1 - stats.expon.cdf(slack / case.mean1) * stats.expon.cdf(slack / case.mean2)

    def suspects(self, case: Case) -> Suspects:
        a, b = (np.exp((case.start - case.deadline) / mean) for mean in (case.mean1, case.mean2))
        return {
            "This is the chance that both are late.": a * b,
            "Adding counts twice the case of both.": a + b,
        }


class RuinChance(Estimator):
    name = "ruin_chance"
    runs = 500
    hint = "Given k claims the total is gamma with shape k, and a year with no claim counts as 0."
    variance_hint = "Do not draw the sizes of the claims."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(claims=between(rng, 1.5, 2), reserve=between(rng, 4, 5), n=400)]

    def _moment(self, case: Case, power: int) -> float:
        k = np.arange(1, 60)
        return stats.poisson.pmf(k, case.claims) @ special.gammaincc(k, case.reserve) ** power

    def exact(self, case: Case) -> float:
        return self._moment(case, 1)

    def largest_variance(self, case: Case) -> float:
        return 1.3 * (self._moment(case, 2) - self.exact(case) ** 2) / case.n


class ConditioningFactor(Formula):
    name = "conditioning_factor"
    hint = "Use unbiased variances, and return (between + within) / between."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(x=rng.normal(size=(300, 1)) + 2 * rng.normal(size=(300, 8)))]

    def expected(self, case: Case) -> Any:
        return 1 + case.x.shape[1] / (stats.f_oneway(*case.x).statistic - 1)

    def suspects(self, case: Case) -> Suspects:
        raw = 1 + case.x.shape[1] / stats.f_oneway(*case.x).statistic
        return {"The row means are noisy: subtract within / m from their variance.": raw}


class SumDensity(Estimator):
    name = "sum_density"
    hint = "Given Z1, the sum is normal with deviation sigma: average that density at x."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(x=between(rng, 0.8, 1.2), sigma=between(rng, 0.2, 0.4), n=1000)]

    def exact(self, case: Case) -> float:
        return _normal_mean(lambda z: stats.norm.pdf(case.x, np.exp(z / 2), case.sigma))

    def suspects(self, case: Case) -> Suspects:
        return {"Differentiating brings a factor 1 / sigma.": case.sigma * self.exact(case)}
