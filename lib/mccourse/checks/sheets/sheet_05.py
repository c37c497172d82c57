"""Sheet 5: paths, bridges, maxima and prices."""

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
from mccourse.checks.kinds import Estimator, Sampler, Suspects, between

ROOT = "A normal is multiplied by a standard deviation: take the square root of the variance."


class WienerPaths(Sampler):
    name = "wiener_paths"
    forbidden = ("mccourse.brownian.paths", "mccourse.brownian.from_normals")
    hint = "Add up independent increments along each row, starting from 0 at time 0."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(times=np.cumsum(rng.uniform(0.1, 0.2, 3) * [1, 3, 20]), n=20_000)]

    def law(self, case: Case) -> Any:
        return stats.norm()

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        gaps = np.diff(case.times, prepend=0)
        z = np.diff(got.array("draws", (case.n, 3)), prepend=0) / np.sqrt(gaps)
        for column, gap in zip(z.T, gaps):
            slip = {ROOT: stats.norm(scale=math.sqrt(gap))}
            battery.law(
                column, self.law(case), "standardised increments", suspects=slip, hint=self.hint
            )
        for k in range(3):
            battery.independent(
                special.ndtr(z[:, k - 1]), special.ndtr(z[:, k]), "increments", hint=self.hint
            )


class BridgeValue(Sampler):
    name = "bridge_value"

    def cases(self, rng: Rng) -> list[Case]:
        s, a, b = between(rng, 1, 2), between(rng, -2, -1), between(rng, 1, 2)
        return [Case(s=s, a=a, u=s + 1.5, b=b, t=s + between(rng, 0.3, 0.5), n=50_000)]

    def law(self, case: Case) -> Any:
        before, after = case.t - case.s, case.u - case.t
        mean = (after * case.a + before * case.b) / (before + after)
        return stats.norm(mean, math.sqrt(before * after / (before + after)))

    def suspects(self, case: Case) -> Suspects:
        law = self.law(case)
        return {
            ROOT: stats.norm(law.mean(), law.var()),
            "Knowing the later value reduces the variance.": stats.norm(
                law.mean(), math.sqrt(case.t - case.s)
            ),
            "The time t need not be the midpoint.": stats.norm(
                (case.a + case.b) / 2, math.sqrt(case.u - case.s) / 2
            ),
        }


class SharePrice(Sampler):
    name = "share_price"

    def cases(self, rng: Rng) -> list[Case]:
        spot, rate = between(rng, 50, 150), between(rng, 0.05, 0.1)
        return [
            Case(
                spot=spot,
                rate=rate,
                volatility=between(rng, 0.3, 0.5),
                T=between(rng, 2, 3),
                n=50_000,
            )
        ]

    def law(self, case: Case, correction: float = -0.5) -> Any:
        median = case.spot * math.exp((case.rate + correction * case.volatility**2) * case.T)
        return stats.lognorm(case.volatility * math.sqrt(case.T), scale=median)

    def suspects(self, case: Case) -> Suspects:
        return {
            "The noise in the exponent raises the mean, and the drift must make up "
            "for it.": self.law(case, 0),
            "The correction has the wrong sign.": self.law(case, 0.5),
            "The correction is half the variance.": self.law(case, -1),
        }


class DriftedMaximum(Sampler):
    name = "drifted_maximum"
    forbidden = ("mccourse.brownian.bridge_maximum",)
    hint = "Draw the end, then the bridge's maximum with variance sigma**2 * T. A grid falls short."

    def cases(self, rng: Rng) -> list[Case]:
        return [
            Case(
                drift=sign * between(rng, 0.5, 1),
                sigma=between(rng, 1.5, 2),
                T=between(rng, 2, 3),
                n=50_000,
            )
            for sign in (1, -1)
        ]

    def law(self, case: Case) -> Any:
        mean, s = case.drift * case.T, case.sigma * math.sqrt(case.T)
        return lambda y: np.maximum(
            special.ndtr((y - mean) / s)
            - np.exp(2 * mean * y / s**2 + special.log_ndtr((-y - mean) / s)),
            0,
        )

    def suspects(self, case: Case) -> Suspects:
        return {"The drift is ignored.": stats.halfnorm(scale=case.sigma * math.sqrt(case.T))}


class BrownianArea(Sampler):
    name = "brownian_area"
    hint = "The conditional mean is the area under the straight line from 0 to the end."

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(T=between(rng, 4.5, 5.5), ends=2 * rng.standard_normal(50_000))]

    def draws(self, got: Results, case: Case) -> Array:
        return got.array("draws", case.ends.shape) - case.T * case.ends / 2

    def law(self, case: Case) -> Any:
        return stats.norm(scale=math.sqrt(case.T**3 / 12))

    def suspects(self, case: Case) -> Suspects:
        return {
            ROOT: stats.norm(scale=case.T**3 / 12),
            "Subtract the part of the variance that the end explains.": stats.norm(
                scale=math.sqrt(case.T**3 / 3)
            ),
        }


class SwapOptionPrice(Estimator):
    name = "swap_option_price"
    hint = "Give each share the drift rate - sigma**2 / 2, and correlate the two motions."

    def cases(self, rng: Rng) -> list[Case]:
        rate, first, second = (
            between(rng, 0.06, 0.1),
            between(rng, 0.15, 0.2),
            between(rng, 0.25, 0.3),
        )
        return [
            Case(rate=rate, sigma1=first, sigma2=second, rho=between(rng, 0.4, 0.7), T=2.0, n=2000)
        ]

    def exact(self, case: Case, correlated: bool = True) -> float:
        variance = (
            case.sigma1**2 + case.sigma2**2 - 2 * correlated * case.rho * case.sigma1 * case.sigma2
        )
        return 2 * special.ndtr(math.sqrt(variance * case.T) / 2) - 1

    def suspects(self, case: Case) -> Suspects:
        return {
            "Discount the payoff to today.": self.exact(case) * math.exp(case.rate * case.T),
            "The two motions are independent here: rho is ignored.": self.exact(case, False),
        }
