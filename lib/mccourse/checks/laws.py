"""Tests that draws are independent and follow a given law.

Under the right law, u = F(x) is exactly uniform and its normal score exactly Gaussian, whatever
F is. So these tests need no central limit theorem, and their p-values hold far into the tail.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special, stats

from mccourse._arguments import Array
from mccourse.sampling.laws import Law

TAIL_COUNTS = (25, 250)  # expected draws beyond the two thresholds of each tail
BINS = 64


@dataclass(frozen=True)
class Finding:
    """One test's p-value, and what to say if it is too small."""

    p_value: float
    symptom: str
    hint: str = ""
    pairs: tuple[slice, slice] | None = None  # of draws that were found dependent


def as_law(law: Any) -> Any:
    """SciPy's newer laws under the names of the frozen ones."""
    if not hasattr(law, "icdf"):
        return law
    adapted = Law(law, "law")
    names = ["cdf", "support", *(["pmf", "logpmf"] if adapted.is_discrete else [])]
    return SimpleNamespace(**{name: getattr(adapted, name) for name in names})


def cdf_of(law: Any) -> Any:
    return getattr(law, "cdf", law)


def quantiles(law: Any, orders: list[float]) -> Array:
    """By bisection, since a law may be no more than its distribution function."""
    low, high = np.full(len(orders), -60.0), np.full(len(orders), 60.0)
    for _ in range(60):  # in asinh(x), which reaches far and is fine near 0
        middle = (low + high) / 2
        with np.errstate(all="ignore"):
            is_above = cdf_of(law)(np.sinh(middle)) >= orders
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.sinh(high)


def to_uniforms(draws: Array, law: Any, rng: np.random.Generator) -> Array:
    """F(draws), for a frozen SciPy law or a continuous distribution function."""
    if hasattr(law, "pmf"):
        values, index = np.unique(draws, return_inverse=True)
        # Spreading each atom evenly over its jump keeps the result exactly uniform.
        return law.cdf(values)[index] - rng.random(draws.size) * law.pmf(values)[index]
    return np.asarray(cdf_of(law)(draws), dtype=float)


def corrections(draws: Array, law: Any) -> dict[str, Array]:
    """The draws with a simple fault undone, by the hint that holds if that mends them."""
    if hasattr(law, "pmf"):
        return {
            f"Every value is too {side} by exactly 1.": draws - gap
            for side, gap in (("large", 1), ("small", -1))
        }
    (a, b, c), (x, y, z) = quantiles(law, [0.1, 0.5, 0.9]), np.quantile(draws, [0.1, 0.5, 0.9])
    if not x < z:
        return {}
    factor = (c - a) / (z - x)
    return {
        "The distribution has the right shape, but its spread is wrong.": draws
        * (abs(a) + abs(c))
        / (abs(x) + abs(z)),
        "The distribution has the right shape and spread, but is shifted by a constant.": draws
        + (a + b + c - x - y - z) / 3,
        "The distribution has the right shape and centre, but its spread is wrong.": b
        + (draws - b) * factor,
        "The distribution has the right shape, but both its centre and its spread are wrong.": b
        + (draws - y) * factor,
        "The values have the wrong sign.": -draws,
    }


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
        f"lie above the median of the right distribution, where 50% should. "
        f"Their mean is {draws.mean():.4g}.",
    )
    squares = (n - 1) * spread
    yield Finding(
        2 * min(special.chdtr(n - 1, squares), special.chdtrc(n - 1, squares)),
        f"The {what} are spread {'too widely' if spread > 1 else 'too narrowly'}: about "
        f"{math.sqrt(spread):.3f} times as much as they should be.",
    )
    gaps = np.sort(u) - (np.arange(n) + 0.5) / n
    worst = int(np.abs(gaps).argmax())
    distance = abs(gaps[worst]) + 0.5 / n
    yield Finding(
        2 * math.exp(-2 * n * distance**2),  # the Dvoretzky-Kiefer-Wolfowitz bound
        f"The {what} follow another distribution: "
        f"a proportion of {gaps[worst] + (worst + 0.5) / n:.1%} should "
        f"lie below {np.sort(draws)[worst]:.4g}, and {(worst + 0.5) / n:.1%} do.",
    )
    for expected in TAIL_COUNTS:
        tail = min(expected / n, 0.25)
        for side, hits in (("lower", (u < tail).sum()), ("upper", (u > 1 - tail).sum())):
            yield Finding(
                binomial_p_value(int(hits), n, tail),
                f"About {tail * n:.0f} of the {n:,} {what} should fall in the far {side} tail, "
                f"and {hits:,} do.",
            )


def pairings(n: int) -> dict[str, tuple[slice, slice]]:
    """Disjoint pairs, so that each test of them is exact."""
    half = n // 2
    return {
        "neighbouring": (slice(0, 2 * half, 2), slice(1, 2 * half, 2)),
        "consecutive": (slice(1, n - 1, 2), slice(2, n, 2)),
        "first-half and second-half": (slice(0, half), slice(n - half, n)),
    }


def serial_findings(u: Array, what: str) -> Iterator[Finding]:
    """Dependence between neighbours and between the two halves, and too much regularity."""
    n = u.size
    for aspect, z in (("values", normal_scores(u)), ("sizes", normal_scores(np.abs(2 * u - 1)))):
        for name, (first, second) in pairings(n).items():
            r, p_value = correlation_test(z[first], z[second])
            yield Finding(
                p_value,
                f"The {aspect} of {name} {what} have correlation {r:.3f}, where 0 is expected.",
                "The draws are not independent: each needs fresh random numbers, and their order "
                "must stay random.",
                (first, second),
            )
    counts = np.bincount(np.clip((u * BINS).astype(int), 0, BINS - 1), minlength=BINS)
    pearson = float(((counts - n / BINS) ** 2).sum() / (n / BINS))
    yield Finding(
        stats.chi2.cdf(pearson, BINS - 1),
        f"The {what} are too regular to be random: their histogram fluctuates "
        f"{math.sqrt(pearson / (BINS - 1)):.2f} times as much as chance would make it.",
        "Independent draws form clumps and gaps: use no grid, strata or evenly spaced points.",
    )
