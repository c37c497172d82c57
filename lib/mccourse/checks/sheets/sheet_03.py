"""Sheet 3: normals, vectors, copulas and arrivals."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse._arguments import Array
from mccourse.checks.exercise import (
    Battery,
    Case,
    Results,
    Rng,
)
from mccourse.checks.kinds import Sampler, Suspects, between


class BoxMuller(Sampler):
    name = "box_muller"
    uniforms_only = True
    forbidden = (
        "mccourse.sampling.normal_quantile",
        "statistics.NormalDist.inv_cdf",
        "scipy.stats.rv_continuous.ppf",
    )

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(n=2 * int(rng.integers(2000, 3000)) + 1), Case(n=200_000)]

    def draws(self, got: Results, case: Case) -> Array:
        return got.array(
            "draws", (case.n,), hint="Return one flat array of n values; n may be odd."
        )

    def law(self, case: Case) -> Any:
        return stats.norm()

    def suspects(self, case: Case) -> Suspects:
        return {
            "The squared radius is -2 log U: the factor 2 is missing.": stats.norm(scale=0.5**0.5)
        }


class SampleDisc(Sampler):
    name = "sample_disc"

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(radius=between(rng, 2, 5), n=40_000)]

    def law(self, case: Case) -> Any:
        return stats.powerlaw(2, scale=case.radius)

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        x, y = got.array("draws", (case.n, 2)).T
        distances, turns = np.hypot(x, y), np.arctan2(y, x) / (2 * math.pi) % 1
        crowded = {
            "A uniform distance crowds the centre: area grows like its square.": stats.uniform(
                0, case.radius
            )
        }
        battery.law(distances, self.law(case), "distances", suspects=crowded)
        battery.law(
            turns, stats.uniform(), "angles, in turns,", hint="The angle is uniform on a full turn."
        )
        battery.independent(self.law(case).cdf(distances), turns, "distance and angle")


class CorrelatedNormals(Sampler):
    name = "correlated_normals"
    forbidden = ("rng.multivariate_normal", "mccourse.sampling.gaussian_vector")
    hint = "With one vector a row, z @ B has covariance B.T @ B. Which B makes that cov?"

    def cases(self, rng: Rng) -> list[Case]:
        a = np.tril(rng.uniform(1, 2, (3, 3)))
        return [Case(mean=rng.uniform(-5, 5, 3), cov=a @ a.T, n=30_000)]

    def law(self, case: Case) -> Any:
        return stats.norm()

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        centred = got.array("draws", (case.n, 3)) - case.mean
        z = np.linalg.solve(np.linalg.cholesky(case.cov), centred.T)
        battery.mean(
            centred[:, 0], 0, "the first coordinate less its mean", hint="Add the mean last."
        )
        for row in z:
            battery.law(row, self.law(case), "standardised draws", hint=self.hint)
        for i in range(3):
            battery.independent(
                special.ndtr(z[i - 1]),
                special.ndtr(z[i]),
                "standardised coordinates",
                hint=self.hint,
            )


class LinkedLifetimes(Sampler):
    name = "linked_lifetimes"
    forbidden = ("mccourse.sampling.gaussian_copula",)

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(rate=between(rng, 2, 4), rho=sign * between(rng, 0.5, 0.8), n=20_000)
            for sign in (1, -1)
        ]

    def law(self, case: Case) -> Any:
        return stats.expon(scale=1 / case.rate)

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        pairs = got.array("draws", (case.n, 2))
        for column in pairs.T:
            hint = "Each normal must have variance 1 before the cdf. The mean life is 1 / rate."
            battery.law(column, self.law(case), "lifetimes", hint=hint)
        first, second = -special.ndtri(np.exp(-case.rate * pairs.T))
        fresh = (second - case.rho * first) / math.sqrt(1 - case.rho**2)
        hint = "The marginals are right, but the normals behind them must have correlation rho."
        battery.independent(
            special.ndtr(first),
            special.ndtr(fresh),
            "first normal and the second's own part",
            hint=hint,
        )


class StudentTotal(Sampler):
    name = "student_total"
    forbidden = ("mccourse.sampling.student_vector",)
    hint = "All the coordinates of one vector share a single divisor, sqrt(V / dof)."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(d=int(rng.integers(5, 10)), dof=int(rng.integers(3, 6)), n=50_000)]

    def law(self, case: Case) -> Any:
        return stats.t(case.dof, scale=math.sqrt(case.d))

    def suspects(self, case: Case) -> Suspects:
        return {
            "Divide the chi-square by dof before taking its root.": stats.t(
                case.dof, scale=math.sqrt(case.d / case.dof)
            ),
            "This is the Gaussian vector: the random divisor is missing.": stats.norm(
                scale=math.sqrt(case.d)
            ),
        }


class KthArrival(Sampler):
    name = "kth_arrival"
    hint = "Add k exponential gaps first, then invert the clock slope * t**2 / 2."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(slope=between(rng, 3, 8), k=k, n=20_000) for k in (int(rng.integers(3, 8)), 1)]

    def law(self, case: Case) -> Any:
        return stats.chi(2 * case.k, scale=case.slope**-0.5)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The integral of slope * t has a factor 1 / 2.": stats.chi(
                2 * case.k, scale=(2 * case.slope) ** -0.5
            ),
            "This is a process of constant rate.": stats.gamma(case.k, scale=1 / case.slope),
        }
