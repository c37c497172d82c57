"""The claims of chapter 1, on the chapter's own functions and results."""

import numpy as np
import pytest
from scipy import integrate, stats

from mccourse import estimate
from mccourse.estimates import ratio
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_law


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_exact_mean_and_variance_of_a_flight(chapter, rng):
    mean, _ = integrate.dblquad(lambda x, y: 4 * (1 - x) * (1 - y) * np.hypot(x, y), 0, 1, 0, 1)
    assert chapter.mu == pytest.approx(mean)
    assert_agrees(estimate((chapter.flights((100_000,), rng) - mean) ** 2), chapter.sigma**2)


def test_error_falls_like_root_n(chapter):
    assert_agrees(chapter.rate, -1 / 2)


def test_laws_have_the_stated_moments(chapter, rng):
    for law in chapter.LAWS.values():
        values = law.draw(1_000_000, rng)
        assert_agrees(estimate(values), 1)
        assert_agrees(estimate((values - 1) ** 2), law.sigma**2)


def test_only_n_minus_one_is_unbiased(chapter):
    assert_agrees(chapter.by_n, 4 / 5)
    assert_agrees(chapter.by_n_minus_1, 1)


def test_written_out_algorithms_match_the_library(chapter):
    assert (chapter.mean, chapter.stderr) == pytest.approx(
        (chapter.flight.value, chapter.flight.stderr)
    )
    detour = ratio(chapter.driven, chapter.lengths)
    assert (chapter.theta, chapter.theta_stderr) == pytest.approx((detour.value, detour.stderr))
    assert_agrees(detour, 2 / (3 * chapter.mu))


def test_a_metre_costs_about_a_quarter_of_a_million_flights(chapter):
    assert (1.96 * chapter.sigma / 0.001) ** 2 == pytest.approx(250_000, rel=0.1)
    assert_agrees(chapter.precise, chapter.mu)


def test_berry_esseen(chapter):
    kappa = stats.expon.expect(lambda x: abs(x - 1) ** 3)
    assert kappa == pytest.approx(12 / np.e - 2)
    for n in (10, 100, 3000):
        bound = 0.48 / np.sqrt(n)
        assert 0.8 * bound < chapter.coin_distance(n) < bound
        assert 8.5 < kappa * bound / chapter.exponential_distance(n) < 9


def test_skewness_delays_the_coverage(chapter):
    assert_agrees(chapter.coverages["uniform"][-1], 0.95)
    assert_agrees(chapter.coverages["insurance"][3], 4 / 5, slack=0.02)


def test_delta_method_gives_the_spread(chapter):
    # The neglected terms are smaller by a factor of order 1 / needles.
    squares = estimate((2 / chapter.shares - np.pi) ** 2 / chapter.delta_stderr**2)
    assert_agrees(squares, 1, slack=10 / chapter.needles)


def test_grid_error_has_slope_minus_two_over_d(chapter):
    for d in (1, 2, 4):
        coarse, fine = (chapter.midpoint_rule(chapter.bump, d, k) - 1 for k in (10, 20))
        assert np.log(fine / coarse) / np.log(2**d) == pytest.approx(-2 / d, rel=0.01)
    assert chapter.midpoint_rule(chapter.bump, 1, 2) ** 16 - 1 > 4
    for *_, result in chapter.race:
        assert_agrees(result, 1)


def test_a_cauchy_mean_is_cauchy(chapter):
    assert_law(chapter.cauchy_means, stats.cauchy.cdf)


def test_infinite_variance_spoils_the_coverage(chapter, rng):
    values = stats.pareto(1.3).rvs((2000, 1000), random_state=rng)
    assert_agrees(chapter.coverage(values, 1.3 / 0.3), 3 / 5, slack=0.05)


def test_rule_of_three_mends_the_empty_interval(chapter):
    p = 6.0**-5
    assert chapter.exact_coverage(p, 5000, False) < 1 - (1 - p) ** 5000 < 1 / 2
    assert chapter.exact_coverage(p, 5000, True) > 0.95
