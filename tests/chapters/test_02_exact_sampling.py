import numpy as np
import pytest
from scipy import stats

from mccourse import estimate
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_law


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_generators(chapter):
    period = chapter.generators.period
    for a in range(1, 24):
        for c in range(24):
            full = len(set(chapter.lcg(a, c, 24, 48)[24:])) == 24
            assert full == (np.gcd(c, 24) == 1 and (a - 1) % 12 == 0)
    assert period(10, 0, 1021) == period(65, 0, 1021) == 1020
    u = chapter.randu
    assert set(9 * u[:-2] - 6 * u[1:-1] + u[2:]) == set(range(-5, 10))


def test_quantile_functions(chapter):
    u = np.array([1e-9, 0.3, 0.5, 0.9, 1 - 1e-9])
    for name in ("exponential", "Cauchy", "Laplace"):
        assert getattr(chapter, name.lower())(u) == pytest.approx(chapter.LAWS[name].ppf(u))
    for k, mass in enumerate(chapter.masses):
        assert_agrees(estimate(chapter.by_table == k), mass)
        assert_agrees(estimate(chapter.by_coins == k), mass)


def test_rejection(chapter):
    assert_law(chapter.sizes, stats.halfnorm.cdf)
    assert_agrees(estimate(chapter.trials), np.sqrt(2 * np.e / np.pi))
    x = np.linspace(-8, 8, 4001)
    assert_agrees(estimate(chapter.waves), np.average(x, weights=chapter.wavy(x)))


def test_truncation_and_composition(chapter, rng):
    assert_law(chapter.truncated(stats.norm, 1, 2, rng.random(9999)), stats.truncnorm(1, 2).cdf)
    assert_agrees(chapter.far, 10.098068)
    assert_law(chapter.waits, stats.lomax(3).cdf)
    assert_law(
        chapter.pauses, lambda x: (stats.norm.cdf(x, 55, 6) + 2 * stats.norm.cdf(x, 80, 6)) / 3
    )


def test_a_broken_envelope_samples_the_smaller_curve(chapter):
    x = np.linspace(0, 12, 12_001)
    target, envelope = stats.laplace.pdf(x), 2 * stats.norm.pdf(x, scale=1.5)
    assert x[target > envelope][0] == pytest.approx(4.5, abs=0.1)
    assert_agrees(
        chapter.wrong_variance, np.average(x**2, weights=np.minimum(target, envelope)), slack=1e-3
    )
    assert 2 - chapter.wrong_variance.value > 24 * chapter.wrong_variance.stderr
