"""Sheet 9: strata and Latin hypercubes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse.checks.exercise import (
    Answer,
    Battery,
    Case,
    Exercise,
    Mistake,
    Results,
    Rng,
    expect_close,
)
from mccourse.checks.kinds import Estimator, Formula, Sampler, Suspects, between


class NormalInSlice(Sampler):
    name = "normal_in_slice"
    hint = "Slice i holds the quantiles from i / k to (i + 1) / k."

    def cases(self, rng: Rng) -> list[Case]:
        k = int(rng.integers(5, 9))
        return [Case(i=i, k=k, n=10_000) for i in (1, k - 1)]

    def law(self, case: Case) -> Any:
        return lambda x: np.clip(case.k * special.ndtr(x) - case.i, 0, 1)

    def suspects(self, case: Case) -> Suspects:
        ends = special.ndtri(np.array([case.i, case.i + 0.999999]) / case.k)
        return {
            "Within its slice a normal is not uniform.": stats.uniform(ends[0], ends[1] - ends[0])
        }


class CombineStrata(Formula):
    name = "combine_strata"
    hint = "The variance is the sum of p**2 * variance / size."

    def cases(self, rng: Rng) -> list[Case]:
        p, sizes = rng.dirichlet(np.ones(5)), rng.integers(5, 50, 5)
        return [
            Case(
                probabilities=p,
                sizes=sizes,
                means=rng.normal(5, 3, 5),
                variances=rng.uniform(1, 9, 5),
            )
        ]

    def expected(self, case: Case) -> Any:
        errors = case.probabilities * np.sqrt(case.variances / case.sizes)
        return case.probabilities @ case.means, np.linalg.norm(errors)

    def suspects(self, case: Case) -> Suspects:
        value, stderr = self.expected(case)
        return {
            "Weight the means by the probabilities, not by the sizes.": (
                np.average(case.means, weights=case.sizes),
                stderr,
            ),
            "Take the square root of the variance.": (value, stderr**2),
        }


class NeymanSizes(Formula):
    name = "neyman_sizes"
    forbidden = ("mccourse.reduction.allocate",)
    hint = "Share n in proportion to probability times deviation; the sizes must sum to n."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(probabilities=rng.dirichlet(np.full(30, 5)), deviations=rng.uniform(1, 5, 30), n=n)
            for n in rng.integers(500, 900, 15).tolist()
        ]

    def expected(self, case: Case) -> Any:
        shares = case.probabilities * case.deviations
        whole, remainders = np.divmod(case.n * shares / shares.sum(), 1)
        return whole + (stats.rankdata(-remainders, "ordinal") <= case.n - whole.sum())


class LatinSquarePoints(Exercise):
    name = "latin_square_points"
    forbidden = ("mccourse.reduction.latin_points", "scipy.stats.qmc.QMCEngine.random")

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(n=int(rng.integers(3000, 4000)), d=3)]

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"points": answer(case.n, case.d, rng)}

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        slices, within = np.divmod(case.n * got.array("points", (case.n, case.d)), 1)
        if (np.sort(slices, axis=0) != np.arange(case.n)[:, None]).any():
            raise Mistake(
                "Some slice does not hold exactly one point.",
                "Each coordinate needs a permutation of the slices.",
            )
        for j in range(case.d):
            # For independent permutations, the rank correlation is very nearly Gaussian.
            r = np.corrcoef(slices[:, j - 1], slices[:, j])[0, 1]
            symptom = f"Two coordinates have correlation {r:.3f}, where 0 is expected."
            p_value = 2 * special.ndtr(-abs(r) * math.sqrt(case.n - 1))
            battery.test(
                p_value, symptom, "Shuffle each coordinate independently.", approximate=True
            )
        hint = "Each point needs a uniform position of its own within its slice."
        battery.law(within.ravel(), stats.uniform(), "positions within the slices", hint=hint)


class StratifiedPower(Estimator):
    name = "stratified_power"
    forbidden = ("mccourse.reduction.stratified", "mccourse.reduction.post_stratified")
    runs = 800
    hint = "Stratum i, counted from 0, holds the points (i + U) / k."
    variance_hint = "Put exactly m points in each stratum."
    error_hint = "Use the unbiased variance within each stratum, and not that of all the values."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(a=between(rng, 1.5, 2.5), k=int(rng.integers(40, 60)), m=2)]

    def exact(self, case: Case) -> float:
        return 1 / (case.a + 1)

    def largest_variance(self, case: Case) -> float:
        return 1 / (case.k**3 * case.m)


class NormalsGivenProjection(Sampler):
    name = "normals_given_projection"
    hint = "Across the direction, the vector must stay a standard normal."

    def cases(self, rng: Rng) -> list[Case]:
        v = rng.uniform(1, 2, 3) * [1, -1, 1]
        return [Case(direction=v / np.linalg.norm(v), projections=rng.uniform(1, 3, 10_000))]

    def law(self, case: Case) -> Any:
        return stats.norm()

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        z = got.array("draws", (case.projections.size, 3))
        hint = "Remove the free vector's own component along the direction first."
        expect_close(z @ case.direction, case.projections, "the projections", hint=hint)
        across = np.linalg.svd([case.direction])[2][1:] @ z.T
        for row in across:
            battery.law(row, self.law(case), "components across the direction", hint=self.hint)
        battery.independent(
            special.ndtr(across[0]), special.ndtr(across[1]), "components", hint=self.hint
        )
