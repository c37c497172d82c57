"""Exercises that return a value with its standard error."""

import copy
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mccourse._arguments import Array
from mccourse.checks import pictures
from mccourse.checks.counting import Tally
from mccourse.checks.exercise import (
    LARGER_RUN,
    Answer,
    Battery,
    Case,
    Diagnosed,
    Mistake,
    Results,
    Rng,
    arguments,
    plain,
)
from mccourse.checks.reports import one_of
from mccourse.checks.trials import Trial, call_of

SMALL = 400  # a case of up to this many samples is cheap enough for many runs
MANY_RUNS = 4000  # enough to tell a scatter from an error bar that is 15% off
LARGER = 16
A_PAIR = "Return (value, stderr)."


@dataclass(frozen=True)
class Method:
    """A way to estimate: the variance of its value, and how many random numbers one run draws.

    With a `slip` it is a wrong way, under that hint. It may report a variance other than its own.
    """

    variance: float
    draws: int = 0
    slip: str = ""
    reported: float | None = None


@dataclass(frozen=True)
class _Runs:
    values: Array
    stderrs: Array
    draws: float

    @property
    def scatter(self) -> float:
        return float(self.values.std(ddof=1))

    @property
    def claimed(self) -> float:
        return math.sqrt(np.mean(self.stderrs**2))

    def claims(self, variance: float, tolerance: float = 0.04) -> bool:
        noise = float(np.std(self.stderrs**2)) / math.sqrt(self.stderrs.size)
        return abs(self.claimed**2 - variance) <= tolerance * variance + min(
            4 * noise, variance / 4
        )

    def scatters(self, variance: float) -> bool:
        return abs(self.scatter**2 / variance - 1) <= 0.03 + 5 * math.sqrt(2 / self.values.size)


class Estimator(Diagnosed):
    """A function of (..., rng) that returns (value, stderr): unbiased, honest and precise.

    Give it two cases of different sizes, the first of at most 400 samples. If the answer reports
    the error of one of the `methods`, a few runs settle it. If not, that case gets many more.
    """

    runs: ClassVar[int] = 150
    repeats = 6  # a count of the course recurs at most once in twenty runs
    is_method_fixed: ClassVar[bool] = False
    """Whether the statement allows only the `methods` listed."""

    _is_brief = False

    needs_unbiased_variance: ClassVar[bool] = False
    size_argument: ClassVar[str] = "n"
    error_hint: ClassVar[str] = ""
    variance_hint: ClassVar[str] = ""

    @abstractmethod
    def exact(self, case: Case) -> float: ...

    def methods(self, case: Case) -> list[Method]:
        """The usual way first, then other right ways, and wrong ways that have the right mean."""
        return []

    def largest_variance(self, case: Case) -> float | None:
        """The statement's limit on the variance of one run's value."""
        return None

    def doubt_in_exact(self, case: Case) -> float:
        """How far off `exact` may be, if it comes from a simulation."""
        return 0.0

    def size(self, case: Case) -> int:
        """The number of independent values behind the standard error."""
        return getattr(case, self.size_argument, SMALL + 1)

    def briefly(self) -> "Estimator":
        brief = copy.copy(self)
        brief._is_brief = True
        return brief

    def rehearsal(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        return {"result": answer(*arguments(case), rng)}

    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        def run(count: int) -> list[Array]:
            return [self._pair(answer(*given, rng)) for _ in range(count)]

        given, tally = arguments(case), Tally(rng)
        results = [self._pair(answer(*given, tally.rng)), *run(self.runs - 1)]
        seen: dict[str, Any] = {"numbers drawn": tally.total, "drawn from rng itself": tally.direct}
        values, stderrs = np.transpose(results)
        if (
            not self._is_brief
            and self.size(case) <= SMALL
            and not self._usual(_Runs(values, stderrs, 0), case)
        ):
            results += run(MANY_RUNS - self.runs)
            more = vars(case) | {self.size_argument: LARGER * getattr(case, self.size_argument)}
            tally = Tally(rng)
            stderr = self._pair(answer(*arguments(Case(**more)), tally.rng))[1]
            seen[LARGER_RUN] = [tally.total, np.nan_to_num(stderr)]
        return {"results": results, **seen}

    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        values, stderrs = got.array("results", (None, 2), hint=A_PAIR).T
        if values.size < self.runs:
            raise Mistake("The results of some calls are missing.")
        runs = _Runs(values, stderrs, got.number("numbers drawn"))
        try:
            self._judge_value(runs, case, battery)
            if got.has(LARGER_RUN):
                self._judge_size(runs, case, *got.array(LARGER_RUN, (2,)))
            self._judge_error(runs, case, battery)
        except Mistake as mistake:
            picture = pictures.intervals(values, stderrs, self.exact(case))
            raise Mistake(mistake.symptom, mistake.hint, picture) from None

    def trial(self) -> Trial | None:
        if self.example is None:
            return None
        code = call_of(self.name, arguments(self.example), with_rng=True)
        outcome = [self.exact(self.example), math.sqrt(self.methods(self.example)[0].variance)]
        return (
            Trial(code, outcome, True)
            if self.is_method_fixed
            else Trial(f"{code}[0]", outcome[0], True)
        )

    @staticmethod
    def _pair(result: Any) -> Array:
        is_vector = isinstance(result, np.ndarray) and result.ndim == 1
        if (is_vector or isinstance(result, tuple | list)) and len(result) == 2:
            value, stderr = result
            if isinstance(value, float) and isinstance(stderr, float):  # the usual case, quickly
                return np.array(result)
        return Results({"result": plain(result, "result")}).array("result", (2,), hint=A_PAIR)

    def _usual(self, runs: _Runs, case: Case) -> Method | None:
        """The right method whose error the answer reports, if there is one."""
        return next((m for m in self.methods(case) if not m.slip and runs.claims(m.variance)), None)

    def _judge_value(self, runs: _Runs, case: Case, battery: Battery) -> None:
        exact = self.exact(case)
        suspects = {
            "The value has the right size and the wrong sign.": -exact,
            "The value is twice what it should be.": 2 * exact,
            "The value is half of what it should be.": exact / 2,
        }
        if runs.claims(exact**2, 0.1) and runs.scatter < abs(exact):
            suspects = {"The two results are swapped: the value comes first.": runs.values.mean()}
        # A free method may fit a coefficient, at the price of a bias of order 1 / n.
        slack = 0 if self.is_method_fixed else 3 * runs.scatter / math.sqrt(self.size(case))
        slack += self.doubt_in_exact(case)
        suspects |= self.suspects(case)
        battery.mean(
            runs.values, exact, "the value", slack=slack, suspects=suspects, hint=self.hint
        )

    def _judge_size(
        self, runs: _Runs, case: Case, larger_draws: float, larger_error: float
    ) -> None:
        """A wrong number of samples, seen both in the numbers drawn and in the errors."""
        name = self.size_argument
        if 0 < larger_draws < 2 * runs.draws and larger_error > 0.7 * runs.claimed > 0:
            raise Mistake(
                f"With {name} {LARGER} times as large, the function drew about as many random "
                "numbers as before, and reported as large an error.",
                f"The argument {name} is ignored.",
            )
        methods = self.methods(case)
        # Another method may differ by just such a factor, if it draws as many numbers as a known
        # one, or fewer but still a whole number of them for each sample.
        known = [method.draws for method in methods if not method.slip]
        is_leaner = runs.draws < min(known, default=0) and runs.draws % getattr(case, name) == 0
        if not self.is_method_fixed and (runs.draws in known or is_leaner):
            return
        for method in methods:
            ratio = runs.draws / method.draws if method.draws and runs.draws else 1
            variance = method.variance / ratio
            if not 0.9 < ratio < 1.1 and runs.claims(variance) and runs.scatters(variance):
                raise Mistake(
                    f"One run draws {runs.draws:,.0f} random numbers, and has the error of "
                    f"{ratio:.3g} times the samples that it should take.",
                    f"The function takes too {'many' if ratio > 1 else 'few'} samples: "
                    f"use {name} as "
                    "the statement says.",
                )

    def _judge_error(self, runs: _Runs, case: Case, battery: Battery) -> None:
        if (runs.stderrs < 0).any():
            raise Mistake("A standard error is negative.", "A standard error cannot be negative.")
        right = [method for method in self.methods(case) if not method.slip]
        try:
            if self.is_method_fixed:
                variance = min(right, key=lambda m: abs(m.variance - runs.claimed**2)).variance
                low = 0.98 - (0 if self.needs_unbiased_variance else 1 / self.size(case))
                battery.reported_variance(runs.stderrs, low * variance, 1.02 * variance)
                battery.variance_near(runs.values, variance, "the value")
            else:
                if (limit := self.largest_variance(case)) is not None:
                    battery.variance_at_most(runs.values, limit, "the value")
                battery.honest_errors(runs.values, runs.stderrs, slack=0.04)
        except Mistake as mistake:
            symptom = (
                f"{mistake.symptom}\nOver {runs.values.size:,} runs, the values scatter by "
                f"{runs.scatter:.3g}, and the standard error reported is about {runs.claimed:.3g}."
            )
            raise Mistake(symptom, self._diagnosis(runs, case)) from None

    def _diagnosis(self, runs: _Runs, case: Case) -> str:
        if runs.scatter == 0:
            return "Every run gives the same value: nothing is random."
        slips = _slips_in_error(runs, self.size(case)) if runs.claimed else []
        if runs.claimed < 1e-9 * runs.scatter and not slips:
            return (
                "The error is 0, though the value changes from run to run: within one run, the "
                "values that should be independent are all the same."
            )
        fitting = [
            method.slip
            for method in self.methods(case)
            if method.slip
            and runs.claims(method.variance if method.reported is None else method.reported)
            and runs.scatters(method.variance)
        ]
        if runs.scatters(runs.claimed**2):
            return one_of(fitting) or self.variance_hint
        if not fitting and self._usual(runs, case) and runs.scatter > runs.claimed:
            return (
                "The error is the right one for independent samples, but the runs scatter more "
                "than it says: look for random numbers that are used more than once."
            )
        return one_of(fitting + slips) or self.error_hint


def _slips_in_error(runs: _Runs, size: int) -> list[str]:
    """The slips that would turn the true error into the one reported."""
    true = runs.scatter
    # Each is a hint, the error that it reports, and the power of the true error in that.
    slips = [
        (
            "This is the deviation of one sample: divide it by the root of their number.",
            true * size**0.5,
            1,
        ),
        (
            "The deviation is divided by the number of samples, and not by its root.",
            true / size**0.5,
            1,
        ),
        ("This is the half-width of a 95% interval: leave out the 1.96.", 1.96 * true, 1),
        ("This is the variance of the value: take its square root.", true**2, 2),
        (
            "This is the variance of one sample: divide by their number, then take the root.",
            size * true**2,
            2,
        ),
    ]
    slips = [slip for slip in slips if not 0.75 < slip[1] / true < 1.33]  # too near to tell
    if size == 2:
        slips.append(
            (
                "The variance is biased: divide by one less than the number of values.",
                true / 2**0.5,
                1,
            )
        )
    tolerance = 0.01 + 4 / math.sqrt(2 * runs.values.size)
    return [
        hint
        for hint, error, power in slips
        if 0 < error < math.inf and abs(math.log(runs.claimed / error)) < power * tolerance
    ]
