"""Tests that draws are independent and follow a given law.

Under the right law, u = F(x) is exactly uniform and its normal score exactly Gaussian, whatever
F is. So these tests need no central limit theorem, and their p-values hold far into the tail.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse._arguments import Array

TAIL_COUNTS = (25, 250)  # expected draws beyond the two thresholds of each tail
BINS = 64


@dataclass(frozen=True)
class Finding:
    """One test's p-value, and what to say if it is too small."""

    p_value: float
    symptom: str
    hint: str


def to_uniforms(draws: Array, law: Any, rng: np.random.Generator) -> Array:
    """F(draws), for a frozen SciPy law or a continuous distribution function."""
    if hasattr(law, "pmf"):
        values, index = np.unique(draws, return_inverse=True)
        # Spreading each atom evenly over its jump keeps the result exactly uniform.
        return law.cdf(values)[index] - rng.random(draws.size) * law.pmf(values)[index]
    return np.asarray(getattr(law, "cdf", law)(draws), dtype=float)


def normal_scores(u: Array) -> Array:
    return special.ndtri(np.clip(u, 1e-16, 1 - 1e-16))


def binomial_p_value(hits: int, trials: int, probability: float) -> float:
    below = special.bdtr(hits, trials, probability)
    above = special.bdtrc(hits - 1, trials, probability) if hits else 1.0
    return min(1.0, 2 * min(below, above))


def correlation_test(x: Array, y: Array) -> tuple[float, float]:
    """The correlation and its p-value, exact if x is i.i.d. Gaussian and independent of y."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0, 1.0
    r = float(np.corrcoef(x, y)[0, 1])
    return r, float(special.betainc((x.size - 2) / 2, 0.5, max(1 - r * r, 0)))


def marginal_findings(draws: Array, u: Array, what: str) -> Iterator[Finding]:
    """Location, spread, the distribution function, and both tails."""
    n, z = u.size, normal_scores(u)
    shift, spread = z.mean(), z.var(ddof=1)
    yield Finding(
        2 * special.ndtr(-abs(shift) * math.sqrt(n)),
        f"The {what} are too {'large' if shift > 0 else 'small'}: {np.mean(u > 0.5):.1%} of them "
        f"lie above the median of the right law, where 50% should. "
        f"Their mean is {draws.mean():.4g}.",
        "The law is shifted or scaled: check each parameter and where it enters.",
    )
    squares = (n - 1) * spread
    yield Finding(
        2 * min(special.chdtr(n - 1, squares), special.chdtrc(n - 1, squares)),
        f"The {what} are spread {'too widely' if spread > 1 else 'too narrowly'}: about "
        f"{math.sqrt(spread):.3f} times as much as they should be.",
        "The spread is wrong: look for a variance in place of a standard deviation, a missing "
        "factor, or values that are cut off.",
    )
    gaps = np.sort(u) - (np.arange(n) + 0.5) / n
    worst = int(np.abs(gaps).argmax())
    distance = abs(gaps[worst]) + 0.5 / n
    yield Finding(
        2 * math.exp(-2 * n * distance**2),  # the Dvoretzky-Kiefer-Wolfowitz bound
        f"The {what} follow another law: a share of {gaps[worst] + (worst + 0.5) / n:.1%} should "
        f"lie below {np.sort(draws)[worst]:.4g}, and {(worst + 0.5) / n:.1%} do.",
        "The shape of the law is wrong: draw a histogram against the density.",
    )
    for expected in TAIL_COUNTS:
        tail = min(expected / n, 0.25)
        for side, hits in (("lower", (u < tail).sum()), ("upper", (u > 1 - tail).sum())):
            yield Finding(
                binomial_p_value(int(hits), n, tail),
                f"About {tail * n:.0f} of the {n:,} {what} should fall in the far {side} tail, "
                f"and {hits:,} do.",
                "A tail is clipped or too light: rare values must keep their chance."
                if hits < tail * n
                else "A tail is too heavy: extreme values come too often.",
            )


def serial_findings(u: Array, what: str) -> Iterator[Finding]:
    """Dependence between neighbours and between the two halves, and too much regularity."""
    n, half = u.size, u.size // 2
    pairings = {  # disjoint pairs, so that each test is exact
        "neighbouring": (slice(0, 2 * half, 2), slice(1, 2 * half, 2)),
        "consecutive": (slice(1, n - 1, 2), slice(2, n, 2)),
        "first-half and second-half": (slice(0, half), slice(n - half, n)),
    }
    for aspect, z in (("values", normal_scores(u)), ("sizes", normal_scores(np.abs(2 * u - 1)))):
        for name, (first, second) in pairings.items():
            r, p_value = correlation_test(z[first], z[second])
            yield Finding(
                p_value,
                f"The {aspect} of {name} {what} have correlation {r:.3f}, where 0 is expected.",
                "The draws are not independent: each needs fresh random numbers, and their order "
                "must stay random.",
            )
    counts = np.bincount(np.clip((u * BINS).astype(int), 0, BINS - 1), minlength=BINS)
    pearson = float(((counts - n / BINS) ** 2).sum() / (n / BINS))
    yield Finding(
        stats.chi2.cdf(pearson, BINS - 1),
        f"The {what} are too regular to be random: their histogram fluctuates "
        f"{math.sqrt(pearson / (BINS - 1)):.2f} times as much as chance would make it.",
        "Independent draws form clumps and gaps: use no grid, strata or evenly spaced points.",
    )
