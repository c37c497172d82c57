"""Practical 3: defaults in a loan book, under the Gaussian copula and Student's."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse._arguments import Array
from mccourse.checks.exercise import Battery, Case, Mistake, Results, Rng
from mccourse.checks.kinds import Estimator, Formula, Method, Sampler, Suspects, between
from mccourse.checks.trials import Trial

READY_MADE = (
    "rng.multivariate_normal",
    "mccourse.sampling.gaussian_vector",
    "mccourse.sampling.student_vector",
    "mccourse.sampling.gaussian_copula",
)
UPPER_SIDE = "This counts the loans that survive: a default is a score below the threshold."
NORMAL_THRESHOLD = (
    "The threshold is still the normal quantile: a score now has Student's distribution."
)
NO_STORM = "This is the Gaussian copula: divide each year's scores by one shared number."


@lru_cache(maxsize=64)
def count_probabilities(
    d: int,
    threshold: float,
    rho: float,
    dof: float = math.inf,
    *,
    power: float = 0.5,
    is_shared: bool = True,
) -> Array:
    """The chances of 0, ..., d defaults.

    Given the scores' common part and the chi-square, the count is binomial. Both are integrated
    out on even grids, the second on a logarithmic scale. The keywords describe two slips: dividing
    by another power of C / dof, and giving each loan a chi-square of its own.
    """
    z = np.linspace(-7, 7, 141)
    scales, weights = np.ones(1), np.ones(1)
    if dof < math.inf:
        c = np.geomspace(stats.chi2.ppf(1e-10, dof), stats.chi2.isf(1e-10, dof), 120)
        scales, weights = (c / dof) ** power, c * stats.chi2.pdf(c, dof)
    score = (threshold * scales[:, None] - math.sqrt(rho) * z) / math.sqrt(1 - rho)
    if not is_shared:
        chance = np.average(special.ndtr(score), axis=0, weights=weights)
        score, weights = special.ndtri(chance.clip(1e-15, 1 - 1e-15)), np.ones(1)
    score = score.ravel()
    k = np.arange(d + 1)[:, None]
    binomial = special.comb(d, k) * np.exp(
        k * special.log_ndtr(score) + (d - k) * special.log_ndtr(-score)
    )
    masses = binomial @ np.outer(weights, np.exp(-(z**2) / 2)).ravel()
    return masses / masses.sum()


def book(d: int, p: float, rho: float, dof: float = math.inf) -> Array:
    """The chances of 0, ..., d defaults, when each loan defaults with probability p."""
    threshold = special.ndtri(p) if dof == math.inf else special.stdtrit(dof, p)
    return count_probabilities(d, float(threshold), rho, dof)


def _law(masses: Array) -> Any:
    return stats.rv_discrete(values=(np.arange(masses.size), masses))()


def _loans(rng: Rng) -> dict[str, Any]:
    return {
        "d": int(rng.integers(20, 30)),
        "p": between(rng, 0.08, 0.12),
        "rho": between(rng, 0.15, 0.3),
    }


class LoanScores(Sampler):
    name = "loan_scores"
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(d=int(rng.integers(4, 8)), rho=between(rng, 0.3, 0.6), n=30_000),
            Case(d=3, rho=0.0, n=5000),
        ]

    def law(self, case: Case) -> Any:
        return stats.norm()

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        scores, d, rho = got.array("draws", (case.n, case.d)), case.d, case.rho
        cov = rho + (1 - rho) * np.eye(d)
        a = np.linalg.cholesky(cov)
        slips = {
            "The covariance is A.T @ A: with one year a row, multiply by A.T.": a.T @ a,
            "The covariance is squared: the normals need a factor of the matrix.": cov @ cov,
            "The scores are independent: rho is not used.": np.eye(d),
            "The correlation is the square of rho.": rho**2 + (1 - rho**2) * np.eye(d),
            "Every year has the same shared normal: draw one for each year.": (1 - rho) * np.eye(d),
        }
        found = np.cov(scores.T)
        fits = (h for h, slip in slips.items() if np.abs(found - slip).max() < 0.05 * slip.max())
        hint = next(fits, "") if np.abs(found - cov).max() > 0.1 else ""
        total = stats.norm(scale=math.sqrt(cov.sum()))
        gap = stats.norm(scale=math.sqrt(2 - 2 * rho))
        try:
            battery.law(scores[:, -1], self.law(case), "last scores")
            battery.law(scores.sum(axis=1), total, "sums of a year's scores")
            battery.law(scores[:, 0] - scores[:, 1], gap, "gaps between two scores")
        except Mistake as mistake:
            raise Mistake(mistake.symptom, hint or mistake.hint, mistake.picture) from None

    def trial(self) -> Trial:
        code = "np.cov(loan_scores(3, 0.4, 100_000, rng).T)[0]"
        return Trial(code, [1, 0.4, 0.4], is_random=True)


class GaussianDefaults(Sampler):
    name = "gaussian_defaults"
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(**_loans(rng), n=n) for n in (30_000, 5000)]

    def law(self, case: Case) -> Any:
        return _law(book(case.d, case.p, case.rho))

    def suspects(self, case: Case) -> Suspects:
        return {
            "The loans default independently: rho is not used.": stats.binom(case.d, case.p),
            UPPER_SIDE: _law(book(case.d, 1 - case.p, case.rho)),
            "The threshold is the normal quantile of p, and not p itself.": _law(
                count_probabilities(case.d, case.p, case.rho)
            ),
        }

    def trial(self) -> Trial:
        code = "np.mean(gaussian_defaults(10, 0.1, 0.3, 50_000, rng) == 0)"
        return Trial(code, book(10, 0.1, 0.3)[0], is_random=True)


class StudentDefaults(Sampler):
    name = "student_defaults"
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(**_loans(rng), dof=dof, n=30_000) for dof in (3, int(rng.integers(5, 9)))]

    def law(self, case: Case) -> Any:
        return _law(book(case.d, case.p, case.rho, case.dof))

    def suspects(self, case: Case) -> Suspects:
        normal = float(special.ndtri(case.p))
        student = float(special.stdtrit(case.dof, case.p))
        return {
            "Each loan has its own chi-square: a year's loans must share one.": _law(
                count_probabilities(case.d, student, case.rho, case.dof, is_shared=False)
            ),
            "The scores are divided by C / dof: take its square root.": _law(
                count_probabilities(case.d, student, case.rho, case.dof, power=1)
            ),
            "The scores are divided by the root of C: divide C by dof first.": _law(
                count_probabilities(case.d, student * math.sqrt(case.dof), case.rho, case.dof)
            ),
            NORMAL_THRESHOLD: _law(count_probabilities(case.d, normal, case.rho, case.dof)),
            NO_STORM: _law(book(case.d, case.p, case.rho)),
            UPPER_SIDE: _law(book(case.d, case.p, case.rho, case.dof)[::-1]),
        }

    def trial(self) -> Trial:
        code = "np.mean(student_defaults(10, 0.1, 0.3, 4, 50_000, rng) == 0)"
        return Trial(code, book(10, 0.1, 0.3, 4)[0], is_random=True)


class DefaultCorrelation(Formula):
    name = "default_correlation"

    def cases(self, rng: Rng) -> list[Case]:
        sizes = (int(rng.integers(8, 15)), int(rng.integers(80, 120)))
        return [Case(counts=rng.binomial(d, rng.beta(1, 4, 40)), d=d) for d in sizes]

    def expected(self, case: Case) -> Any:
        p = case.counts.mean() / case.d
        return (case.counts.var() / (case.d * p * (1 - p)) - 1) / (case.d - 1)

    def suspects(self, case: Case) -> Suspects:
        p = case.counts.mean() / case.d
        covariance = self.expected(case) * p * (1 - p)
        return {
            "This is the covariance: divide by the variance of one default.": covariance,
            "Divide by both standard deviations, whose product is p(1 - p).": covariance
            / math.sqrt(p * (1 - p)),
            "This is the chance that both default, and not yet a correlation.": covariance + p**2,
            "A loan makes no pair with itself: use K(K - 1) and d(d - 1).": case.counts.var()
            / (case.d**2 * p * (1 - p)),
        }

    def trial(self) -> Trial:
        return Trial("default_correlation(np.array([0, 0, 1, 3]), 4)", 1 / 3)


class FailureChance(Estimator):
    name = "failure_chance"
    is_method_fixed = True
    example = Case(d=10, p=0.1, rho=0.3, dof=4, k=2, n=10_000)
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        """Failures are common here, so that a few hundred years give a nearly normal estimate."""
        return [
            Case(**_loans(rng) | {"d": d}, dof=dof, k=k, n=n)
            for d, dof, k, n in ((10, 3, 2, 200), (16, 6, 3, 900))
        ]

    def exact(self, case: Case) -> float:
        return float(book(case.d, case.p, case.rho, case.dof)[case.k :].sum())

    def suspects(self, case: Case) -> Suspects:
        masses, k = book(case.d, case.p, case.rho, case.dof), case.k
        normal = count_probabilities(case.d, float(special.ndtri(case.p)), case.rho, case.dof)
        return {
            "A year with exactly k defaults is a failure too.": masses[k + 1 :].sum(),
            "This is the chance of surviving.": masses[:k].sum(),
            NORMAL_THRESHOLD: normal[k:].sum(),
            NO_STORM: book(case.d, case.p, case.rho)[k:].sum(),
        }

    def methods(self, case: Case) -> list[Method]:
        """A year takes d normals and a chi-square, and one more normal if it uses no matrix."""
        variance = self.exact(case) * (1 - self.exact(case)) / case.n
        return [Method(variance, case.n * (case.d + extra)) for extra in (1, 2)]
