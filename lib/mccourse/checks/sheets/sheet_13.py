"""Sheet 13: bumps, tangents and weights."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import Case, Rng
from mccourse.checks.kinds import Estimator, Formula, Suspects, between


class WarrantySlope(Estimator):
    name = "warranty_slope"
    forbidden = ("mccourse.greeks.finite_difference",)
    hint = "The two lives are 2 * bump apart in their mean: divide by that."
    variance_hint = "Build both lives from the same exponentials."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(mean=between(rng, 1, 2), bump=between(rng, 0.01, 0.02), n=1000)]

    def exact(self, case: Case) -> float:
        up, down = (m * math.expm1(-2 / m) for m in (case.mean + case.bump, case.mean - case.bump))
        return (up - down) / (2 * case.bump)

    def largest_variance(self, case: Case) -> float:
        return 2 / case.n


class PutVegaSamples(Formula):
    name = "put_vega_samples"
    hint = "Multiply the discount, the payoff's slope, and the derivative of S in sigma."
    rtol = 1e-5

    def cases(self, rng: Rng) -> list[Case]:
        market = {"rate": between(rng, 0.03, 0.08), "sigma": between(rng, 0.2, 0.4)}
        return [
            Case(z=rng.normal(size=30), spot=100.0, strike=110.0, **market, T=between(rng, 2, 3))
        ]

    def expected(self, case: Case, from_drift: int = 1) -> Any:
        w = math.sqrt(case.T) * case.z
        discounted = case.spot * np.exp(case.sigma * w - case.sigma**2 * case.T / 2)
        pays = discounted < case.strike * math.exp(-case.rate * case.T)
        return pays * discounted * (from_drift * case.sigma * case.T - w)

    def suspects(self, case: Case) -> Suspects:
        right = self.expected(case)
        return {
            "The drift depends on sigma too.": self.expected(case, 0),
            "A put loses when the share gains: mind the sign.": -right,
            "The discount is missing.": right * math.exp(case.rate * case.T),
        }


class LatenessSlope(Estimator):
    name = "lateness_slope"
    hint = "Multiply the indicator by the sum of the scores 1 / rate - duration."

    def cases(self, rng: Rng) -> list[Case]:
        rate, tasks = between(rng, 1.5, 2.5), int(rng.integers(3, 6))
        return [Case(rate=rate, tasks=tasks, deadline=round(tasks / rate, 1), n=1000)]

    def exact(self, case: Case) -> float:
        return -case.deadline * stats.gamma.pdf(case.rate * case.deadline, case.tasks)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The indicator's pathwise derivative is 0: use the score.": 0.0,
            "The sign is wrong: faster work makes lateness rarer.": -self.exact(case),
        }


class TangentInTheta(Formula):
    name = "tangent_in_theta"
    hint = "The tangent starts at 0, and each step adds (x + (theta - 3 x**2) y) h, at the old x."
    rtol = 1e-5

    def cases(self, rng: Rng) -> list[Case]:
        theta, x0 = between(rng, 0.5, 1.5), between(rng, 0.5, 1)
        return [Case(theta=theta, x0=x0, h=0.04, dw=rng.normal(size=(8, 20)) / 5)]

    def expected(self, case: Case) -> Any:
        x = case.x0  # a tiny imaginary step differentiates the scheme with no rounding error
        for dw in case.dw.T:
            x = x + ((case.theta + 1e-30j) * x - x * x * x) * case.h + dw
        return x.imag * 1e30


class BismutWeight(Formula):
    name = "bismut_weight"
    hint = "Sum the tangent over sigma, times each increment."

    def cases(self, rng: Rng) -> list[Case]:
        kappa, sigma = between(rng, 0.5, 1.5), between(rng, 1.5, 2)
        return [Case(kappa=kappa, sigma=sigma, h=0.2, dw=rng.normal(size=(8, 12)) * 0.45)]

    def expected(self, case: Case) -> Any:
        total = np.polynomial.polynomial.polyval(1 - case.kappa * case.h, case.dw.T)
        return total / (case.sigma * case.h * case.dw.shape[1])

    def suspects(self, case: Case) -> Suspects:
        right = self.expected(case)
        return {
            "Divide the integral by T.": right * case.h * case.dw.shape[1],
            "The first increment meets the tangent's first value, 1.": right
            * (1 - case.kappa * case.h),
        }


class BreakingSlope(Estimator):
    name = "breaking_slope"
    hint = "By the chain rule, each sample is Z1 times the normal density at x * Z1 - a."
    variance_hint = "Do not draw Z2 or bump x: differentiate the conditional chance."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(x=between(rng, 0.6, 0.9), a=between(rng, 1.2, 1.6), n=1000)]

    def exact(self, case: Case) -> float:
        spread = math.hypot(1, case.x)
        return stats.norm.pdf(case.a / spread) * case.a * case.x / spread**3

    def largest_variance(self, case: Case) -> float:
        return 0.08 / case.n

    def suspects(self, case: Case) -> Suspects:
        chance = special.ndtr(-case.a / math.hypot(1, case.x))
        return {"This is the chance itself, and not its derivative.": chance}
