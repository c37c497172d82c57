"""The statistical tests of one exercise, under one budget of false alarms (docs/checks.md)."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import special

from mccourse._arguments import Array
from mccourse.checks import laws
from mccourse.checks.laws import Finding
from mccourse.checks.reports import Mistake

FALSE_ALARM = 1e-6  # the most a right answer may fail, per exercise
MOST_TESTS = 100
MARGIN = 100  # tests that lean on the central limit theorem run at a level this much lower
SMALLEST_SAMPLE = 2000


class Battery:
    """Tests that raise `Mistake`. Each takes an equal share of the false-alarm budget.

    `suspects` maps hints to what each likely slip would give. When a test fails, the hint of a
    suspect that fits the data is shown; otherwise `hint`, or else the test's own.
    """

    def __init__(self, rng: np.random.Generator, false_alarm: float = FALSE_ALARM) -> None:
        self.rng = rng
        self.level = false_alarm / MOST_TESTS
        self.p_values: list[float] = []

    def law(
        self,
        draws: Array,
        law: Any,
        what: str = "draws",
        *,
        suspects: Mapping[str, Any] | None = None,
        hint: str = "",
    ) -> None:
        """The draws are independent and follow `law` (14 tests).

        `law` is a frozen SciPy law, continuous or discrete, or a continuous distribution function.
        """
        if draws.ndim != 1 or draws.size < SMALLEST_SAMPLE:
            raise ValueError(f"draws must be a vector of at least {SMALLEST_SAMPLE} values")
        u = laws.to_uniforms(draws, law, self.rng)
        try:
            _require_support(draws, law, what)
            self._decide(laws.marginal_findings(draws, u, what))
        except Mistake as mistake:
            fitting = (h for h, other in (suspects or {}).items() if self._fits(draws, other))
            raise Mistake(mistake.symptom, next(fitting, hint or mistake.hint)) from None
        self._decide(laws.serial_findings(u, what))
        if not hasattr(law, "pmf") and (distinct := np.unique(draws).size) < 0.9 * draws.size:
            raise Mistake(
                f"Only {distinct:,} of the {draws.size:,} {what} are distinct.",
                "Values are repeated or rounded, which a continuous law never does.",
            )

    def independent(self, x: Array, y: Array, what: str, *, hint: str = "") -> None:
        """Two columns, mapped to uniforms by their exact laws, are unrelated (4 tests)."""
        scores = [[laws.normal_scores(u), laws.normal_scores(np.abs(2 * u - 1))] for u in (x, y)]
        for first in scores[0]:
            for second in scores[1]:
                r, p_value = laws.correlation_test(first, second)
                symptom = f"The {what} should be independent, but show a correlation of {r:.3f}."
                self.test(p_value, symptom, hint or "The two share random numbers.")

    def proportion(
        self, hits: int, trials: int, expected: float, what: str, *, hint: str = ""
    ) -> None:
        """`hits` is binomial with the `expected` probability (1 exact test)."""
        self.test(
            laws.binomial_p_value(int(hits), trials, expected),
            f"Expected about {expected:.4g} for {what}, got {hits / trials:.4g} of {trials:,}.",
            hint,
        )

    def mean(
        self,
        values: Array,
        expected: float,
        what: str,
        *,
        slack: float = 0.0,
        suspects: Mapping[str, float] | None = None,
        hint: str = "",
    ) -> None:
        """Independent values have the `expected` mean, up to a known bias `slack` (1 test).

        The test is Student's, so the values must be nearly Gaussian, or many and not too skewed.
        """
        mean, stderr = values.mean(), values.std(ddof=1) / math.sqrt(values.size)

        def p_value(target: float) -> float:
            gap = abs(mean - target) - slack - 1e-12 * abs(target)
            if gap <= 0 or stderr == 0:
                return float(gap <= 0)
            return 2 * special.stdtr(values.size - 1, -gap / stderr)

        fits = {h: p_value(target) for h, target in (suspects or {}).items()}
        if fits and max(fits.values()) > 1e-4:
            hint = max(fits, key=fits.__getitem__)
        symptom = f"Expected {expected:.5g} for {what}, got {mean:.5g} ± {stderr:.2g}."
        self.test(p_value(expected), symptom, hint, approximate=True)

    def variance_at_most(self, values: Array, limit: float, what: str, *, hint: str = "") -> None:
        """Independent values have a variance of `limit` or less (1 test).

        Put the limit well between the method's variance and plain Monte Carlo's.
        """
        squares = (values - values.mean()) ** 2
        variance = values.var(ddof=1)
        # Heavy tails make a sample variance noisier than a Gaussian sample's: fewer degrees.
        kurtosis = float(np.mean(squares**2) / squares.mean() ** 2) if variance > 0 else 3.0
        dof = (values.size - 1) * 2 / max(kurtosis - 1, 2.0)
        self.test(
            special.chdtrc(dof, dof * variance / limit),
            f"The variance of {what} should be at most {limit:.3g}, and is {variance:.3g}.",
            hint or "The answer does not reduce the variance as the method should.",
            approximate=True,
        )

    def honest_errors(self, values: Array, stderrs: Array, *, hint: str = "") -> None:
        """Repeated, nearly Gaussian estimates scatter as their standard errors say (1 test).

        Telling a factor of sqrt(2) in the error takes about 500 repeats; a factor of 2, about 150.
        """
        if (stderrs < 0).any():
            raise Mistake("A standard error is negative.", hint)
        scatter, claimed = values.std(ddof=1), math.sqrt(np.mean(stderrs**2))
        dof = values.size - 1
        if claimed == 0:
            p_value = float(scatter == 0)
        else:
            # The claimed variance is an average with noise of its own, hence Fisher's law.
            noise = float(np.var(stderrs**2, ddof=1)) / claimed**4 / values.size
            claimed_dof, ratio = 2 / max(noise, 1e-6), (scatter / claimed) ** 2
            below = special.fdtr(dof, claimed_dof, ratio)
            p_value = 2 * min(below, special.fdtrc(dof, claimed_dof, ratio))
        self.test(
            p_value,
            f"Over {values.size} runs the estimates scatter by {scatter:.3g}, but the standard "
            f"error they report is about {claimed:.3g}.",
            hint or "The error bar is not that of this estimator: which values are independent?",
            approximate=True,
        )

    def test(
        self, p_value: float, symptom: str, hint: str = "", *, approximate: bool = False
    ) -> None:
        """Spend one test on a p-value of your own."""
        self.p_values.append(float(p_value))
        if len(self.p_values) > MOST_TESTS:
            raise RuntimeError(f"an exercise may run {MOST_TESTS} statistical tests at most")
        if not p_value >= self.level / (MARGIN if approximate else 1):
            raise Mistake(symptom, hint)

    def _decide(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.test(finding.p_value, finding.symptom, finding.hint)

    def _fits(self, draws: Array, law: Any) -> bool:
        findings = laws.marginal_findings(draws, laws.to_uniforms(draws, law, self.rng), "")
        return all(finding.p_value > self.level for finding in findings)


def _require_support(draws: Array, law: Any, what: str) -> None:
    if hasattr(law, "pmf"):
        values = np.unique(draws)
        impossible = values[law.logpmf(values) == -np.inf]
    else:
        low, high = law.support() if hasattr(law, "support") else (-np.inf, np.inf)
        rounding = 1e-9 * np.abs(draws)
        impossible = draws[(draws + rounding < low) | (draws - rounding > high)]
    if impossible.size:
        raise Mistake(
            f"The {what} include {impossible[0]:.6g}, a value that the law never takes.",
            "Some values are impossible: check signs, bounds and where counting starts.",
        )
