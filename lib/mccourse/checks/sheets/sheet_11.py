"""Sheet 11: replicates, randomisations and effective dimension."""

import math
from typing import Any

import numpy as np
from scipy import stats

from mccourse.checks.exercise import (
    Case,
    Rng,
)
from mccourse.checks.kinds import Estimator, Formula, Suspects, between


class ReplicateInterval(Formula):
    name = "replicate_interval"
    forbidden = ("mccourse.estimates.from_replicates",)
    hint = "Average each row, and use Student's quantile with one degree fewer than there are rows."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(values=rng.random((r, 32)), level=between(rng, 0.8, 0.99)) for r in (4, 16)]

    def expected(self, case: Case) -> Any:
        return stats.ttest_1samp(case.values.mean(axis=1), 0).confidence_interval(case.level)

    def suspects(self, case: Case) -> Suspects:
        means = case.values.mean(axis=1)
        normal = stats.norm.interval(case.level, means.mean(), stats.sem(means))
        return {"With so few replicates the normal quantile is too small.": normal}


class ShiftAndFold(Formula):
    name = "shift_and_fold"
    forbidden = ("mccourse.qmc.baker",)
    hint = "Add the shift, wrap modulo 1, and only then fold."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(points=rng.random((50, 3)), shift=rng.uniform(0.2, 0.8, 3))]

    def expected(self, case: Case) -> Any:
        u = (case.points + case.shift) % 1
        return 2 * np.minimum(u, 1 - u)


class LatticeEstimate(Estimator):
    name = "lattice_estimate"
    forbidden = ("mccourse.qmc.integrate",)
    hint = "Wrap the shifted points modulo 1."
    variance_hint = "All the points of one replicate share a single shift."
    error_hint = "The independent units are the replicates, each with a shift of its own."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(a=between(rng, 1, 2), n=64, replicates=16)]

    def exact(self, case: Case) -> float:
        return math.expm1(case.a) / case.a

    def largest_variance(self, case: Case) -> float:
        return math.expm1(case.a) ** 2 / (4 * case.n**2 * case.replicates)


class XorShift(Formula):
    name = "xor_shift"
    hint = "Combine the digits by exclusive-or, with no carry, and scale back to the unit cube."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(
                points=rng.integers(2**b, size=(20, 4)) / 2**b,
                shift=rng.integers(2**b, size=4) / 2**b,
                bits=b,
            )
            for b in (4, 20)
        ]

    def expected(self, case: Case) -> Any:
        scale = 2**case.bits
        return (
            np.bitwise_xor((case.points * scale).astype(int), (case.shift * scale).astype(int))
            / scale
        )


class ComponentsNeeded(Formula):
    name = "components_needed"
    hint = "Add the eigenvalues, largest first, and count them from 1."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(times=np.sort(rng.random(60)), share=share) for share in (0.5, 0.93, 0.99)]

    def expected(self, case: Case) -> Any:
        variances = np.linalg.svd(np.minimum.outer(case.times, case.times), compute_uv=False)
        return 1 + np.sum(np.cumsum(variances) < case.share * case.times.sum())


class SmoothedDigital(Formula):
    name = "smoothed_digital"
    hint = "The log of the average is normal, with mean the row's mean and deviation the mean of c."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(
                logs=rng.normal(4.6, 0.2, (30, 6)),
                c=rng.uniform(0.05, 0.2, 6),
                strike=between(rng, 95, 105),
            )
        ]

    def expected(self, case: Case) -> Any:
        return stats.norm.sf(math.log(case.strike), case.logs.mean(axis=1), case.c.mean())

    def suspects(self, case: Case) -> Suspects:
        return {"This is the chance of no payment.": 1 - self.expected(case)}
