"""Assertions whose tolerance comes from the standard error, so that they hold for any seed."""

import numpy as np
from scipy import stats

LEVEL = 1e-6  # the chance that one assertion fails on right code
Z = stats.norm.isf(LEVEL / 2)


def assert_agrees(result, exact, *, slack=0.0):
    """An Estimate matches `exact`. `slack` is a known bias, or the rounding of a reference."""
    tolerance = result.half_width(1 - LEVEL) + slack
    assert abs(result.value - exact) <= tolerance, f"{result} is not {exact} within {tolerance:.3g}"


def assert_proportion(hits, trials, probability):
    p_value = stats.binomtest(int(hits), int(trials), probability).pvalue
    assert p_value > LEVEL, f"{hits} of {trials} is not a proportion of {probability}"


def assert_coverage(results, exact, level=0.95):
    """The intervals of repeated Estimates cover `exact` at their rate, within binomial error."""
    assert_proportion(sum(r.covers(exact, level) for r in results), len(results), level)


def assert_law(draws, cdf):
    """Independent draws follow a continuous law, in the bulk and in both tails."""
    u = cdf(np.asarray(draws))
    assert stats.kstest(u, "uniform").pvalue > LEVEL
    for tail in (0.01, min(0.005, 30 / len(u))):
        assert_proportion((u < tail).sum(), len(u), tail)
        assert_proportion((u > 1 - tail).sum(), len(u), tail)


def assert_same(one, other, *, slack=0.0):
    """Two independent Estimates of one number."""
    assert abs(one.value - other.value) <= Z * np.hypot(one.stderr, other.stderr) + slack


def assert_chance_within(hits, trials, low, high):
    """The chance behind a count may lie anywhere from `low` to `high`, as words like "most" do."""
    assert stats.binom.cdf(hits, trials, low) > LEVEL, f"{hits} of {trials} is below {low}"
    assert stats.binom.sf(hits - 1, trials, high) > LEVEL, f"{hits} of {trials} is above {high}"
