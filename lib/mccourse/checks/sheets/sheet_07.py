"""Sheet 7: efficiency, pairs, common numbers and controls."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import (
    Case,
    Rng,
)
from mccourse.checks.kinds import Estimator, Formula, Suspects, between

LIBRARY = ("mccourse.reduction.control_variate", "mccourse.reduction.control_coefficients")


class EfficiencyGain(Formula):
    name = "efficiency_gain"

    def cases(self, rng: Rng) -> list[Case]:
        a, b, c, d = (between(rng, low, 1.4 * low) for low in (0.5, 2, 0.1, 5))
        return [Case(old_stderr=a, old_seconds=b, new_stderr=c, new_seconds=d)]

    def expected(self, case: Case) -> Any:
        return (case.old_stderr / case.new_stderr) ** 2 * case.old_seconds / case.new_seconds

    def suspects(self, case: Case) -> Suspects:
        gain, errors = self.expected(case), case.old_stderr / case.new_stderr
        return {
            "Square the standard errors: cost goes with variance.": gain / errors,
            "The running times count too.": errors**2,
            "The ratio is upside down.": 1 / gain,
        }


class LogisticPairs(Estimator):
    name = "logistic_pairs"
    forbidden = ("mccourse.reduction.antithetic",)
    runs = 600
    hint = "The partner of mean + Z is mean - Z."
    variance_hint = "Evaluate the function at both members of each pair, on the same Z."
    error_hint = "The independent units are the pairs: take the error of their averages."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(mean=between(rng, 0.5, 1), pairs=300)]

    def exact(self, case: Case) -> float:
        z, weights = special.roots_hermitenorm(60)
        return np.average(special.expit(case.mean + z), weights=weights)

    def largest_variance(self, case: Case) -> float:
        return 0.004 / case.pairs


class ControlEstimate(Formula):
    name = "control_estimate"
    forbidden = LIBRARY
    hint = "Subtract beta * (y - mean_y), with beta = Cov(x, y) / Var(y)."
    rtol = 2e-3  # any usual choice of degrees of freedom

    def cases(self, rng: Rng) -> list[Case]:
        y = rng.normal(3, 2, 2000)
        return [Case(x=rng.uniform(2, 3) * y + rng.normal(size=2000), y=y, mean_y=3.1)]

    def expected(self, case: Case) -> Any:
        corrected = case.x - stats.linregress(case.y, case.x).slope * (case.y - case.mean_y)
        return corrected.mean(), stats.sem(corrected)

    def suspects(self, case: Case) -> Suspects:
        stale = self.expected(case)[0], stats.sem(case.x)
        return {"The error must be that of the corrected values.": stale}


class RegressionCoefficients(Formula):
    name = "regression_coefficients"
    forbidden = LIBRARY
    rtol = 1e-5

    def cases(self, rng: Rng) -> list[Case]:
        controls = 2 + rng.normal(size=(200, 1)) + rng.normal(size=(200, 3)) / 2
        return [
            Case(x=9 + controls @ rng.uniform(1, 2, 3) + rng.normal(size=200), controls=controls)
        ]

    def expected(self, case: Case) -> Any:
        cov = np.cov(case.x, case.controls.T)
        return np.linalg.solve(cov[1:, 1:], cov[0, 1:])

    def suspects(self, case: Case) -> Suspects:
        cov = np.cov(case.x, case.controls.T)
        return {
            "Fit the controls together, since they overlap.": cov[0, 1:] / np.diag(cov)[1:],
            "Centre the values and the controls first.": np.linalg.lstsq(case.controls, case.x)[0],
            "The sign is reversed.": -self.expected(case),
        }


class ExtraSales(Estimator):
    name = "extra_sales"
    hint = "Sales are the smaller of demand and stock, and the demand has the given mean."
    variance_hint = "Use the same demands for both stocks."
    error_hint = "Take the error of the daily differences."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(
                mean=between(rng, 80, 120),
                stock=between(rng, 60, 100),
                extra=between(rng, 2, 5),
                n=500,
            )
        ]

    def exact(self, case: Case) -> float:
        return -case.mean * math.exp(-case.stock / case.mean) * math.expm1(-case.extra / case.mean)

    def largest_variance(self, case: Case) -> float:
        return case.extra**2 / case.n


class BentIntegral(Estimator):
    name = "bent_integral"
    forbidden = LIBRARY
    runs = 100
    hint = "Check the exact mean of your control."
    variance_hint = "Find a control that is closer to the integrand."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(a=between(rng, 0.2, 0.6), n=8000)]

    def exact(self, case: Case) -> float:
        return special.hyp2f1(-0.5, 0.25, 1.25, -case.a)

    def largest_variance(self, case: Case) -> float:
        return (1 + case.a / 5 - self.exact(case) ** 2) / 500 / case.n
