"""The claims of chapter 4. Each piece of advice is also tried on an example of another kind."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from mccourse import Estimate, estimate, reduction
from support.live_figures import assert_all_respond, frame, sweep
from support.statistics import (
    assert_agrees,
    assert_chance_within,
    assert_coverage,
    assert_proportion,
    assert_same,
)


def assert_median_within(values, low, high):
    """Half of the distribution lies above `low`, and half below `high`."""
    values = np.asarray(values)
    assert_chance_within(np.sum(values > low), values.size, 0.5, 1)
    assert_chance_within(np.sum(values < high), values.size, 0.5, 1)


def call_price(strike):
    d = (0.03 - np.log(strike / 100)) / 0.2
    return 100 * np.exp(0.05) * stats.norm.cdf(d + 0.2) - strike * stats.norm.cdf(d)


def effective_size(weights):
    return weights.sum(axis=-1) ** 2 / (weights**2).sum(axis=-1)


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_dice(chapter):
    scores = (chapter.faces == 6) * chapter.fair / chapter.loaded
    assert chapter.loaded @ scores == pytest.approx(1 / 6)
    assert chapter.loaded @ scores**2 - 1 / 36 == pytest.approx(1 / 36)


def test_the_variance_at_the_wall(chapter, rng):
    r, exact = chapter.wall_variance, chapter.exact
    assert exact == pytest.approx(3.39767e-6, rel=1e-5)
    for theta in (3, 4.5, 6):
        squares = estimate(chapter.shifted(chapter.floods, theta, 50_000, rng) ** 2)
        assert_agrees(squares, (r(theta) + 1) * exact**2)
    shifts = np.arange(0, 9, 0.1)
    assert shifts[r(shifts).argmin()] == pytest.approx(4.6)
    assert (round(r(0), -5), round(r(4.5), 1)) == (300_000, 5.1)
    assert (r(12, a=12) + 1) / 12 == pytest.approx(1.25, rel=0.02)  # the sheet's exercise 3


def test_the_shift_can_go_too_far(chapter, frames):
    shown = sweep(chapter.rigging, "theta")
    assert min(shown, key=lambda theta: shown[theta].error) == 4.5
    assert (shown[4.5].error, shown[8].error) == pytest.approx((0.0225, 0.45), rel=0.01)
    for one in frames(chapter.rigging, 4, theta=4.5):
        assert_agrees(one.result, chapter.exact)
    for one in frames(chapter.rigging, 4, theta=8):
        assert_proportion(one.hits, 10_000, stats.norm.cdf(3.5))


def test_a_closer_imitation_has_less_variance(chapter):
    for result in chapter.proposals.values():
        assert_agrees(result, chapter.exact)
    shifted, slow, fast = (result.variance for result in chapter.proposals.values())
    assert fast < slow < shifted < chapter.exact / 1e4
    assert chapter.proposals["exponential, rate 4.5"].stderr < 0.001 * chapter.exact


def test_sliding_along_the_line_keeps_the_hits_and_spoils_the_weights(chapter, frames, rng):
    near, far = (frames(chapter.sliding, 21, t=t) for t in (0, 3))
    for shown in (near, far):
        assert_proportion(sum(f.hits for f in shown), 21_000, 0.5)
    assert_median_within([f.heaviest for f in near], 0.01, 0.013)
    assert_median_within([f.heaviest for f in far], 0.25, 0.4)
    theta = 4.5 * chapter.U + 0.75 * chapter.ALONG
    values = chapter.vector_shifted(lambda x: x @ chapter.U > 4.5, theta, 200_000, rng)
    r = frame(chapter.sliding, t=0.75).variance
    assert_agrees(estimate(values**2), (r + 1) * chapter.exact**2)


def test_a_hundred_inputs_cost_no_more_than_one(chapter, rng):
    theta = np.full(100, 0.45)
    values = chapter.vector_shifted(lambda x: x.sum(axis=1) / 10 > 4.5, theta, 20_000, rng)
    assert_agrees(estimate(values), chapter.exact)
    assert_agrees(estimate(values**2), (chapter.wall_variance(4.5) + 1) * chapter.exact**2)


def test_the_modes_of_the_two_options(chapter, rng):
    def slope(x):
        return 20 / (100 - 200 * np.exp(-0.03 - 0.2 * x)) - x

    assert chapter.call_mode[0] == pytest.approx(optimize.brentq(slope, 3.4, 5), abs=1e-4)
    assert (np.diff(chapter.put_mode) > -1e-4).all()
    assert chapter.put_mode[0] < -2.5 < -0.2 < chapter.put_mode[-1] < 0
    assert 1 / stats.norm.sf((np.log(2) - 0.03) / 0.2) == pytest.approx(2200, rel=0.01)
    assert chapter.exact_call == pytest.approx(call_price(200), rel=1e-4)
    assert_agrees(chapter.at_mode["call"], call_price(200))
    other = chapter.vector_shifted(chapter.put_payoff, 0.7 * chapter.put_mode, 100_000, rng)
    assert_same(estimate(other), chapter.at_mode["put"])
    assert all(e.stderr < 0.005 * e.value for e in chapter.at_mode.values())


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("d", "volatility", "strike"), [(1, 0.1, 70), (5, 0.4, 55), (50, 0.2, 92)])
def test_the_mode_bounds_the_weighted_values(chapter, rng, d, volatility, strike, unit):
    def put(x):
        return unit * np.maximum(strike - 100 * np.exp(0.03 + volatility * x).mean(axis=-1), 0)

    theta = chapter.mode(put, np.full(d, -5.0))
    values = chapter.vector_shifted(put, theta, 5000, rng)
    assert values.max() <= 1.001 * put(theta) * np.exp(-theta @ theta / 2)
    assert values.var() < 7 * values.mean() ** 2


def test_the_bound_holds_for_the_chapters_options(chapter, rng):
    for f, theta in chapter.OPTIONS.values():
        values = chapter.vector_shifted(f, theta, 20_000, rng)
        assert values.max() <= 1.001 * f(theta) * np.exp(-theta @ theta / 2)
        assert chapter.tail_index(values) > 2


def test_tuning(chapter, rng):
    balance = optimize.brentq(lambda t: t - 2 - 1 / (1 + np.exp(t)), 2, 3)
    assert chapter.by_hand[0] == pytest.approx(balance, abs=1e-4)
    assert round(balance, 2) == 2.11
    assert abs(chapter.tuned[0] - chapter.call_mode[0]) < 0.25
    # Rounds, on a program that only answers yes or no, from a guess in the wrong direction.
    theta = np.array([3.0, 2.0])
    for _ in range(3):
        x = theta + rng.standard_normal((2000, 2))
        theta = chapter.tune(lambda x: x @ chapter.U > 4.5, x, theta)
    assert theta == pytest.approx(4.6 * chapter.U, abs=0.3)


def test_a_rough_guess_is_enough_for_a_pilot(chapter, frames):
    for theta0 in (1.5, 3, 6):
        assert all(1.54 < f.variance < 1.7 for f in frames(chapter.piloting, 4, theta0=theta0))
    empty = stats.norm.cdf((np.log(2) - 0.03) / 0.2) ** 2000
    assert round(empty, 2) == 0.4
    assert_proportion(sum(f.hits == 0 for f in frames(chapter.piloting, 30, theta0=0)), 30, empty)
    assert_median_within([f.best for f in frames(chapter.piloting, 21, theta0=8)], 4.3, 4.8)


def test_the_mean_weight_of_a_mild_shift(chapter, rng):
    assert_agrees(chapter.mean_weight, 1)
    theta = np.full(100, 0.1)
    weights = chapter.vector_shifted(lambda x: 1, theta, 20_000, rng)
    assert_agrees(estimate(weights), 1)
    assert_agrees(estimate(weights**2), np.e)


def test_self_normalising(chapter, rng):
    result = reduction.self_normalised(chapter.chances, chapter.log_weights)
    assert (chapter.mean, chapter.stderr) == pytest.approx((result.value, result.stderr), rel=1e-3)
    assert_agrees(result, stats.beta.mean(7001, 3001))
    mean, _, w = chapter.self_normalised(chapter.three, np.log([27, 1024, 2187]))
    assert (round(mean, 3), round(1 / (w @ w), 1)) == (0.667, 1.8)
    # A gamma posterior of mean 4000, from an exponential proposal.
    runs = []
    for x in rng.exponential(5000, (300, 2000)):
        mean, stderr, _ = chapter.self_normalised(x, 7 * np.log(x) - x / 500 + x / 5000)
        runs.append(Estimate(mean, stderr, 2000))
    assert_coverage(runs, 4000)


def test_a_narrow_posterior_leaves_few_draws_and_a_false_error_bar(chapter, frames):
    assert 2 < frame(chapter.narrowing, tosses=10_000).size < 5
    assert_median_within([f.size for f in frames(chapter.narrowing, 30, tosses=10_000)], 2.5, 3.5)
    shown = frames(chapter.narrowing, 30, tosses=100_000)
    assert_median_within([f.size for f in shown], 1, 2)
    assert_chance_within(sum(f.covers for f in shown), 30, 0.25, 0.4)


def test_weight_degeneracy_in_high_dimension(chapter, frames):
    assert round(1 - np.exp(-0.09), 2) == 0.09
    assert 1700 < np.median([f.size for f in frames(chapter.collapse, 9, d=10)]) < 2400
    assert 1 < np.median([f.size for f in frames(chapter.collapse, 15, d=100)]) < 70


def test_self_normalising_the_wall(chapter):
    assert_median_within(chapter.normalised / chapter.exact, 2.75, 2.9)
    assert_median_within(chapter.mean_weights, 0.345, 0.365)
    assert_agrees(estimate(chapter.ordinary), chapter.exact)
    errors = chapter.ordinary / chapter.exact - 1
    assert_agrees(estimate(errors**2), chapter.wall_variance(4.5) / 10_000)
    assert_median_within(effective_size(chapter.w), 4, 9)
    assert_median_within(effective_size(chapter.floods(chapter.tides) * chapter.w), 1550, 1680)


def test_self_normalising_spoils_another_rare_event(rng):
    """Ten waits of mean 5 minutes, which total over 150 minutes."""
    totals, exact = rng.gamma(10, 15, (200, 5000)), stats.gamma.sf(150, 10, scale=5)
    w = 3.0**10 * np.exp(totals / 15 - totals / 5)
    ordinary = np.mean((totals > 150) * w, axis=1)
    errors = [abs(e / exact - 1) for e in (ordinary, ordinary / w.mean(axis=1))]
    assert_agrees(estimate(ordinary), exact)
    assert np.median(errors[1]) > 3 * np.median(errors[0])
    assert np.median(effective_size((totals > 150) * w)) > 10 * np.median(effective_size(w))


def test_narrow_intervals_miss_from_below(chapter, frames):
    shown = frames(chapter.width, 4, s=0.3)
    assert_chance_within(sum(f.covered for f in shown), 2400, 0.14, 0.2)
    assert_chance_within(sum(f.high_misses for f in shown), 2400, 0, 0.001)


def test_wide_intervals_are_honest(chapter, frames):
    assert_proportion(sum(f.covered for f in frames(chapter.width, 4, s=3)), 2400, 0.95)


def test_the_second_moment_of_a_narrow_proposal(chapter, rng):
    s = 0.95
    moment, _ = integrate.quad(lambda x: x**4 * np.exp(-(x**2) * (1 - 0.5 / s**2)), -20, 20)
    squares = chapter.with_width(s, 400_000, rng) ** 2
    assert_agrees(estimate(squares), s * moment / np.sqrt(2 * np.pi))


def test_the_tail_index_sees_a_light_proposal(chapter, rng):
    for s, low, high in [(0.3, 0, 2), (1, 2, np.inf)]:
        runs = chapter.with_width(s, (20, 10_000), rng)
        assert all(low < chapter.tail_index(run) < high for run in runs)
    x = rng.exponential(200, 10_000)  # for the mean of an exponential of mean 1000
    assert chapter.tail_index(x * 0.2 * np.exp(x / 200 - x / 1000)) < 2


def test_widening_every_coordinate_brings_degeneracy(rng):
    x = 2 * rng.standard_normal((5000, 50))
    assert reduction.effective_size(-3 / 8 * (x**2).sum(axis=1)) < 25


def test_the_defensive_mixture(chapter, rng):
    assert_coverage([estimate(chapter.defended(0.3, 0.2, 10_000, rng)) for _ in range(200)], 1)
    x = rng.exponential(np.where(rng.random((200, 5000)) < 0.2, 1000, 200))
    p = stats.expon.pdf(x, scale=1000)
    w = p / (0.2 * p + 0.8 * stats.expon.pdf(x, scale=200))
    assert w.max() <= 5 + 1e-9
    assert_coverage([estimate(run) for run in x * w], 1000)
    assert round(1.01 / 0.8 - 1, 2) == 0.26


def test_a_mixture_finds_the_missing_half(chapter):
    assert_agrees(estimate(chapter.one_sided), chapter.exact)
    assert chapter.tail_index(chapter.one_sided) > 2
    assert_agrees(chapter.harbour, 2 * chapter.exact)
    assert stats.norm.sf(9) == pytest.approx(1e-19, rel=0.15, abs=0)


def test_in_practice(chapter):
    assert chapter.nearest == pytest.approx([2.7, 3.6], abs=1e-3)
    assert_agrees(chapter.flood, chapter.exact)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3])
def test_the_nearest_point_of_a_curved_event(chapter, unit):
    """At the nearest point, x is parallel to the gradient of the constraint."""

    def shortfall(x):
        return unit * (75 - np.exp(0.03 + 0.2 * x) @ chapter.HOLDINGS)

    event = {"type": "ineq", "fun": shortfall}
    x = optimize.minimize(lambda x: x @ x, np.zeros(10), constraints=event).x
    gradient = np.exp(0.2 * x) * chapter.HOLDINGS
    assert shortfall(x) / unit == pytest.approx(0, abs=0.05)
    assert x / np.linalg.norm(x) == pytest.approx(-gradient / np.linalg.norm(gradient), abs=0.01)


def test_the_tilted_poisson_distribution(chapter):
    assert_agrees(chapter.fires, stats.poisson.sf(14, 2))
    assert chapter.fires.stderr < 0.04 * chapter.fires.value


def test_tilting_in_another_town(chapter, rng):
    result = estimate(chapter.many_fires(300, 400, 10_000, rng))
    assert_agrees(result, stats.poisson.sf(399, 300))
    assert result.stderr < 0.04 * result.value
