"""Sheet 14: Metropolis, Gibbs and diagnostics."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import signal, stats

from mccourse.checks.exercise import Answer, Battery, Case, Exercise, Results, Rng
from mccourse.checks.kinds import Formula, Suspects, between


class RingTransitions(Formula):
    name = "ring_transitions"
    hint = "A move has chance min(1, weight there / weight here) / 2, and the ends are neighbours."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(weights=rng.uniform(1, 9, k)) for k in (5, 3)]

    def expected(self, case: Case) -> Any:
        w, stay = case.weights, np.eye(case.weights.size)
        proposals = (np.roll(stay, 1, axis=0) + np.roll(stay, -1, axis=0)) / 2
        moves = proposals * np.minimum.outer(w, w) / w[:, None]
        return moves + np.diag(1 - moves.sum(axis=1))

    def suspects(self, case: Case) -> Suspects:
        right = self.expected(case)
        return {
            "A rejected proposal stays put: fill in the diagonal.": right
            - np.diag(right.diagonal()),
            "Rows are where the chain is, and columns where it goes.": right.T,
        }


class LaplaceStep(Exercise):
    """From the target, one step must give the target; from 1, it must move at the known rate."""

    name = "laplace_step"
    forbidden = ("mccourse.mcmc.metropolis",)

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(x=rng.laplace(size=50_000), scale=between(rng, 2, 3))]

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {
            "states": answer(case.x, case.scale, rng),
            "states after 1": answer(np.ones_like(case.x), case.scale, rng),
        }

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        moved = got.array("states after 1", case.x.shape) != 1
        y = np.linspace(-30, 30, 60_001)
        rate = np.trapezoid(stats.norm.pdf(y, 1, case.scale) * np.exp(1 - np.abs(y)).clip(0, 1), y)
        hint = "Accept with chance min(1, p(y) / p(x)), for a Gaussian step of the given scale."
        if moved.all():
            hint = "Every chain moved. After a rejection, a chain must stay where it is."
        battery.proportion(moved.sum(), moved.size, rate, "the share that leaves 1", hint=hint)
        hint = "The target is not kept: each chain needs its own proposal and its own uniform."
        battery.law(got.array("states", case.x.shape), stats.laplace(), "new states", hint=hint)


class IndependenceAcceptance(Formula):
    name = "independence_acceptance"
    hint = "The chance is min(1, p(y) q(x) / (p(x) q(y))), with q the exponential density."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(x=rng.gamma(k, size=30), y=rng.gamma(k, size=30), shape=k, mean=round(1.2 * k, 1))
            for k in (between(rng, 2, 4), between(rng, 400, 600))
        ]

    def expected(self, case: Case, correction: int = 1) -> Any:
        old, new = (
            stats.gamma.logpdf(v, case.shape) - correction * stats.expon.logpdf(v, 0, case.mean)
            for v in (case.x, case.y)
        )
        return np.exp(np.minimum(new - old, 0))

    def suspects(self, case: Case) -> Suspects:
        return {
            "This proposal is not symmetric: add Hastings' correction.": self.expected(case, 0),
            "Hastings' correction is upside down.": self.expected(case, -1),
        }


class WedgeSweep(Exercise):
    name = "wedge_sweep"

    def cases(self, rng: Rng) -> list[Case]:
        y = between(rng, 1, 2) + rng.random(30_000)
        return [Case(x=y * rng.random(y.size), y=y)]

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"pair": answer(case.x, case.y, rng)}

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        x, y = got.array("pair", (2, case.y.size), hint="Return the two arrays (x, y).")
        levels = stats.expon.cdf(x) / stats.expon.cdf(case.y)
        hint = "Given the old y, x is exponential, truncated to (0, y)."
        battery.law(levels, stats.uniform(), "quantile levels of x", hint=hint)
        hint = "Then y is the new x plus a standard exponential."
        battery.law(y - x, stats.expon(), "gaps y - x", hint=hint)
        battery.independent(levels, stats.expon.cdf(y - x), "two updates")


class BatchMeansError(Formula):
    name = "batch_means_error"
    hint = "Take the unbiased standard deviation of the batch means, over the root of their number."

    def cases(self, rng: Rng) -> list[Case]:
        values = signal.lfilter([1], [1, -0.9], rng.normal(size=1200))
        return [Case(values=values, batches=batches) for batches in (10, 24)]

    def expected(self, case: Case) -> Any:
        return stats.sem([piece.mean() for piece in np.split(case.values, case.batches)])

    def suspects(self, case: Case) -> Suspects:
        dealt = case.values.reshape(-1, case.batches).mean(axis=0)
        return {
            "Each batch must hold consecutive states.": stats.sem(dealt),
            "This treats the states as independent.": stats.sem(case.values),
        }


class RhatOfHalves(Formula):
    name = "rhat_of_halves"
    forbidden = ("mccourse.mcmc.split_rhat",)
    hint = "V is the mean of the halves' unbiased variances, and B that variance of their means."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(chains=rng.normal(size=shape).cumsum(axis=1)) for shape in [(4, 50), (1, 20)]]

    def expected(self, case: Case, parts: int = 2) -> Any:
        rows = np.vstack(np.hsplit(case.chains, parts))
        if len(rows) == 1:
            return math.nan
        return math.sqrt(1 + (stats.f_oneway(*rows).statistic - 1) / rows.shape[1])

    def suspects(self, case: Case) -> Suspects:
        return {
            "Cut each chain in two first.": self.expected(case, 1),
            "Take the square root.": self.expected(case) ** 2,
        }
