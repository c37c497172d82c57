"""The three commonest kinds of exercise. A case's fields are the answer's arguments, in order.

Fields whose name starts with an underscore are for the judge alone.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mccourse._arguments import Array
from mccourse.checks.exercise import Answer, Battery, Case, Exercise, Results, Rng, expect_close

Suspects = Mapping[str, Any]


def between(rng: Rng, low: float, high: float) -> float:
    """A parameter short enough to be typed again."""
    return float(f"{rng.uniform(low, high):.3g}")


def arguments(case: Case) -> list[Any]:
    return [value for name, value in vars(case).items() if not name.startswith("_")]


class _Diagnosed(Exercise):
    hint: ClassVar[str] = ""
    """What to say when no suspect fits."""

    def suspects(self, case: Case) -> Suspects:
        """What each likely slip would give, by its hint."""
        return {}


class Formula(_Diagnosed):
    """A function that involves no chance."""

    rtol: ClassVar[float] = 1e-7

    @abstractmethod
    def expected(self, case: Case) -> Any: ...

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"result": answer(*arguments(case))}

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        expected = np.asarray(self.expected(case), dtype=float)
        result = got.array("result", expected.shape)
        expect_close(
            result,
            expected,
            "the result",
            suspects=self.suspects(case),
            hint=self.hint,
            rtol=self.rtol,
        )


class Sampler(_Diagnosed):
    """A function of (..., n, rng) that returns n independent draws of one law."""

    @abstractmethod
    def law(self, case: Case) -> Any: ...

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"draws": answer(*arguments(case), rng)}

    def draws(self, got: Results, case: Case) -> Array:
        """The numbers whose law is tested. A sampler of vectors returns a projection."""
        return got.array("draws", (case.n,))

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        battery.law(
            self.draws(got, case), self.law(case), suspects=self.suspects(case), hint=self.hint
        )


class Estimator(_Diagnosed):
    """A function of (..., rng) that returns (value, stderr): unbiased, honest and precise."""

    runs: ClassVar[int] = 150
    error_hint: ClassVar[str] = ""
    variance_hint: ClassVar[str] = ""

    @abstractmethod
    def exact(self, case: Case) -> float: ...

    def largest_variance(self, case: Case) -> float | None:
        """A limit on the variance of one run's value, well above the method's own."""
        return None

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"results": [answer(*arguments(case), rng) for _ in range(self.runs)]}

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        values, stderrs = got.array("results", (self.runs, 2), hint="Return (value, stderr).").T
        battery.mean(
            values, self.exact(case), "the value", suspects=self.suspects(case), hint=self.hint
        )
        if (limit := self.largest_variance(case)) is not None:
            battery.variance_at_most(values, limit, "the value", hint=self.variance_hint)
        battery.honest_errors(values, stderrs, hint=self.error_hint)
