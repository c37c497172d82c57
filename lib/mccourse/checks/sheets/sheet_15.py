"""Sheet 15: levels, streams and merging."""

import math
from typing import Any

import numpy as np
from scipy import stats

from mccourse.checks.exercise import Case, Rng
from mccourse.checks.kinds import Estimator, Formula, Sampler, Suspects, between


class CombineLevels(Formula):
    name = "combine_levels"
    hint = "Add the levels' means, and add their squared standard errors."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(samples=[rng.normal(0.5**k, 0.7**k, 80 >> k) for k in range(4)])]

    def expected(self, case: Case) -> Any:
        return sum(map(np.mean, case.samples)), math.hypot(*map(stats.sem, case.samples))

    def suspects(self, case: Case) -> Suspects:
        pooled, summed = np.concatenate(case.samples), sum(map(stats.sem, case.samples))
        return {
            "Variances add, and standard errors do not.": (self.expected(case)[0], summed),
            "The levels have different laws: do not pool them.": (pooled.mean(), stats.sem(pooled)),
        }


class CoupledCorrection(Sampler):
    """Both schemes are linear in the increments, so their difference is Gaussian."""

    name = "coupled_correction"
    forbidden = ("mccourse.sde.coupled",)
    hint = "The coarse scheme takes steps of 2 * h, each with the sum of two fine increments."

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
            "Return fine less coarse.": stats.norm(-right.mean(), right.std()),
        }


class PathsByLevel(Formula):
    name = "paths_by_level"
    forbidden = ("mccourse.multilevel.allocation",)
    hint = "Each size is proportional to sqrt(variance / cost)."

    def cases(self, rng: Rng) -> list[Case]:
        costs = 2.0 ** np.arange(5)
        variances = rng.uniform(1, 3, 5) / costs
        return [Case(variances=variances, costs=costs, accuracy=between(rng, 0.01, 0.03))]

    def expected(self, case: Case, share: float = 0.5) -> Any:
        shape = np.sqrt(case.variances / case.costs)
        return np.ceil(shape * np.sum(case.variances / shape) / (share * case.accuracy**2))

    def suspects(self, case: Case) -> Suspects:
        return {
            "Only half of accuracy**2 is for the variance.": self.expected(case, 1),
            "Round up.": self.expected(case) - 1,
        }


class PoolSummaries(Formula):
    name = "pool_summaries"
    hint = "Add squared deviations within and between the chunks. Never square a large mean."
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
        return {"The chunks' means differ, and that is spread too.": self.expected(case, 0)}


class ChunkedMean(Estimator):
    name = "chunked_mean"
    forbidden = ("mccourse.parallel.run",)
    hint = "Average U**power over all the chunks."
    variance_hint = "The chunks repeat one another, or some are unused: spawn a stream for each."
    error_hint = "The error bar counts all chunks * size values."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(power=between(rng, 1.5, 2.5), chunks=8, size=100)]

    def exact(self, case: Case) -> float:
        return 1 / (case.power + 1)

    def largest_variance(self, case: Case) -> float:
        return 0.13 / (case.chunks * case.size)


class ChunksNeeded(Formula):
    name = "chunks_needed"
    hint = "After each row, use all the values so far. Count rows from 1, and stop at the last."

    def cases(self, rng: Rng) -> list[Case]:
        plain, rare = rng.normal(size=(40, 50)), 1.0 * (rng.random((40, 50)) < 0.1)
        rare[:3], rare[3, 0] = 0, 1
        return [
            Case(chunks=chunks, half_width=between(rng, width, 1.3 * width))
            for chunks, width in [(plain, 0.06), (rare, 0.02), (plain, 0.001)]
        ]

    def expected(self, case: Case) -> Any:
        rows = len(case.chunks)
        widths = {k: 1.96 * stats.sem(case.chunks[:k].ravel()) for k in range(1, rows + 1)}
        return min((k for k, width in widths.items() if 0 < width <= case.half_width), default=rows)

    def suspects(self, case: Case) -> Suspects:
        return {} if case.chunks[0].any() else {"Equal values are no proof of precision.": 1}
