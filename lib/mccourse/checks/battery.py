"""The statistical tests of one exercise, under one budget of false alarms (docs/checks.md)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from mccourse._arguments import Array
from mccourse.checks import laws, pictures
from mccourse.checks.reports import Mistake, one_of

FALSE_ALARM = 1e-6  # the most a right answer may fail, per exercise
MOST_TESTS = 100
MARGIN = 100  # tests that lean on the central limit theorem run at a level this much lower
SMALLEST_SAMPLE = 2000
REPEATED = "Values are repeated or rounded, which a continuous distribution never does."


class Battery:
    """Tests that raise `Mistake`. Each takes an equal share of the false-alarm budget.

    `suspects` maps hints to what each likely slip would give. When a test fails, the hint of a
    suspect that fits the data is shown; otherwise `hint`, which may be empty.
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
        law = laws.as_law(law)
        u = laws.to_uniforms(draws, law, self.rng)

        def failure(symptom: str, hint: str) -> Mistake:
            bulk, cdf = laws.quantiles(law, [0.005, 0.995]), laws.cdf_of(law)
            return Mistake(
                symptom, hint, pictures.histogram(draws, cdf, bulk, hasattr(law, "pmf"), what)
            )

        try:
            _require_support(draws, law, what)
            for finding in laws.marginal_findings(draws, u, what):
                self.test(finding.p_value, finding.symptom)
        except Mistake as mistake:
            raise failure(
                mistake.symptom, self._diagnosis(draws, law, suspects or {}) or hint
            ) from None
        for finding in laws.serial_findings(u, what):
            try:
                self.test(finding.p_value, finding.symptom)
            except Mistake:
                if finding.pairs is None:
                    raise failure(finding.symptom, finding.hint) from None
                first, second = finding.pairs
                picture = pictures.cloud(u[first], u[second], "Pairs of draws")
                raise Mistake(finding.symptom, finding.hint, picture) from None
        if not hasattr(law, "pmf") and (distinct := np.unique(draws).size) < 0.9 * draws.size:
            raise failure(f"Only {distinct:,} of the {draws.size:,} {what} are distinct.", REPEATED)

    def independent(self, x: Array, y: Array, what: str, *, hint: str = "") -> None:
        """Two columns, mapped to uniforms by their exact laws, are unrelated (4 tests)."""
        scores = [[laws.normal_scores(u), laws.normal_scores(np.abs(2 * u - 1))] for u in (x, y)]
        for first in scores[0]:
            for second in scores[1]:
                r, p_value = laws.correlation_test(first, second)
                symptom = f"The {what} should be independent, but show a correlation of {r:.3f}."
                try:
                    self.test(p_value, symptom)
                except Mistake:
                    raise Mistake(symptom, hint, pictures.cloud(x, y, f"The {what}")) from None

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

        # Of two hints for one value, the first stands.
        by_value = {target: h for h, target in reversed(list((suspects or {}).items()))}
        hint = one_of([h for target, h in by_value.items() if p_value(target) > 1e-5]) or hint
        symptom = f"Expected {expected:.5g} for {what}, got {mean:.5g} ± {stderr:.2g}."
        self.test(p_value(expected), symptom, hint, approximate=True)

    def variance_at_most(self, values: Array, limit: float, what: str, *, hint: str = "") -> None:
        """Independent values have a variance of `limit` or less (1 test).

        Put the limit well between the method's variance and plain Monte Carlo's.
        """
        variance, dof = values.var(ddof=1), _degrees(values)
        symptom = f"The variance of {what} should be at most {limit:.3g}, and is {variance:.3g}."
        self.test(special.chdtrc(dof, dof * variance / limit), symptom, hint, approximate=True)

    def variance_near(self, values: Array, expected: float, what: str, *, hint: str = "") -> None:
        """Independent, nearly Gaussian values have the `expected` variance, to 2% (1 test)."""
        variance, dof = values.var(ddof=1), _degrees(values)
        self.test(
            _chi_square_p_value(variance, dof, 0.98 * expected, 1.02 * expected),
            f"From run to run, {what} should scatter by {math.sqrt(expected):.3g}.",
            hint,
            approximate=True,
        )

    def reported_variance(self, stderrs: Array, low: float, high: float, *, hint: str = "") -> None:
        """The mean of the squared standard errors lies between `low` and `high` (1 test).

        Each is taken to follow a gamma law, with a quarter more variance than it shows.
        """
        squares = stderrs**2
        noise = np.var(squares / squares.mean(), ddof=1) if squares.any() else 0
        dof = 2 * squares.size / np.clip(1.25 * noise, 1e-6, 10)
        self.test(
            _chi_square_p_value(squares.mean(), dof, low, high),
            "The method asked for has a standard error of about "
            f"{math.sqrt((low + high) / 2):.3g}.",
            hint,
            approximate=True,
        )

    def honest_errors(
        self, values: Array, stderrs: Array, *, slack: float = 0.0, hint: str = ""
    ) -> None:
        """Repeated, nearly Gaussian estimates scatter as their standard errors say (1 test).

        The two variances may differ by the share `slack`. Telling an error that is 15% off takes
        about 4000 repeats; a factor of 2, about 150.
        """
        if (stderrs < 0).any():
            raise Mistake("A standard error is negative.", hint)
        scatter, claimed = values.std(ddof=1), math.sqrt(np.mean(stderrs**2))
        if claimed == 0:
            p_value = float(scatter == 0)
        else:
            # The claimed variance is an average with noise of its own, hence Fisher's law.
            noise = min(float(np.var((stderrs / claimed) ** 2, ddof=1)), 10) / values.size
            dofs, ratio = (_degrees(values), 2 / max(noise, 1e-6)), (scatter / claimed) ** 2
            below = special.fdtr(*dofs, ratio * (1 + slack))
            p_value = min(2 * below, 2 * special.fdtrc(*dofs, ratio / (1 + slack)), 1)
        self.test(p_value, "The standard error does not match the scatter.", hint, approximate=True)

    def test(
        self, p_value: float, symptom: str, hint: str = "", *, approximate: bool = False
    ) -> None:
        """Spend one test on a p-value of your own."""
        self.p_values.append(float(p_value))
        if len(self.p_values) > MOST_TESTS:
            raise RuntimeError(f"an exercise may run {MOST_TESTS} statistical tests at most")
        if not p_value >= self.level / (MARGIN if approximate else 1):
            raise Mistake(symptom, hint)

    def _diagnosis(self, draws: Array, law: Any, suspects: Mapping[str, Any]) -> str:
        """The hint of a law that the draws do follow, or of a correction that mends them."""
        for hint, other in suspects.items():
            if self._fits(draws, laws.as_law(other)):
                return hint
        if not hasattr(law, "pmf"):
            counts = np.unique(draws, return_counts=True)[1]
            if counts.size == 1:
                return "All the values are the same: each needs random numbers of its own."
            if max(counts[0], counts[-1]) > 5 * counts[1:-1].max(initial=1):
                return "Many values sit exactly on the largest or the smallest, as if clipped."
            if counts.size < 0.9 * draws.size:
                return REPEATED
        mended = laws.corrections(draws, law).items()
        return next((hint for hint, values in mended if self._fits(values, law)), "")

    def _fits(self, draws: Array, law: Any) -> bool:
        findings = laws.marginal_findings(draws, laws.to_uniforms(draws, law, self.rng), "")
        return all(finding.p_value > 1e-6 for finding in findings)


def _degrees(values: Array) -> float:
    """Heavy tails make a sample variance noisier than a Gaussian sample's: fewer degrees."""
    squares = ((values - values.mean()) / (np.ptp(values) or 1)) ** 2
    kurtosis = float(np.mean(squares**2) / squares.mean() ** 2) if squares.any() else 3.0
    return (values.size - 1) * 2 / min(max(kurtosis - 1, 2.0), 10)


def _chi_square_p_value(variance: float, dof: float, low: float, high: float) -> float:
    below = special.chdtr(dof, dof * variance / low)
    return min(2 * below, 2 * special.chdtrc(dof, dof * variance / high), 1)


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
            f"The {what} include {impossible[0]:.6g}, a value that the distribution never takes.",
        )
