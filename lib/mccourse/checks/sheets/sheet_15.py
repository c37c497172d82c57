"""Sheet 15: levels, streams and merging."""

import math
from typing import Any

import numpy as np
from scipy import stats

from mccourse.checks.exercise import (
    Battery,
    Case,
    Mistake,
    Results,
    Rng,
)
from mccourse.checks.kinds import (
    BIASED_VARIANCE,
    Estimator,
    Formula,
    Method,
    Sampler,
    Suspects,
    between,
)


class CombineLevels(Formula):
    name = "combine_levels"
    parts = ("value", "stderr")
    example = Case(samples=[np.array([1.0, 7.0]), np.array([-3.0, 5.0])])

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(samples=[rng.normal(0.5**k, 0.7**k, 80 >> k) for k in range(4)])]

    def expected(self, case: Case) -> Any:
        return sum(map(np.mean, case.samples)), math.hypot(*map(stats.sem, case.samples))

    def suspects(self, case: Case) -> Suspects:
        pooled, summed = np.concatenate(case.samples), sum(map(stats.sem, case.samples))
        return {
            "Variances add, and standard errors do not.": (self.expected(case)[0], summed),
            "The levels have different distributions: do not pool them.": (
                pooled.mean(),
                stats.sem(pooled),
            ),
        }


class CoupledCorrection(Sampler):
    """Both schemes are linear in the increments, so their difference is Gaussian."""

    name = "coupled_correction"
    example = Case(kappa=1.0, x0=4.0, level=1, n=100_000)
    forbidden = ("mccourse.sde.coupled",)

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(kappa=between(rng, 0.6, 0.9), x0=between(rng, 1, 3), level=level, n=20_000)
            for level in (3, 1)
        ]

    def law(self, case: Case, coupled: bool = True) -> Any:
        m = 2**case.level
        keep, coarse_keep, left = 1 - case.kappa / m, 1 - 2 * case.kappa / m, np.arange(m)
        fine, coarse = keep**left, coarse_keep ** (left // 2)
        squares = (fine - coarse) ** 2 if coupled else fine**2 + coarse**2
        return stats.norm(case.x0 * (keep**m - coarse_keep ** (m // 2)), math.sqrt(squares.mean()))

    def suspects(self, case: Case) -> Suspects:
        right = self.law(case)
        return {
            "The two schemes follow independent paths.": self.law(case, coupled=False),
            "The level is one too high: the fine scheme has 2**level steps.": self.law(
                Case(**vars(case) | {"level": case.level + 1})
            ),
            "The level is one too low: the fine scheme has 2**level steps.": self.law(
                Case(**vars(case) | {"level": max(case.level - 1, 1)})
            ),
            "Return fine less coarse.": stats.norm(-right.mean(), right.std()),
        }


class PathsByLevel(Formula):
    name = "paths_by_level"
    example = Case(variances=np.array([4.0, 1.0]), costs=np.array([1.0, 4.0]), accuracy=0.3)
    forbidden = ("mccourse.multilevel.allocation",)

    def cases(self, rng: Rng) -> list[Case]:
        costs = 2.0 ** np.arange(5)
        variances = rng.uniform(1, 3, 5) / costs
        return [Case(variances=variances, costs=costs, accuracy=between(rng, 0.01, 0.03))]

    def expected(self, case: Case, share: float = 0.5, whole: Any = np.ceil) -> Any:
        shape = np.sqrt(case.variances / case.costs)
        return whole(shape * np.sum(case.variances / shape) / (share * case.accuracy**2))

    def suspects(self, case: Case) -> Suspects:
        return {
            "Only half of accuracy**2 is for the variance.": self.expected(case, 1),
            "Round up.": self.expected(case) - 1,
            "Round up, and not to the nearest number.": self.expected(case, whole=np.round),
        }


class PoolSummaries(Formula):
    name = "pool_summaries"
    parts = ("mean", "variance")
    example = Case(
        sizes=np.array([2, 4]), means=np.array([0.0, 3.0]), variances=np.array([2.0, 2.0])
    )
    rtol = 1e-5

    def cases(self, rng: Rng) -> list[Case]:
        sizes = np.array([5, 40, 17])
        return [
            Case(sizes=sizes, means=centre + rng.normal(size=3), variances=rng.uniform(1, 2, 3))
            for centre in (0, 1e9)
        ]

    def expected(self, case: Case, between_chunks: int = 1) -> Any:
        n, gaps = case.sizes.sum(), np.subtract.outer(case.means, case.means)
        squares = between_chunks * case.sizes @ gaps**2 @ case.sizes / (2 * n)
        return case.sizes @ case.means / n, (squares + (case.sizes - 1) @ case.variances) / (n - 1)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The chunks' means differ, and that is spread too.": self.expected(case, 0),
            "The mean that is returned ignores the sizes of the chunks.": (
                case.means.mean(),
                self.expected(case)[1],
            ),
        }


class ChunkedMean(Estimator):
    name = "chunked_mean"
    is_method_fixed = True
    size_argument = "size"
    example = Case(power=2.0, chunks=10, size=1000)
    forbidden = ("mccourse.parallel.run",)

    def exact(self, case: Case) -> float:
        return 1 / (case.power + 1)

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(power=between(rng, 1.5, 2.5), chunks=k, size=size)
            for k, size in ((8, 40), (3, 400))
        ]

    def size(self, case: Case) -> int:
        return case.chunks * case.size

    def methods(self, case: Case) -> list[Method]:
        variance = (1 / (2 * case.power + 1) - self.exact(case) ** 2) / self.size(case)
        return [
            Method(variance, self.size(case)),
            Method(
                variance * case.chunks,
                slip="The chunks repeat one another: each needs a stream of its own.",
                reported=variance,
            ),
        ]

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        super().judge(got, case, battery)
        if got.number("drawn from rng itself") >= self.size(case):
            raise Mistake(
                "All the uniforms are drawn from rng itself.",
                "The statement asks for a generator for each chunk, made from rng.",
            )


class ChunksNeeded(Formula):
    name = "chunks_needed"
    example = Case(chunks=np.array([[1.0, 1.0], [0.0, 2.0], [1.0, 1.0]]), half_width=0.75)

    def expected(self, case: Case) -> Any:
        rows = len(case.chunks)
        widths = {k: 1.96 * stats.sem(case.chunks[:k].ravel()) for k in range(1, rows + 1)}
        return min((k for k, width in widths.items() if 0 < width <= case.half_width), default=rows)

    def cases(self, rng: Rng) -> list[Case]:
        plain, rare = rng.normal(size=(40, 50)), 1.0 * (rng.random((40, 50)) < 0.1)
        rare[:3], rare[3, 0] = 0, 1
        usual = [(plain, 0.06), (rare, 0.02), (plain, 0.001)]
        # After one row of three values, only the biased variance would be content.
        tiny = Case(chunks=plain[:, :3], half_width=0.9 * 1.96 * float(stats.sem(plain[0, :3])))
        return [*(Case(chunks=x, half_width=between(rng, w, 1.3 * w)) for x, w in usual), tiny]

    def suspects(self, case: Case) -> Suspects:
        if case.chunks.shape[1] == 3:
            return {BIASED_VARIANCE: 1}
        return {} if case.chunks[0].any() else {"Equal values are no proof of precision.": 1}
