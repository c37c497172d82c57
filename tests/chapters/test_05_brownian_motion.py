import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from mccourse import estimate
from mccourse.checks.practicals.practical_05 import survival
from mccourse.models import options
from mccourse.models.asian import asian_call
from support.live_figures import assert_all_respond, frame, sweep
from support.notebooks import shown_as_text
from support.statistics import (
    Z,
    assert_agrees,
    assert_chance_within,
    assert_law,
    assert_proportion,
    assert_same,
)


def grid_mean(m):
    """Spitzer's formula for the mean of the largest grid value."""
    return np.sum(np.arange(1, m + 1) ** -0.5) / np.sqrt(2 * np.pi * m)


def maximum_cdf(y, mean, s):
    """Of a Brownian motion with drift, whose end has this mean and standard deviation."""
    mirrored = np.exp(2 * mean * y / s**2) * stats.norm.cdf((-y - mean) / s)
    return stats.norm.cdf((y - mean) / s) - mirrored


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_walks_keep_their_variance_and_approach_the_bell(chapter, frames):
    for shown in sweep(chapter.walks, "steps").values():
        assert_agrees(shown.variance, 1)
    for shown in frames(chapter.walks, 3, steps=4):
        assert set(shown.ends) == {-2, -1, 0, 1, 2}
    for shown in frames(chapter.walks, 3, steps=1024):
        for x in (-2, -1, 0, 1):  # the ends are 1/16 apart
            assert_proportion((shown.ends <= x).sum(), 3000, stats.norm.cdf(x + 1 / 32))
        assert_proportion((np.abs(shown.ends) > 2).sum(), 3000, 2 * stats.norm.sf(2 + 1 / 32))


def test_paths_by_hand_and_their_covariance(chapter):
    t = [0.25, 1.25, 1.5]
    w = chapter.brownian_paths(t, np.array([[1, -0.8, 0.4]]))
    assert w[0] == pytest.approx([0.5, -0.3, -0.1])
    parts = chapter.brownian_paths(t, np.eye(3))
    assert parts.T @ parts == pytest.approx(np.minimum.outer(t, t))


def test_the_bridge_is_the_same_by_four_routes(chapter):
    t = np.array([0.3, 1.0, 1.2, 2.0])
    inside = t[:-1]
    cov = np.minimum.outer(inside, inside) - np.outer(inside, inside) / 2
    free = chapter.brownian_paths(t, np.eye(4))  # row k is the part due to normal k
    pinned = chapter.pin(t, free, 0)[:, :-1]
    assert pinned.T @ pinned == pytest.approx(cov)
    assert pinned.T @ free[:, -1] == pytest.approx(0)
    assert chapter.pin(t, 0 * free, 3)[0] == pytest.approx(1.5 * t)
    filled = chapter.fill(0, 0, 2, 0, inside, np.eye(3))
    assert filled.T @ filled == pytest.approx(cov)
    mean, conditional = chapter.conditioned(np.minimum, t[-1:], np.array([3]), inside)
    assert mean == pytest.approx(1.5 * inside)
    assert conditional == pytest.approx(cov)
    assert chapter.bridge_point(0, 0, 2, 3, inside, 1) == pytest.approx(mean + np.diag(cov) ** 0.5)
    assert_agrees(chapter.bridge_covariance, 0.125)


def test_only_the_neighbours_matter(chapter):
    known = np.array([1, 5, 6]), np.array([1, 3, -10])
    mean, cov = chapter.conditioned(np.minimum, *known, np.array([2]))
    assert (mean[0], cov[0, 0]) == pytest.approx((1.5, 0.75))


def test_refinement_keeps_old_points_and_the_sum_of_squares(chapter, frames):
    levels = list(sweep(chapter.refinement, "level").values())
    for coarse, fine in itertools.pairwise(levels):
        assert np.array_equal(fine.w[::2], coarse.w)
        assert fine.distance >= coarse.distance - 1e-12
    assert_law(np.diff(levels[-1].w) * 2**6, stats.norm.cdf)
    for level, distance in [(10, 26), (12, 51)]:
        assert round(stats.halfnorm.mean() * 2 ** (level / 2)) == distance
        for shown in frames(chapter.refinement, 4, level=level):
            assert abs(shown.distance - distance) < 0.5 + Z * np.sqrt(1 - 2 / np.pi)
            assert abs(shown.squares - 1) < Z * np.sqrt(2 / 2**level)


def test_the_mirror_pairs_off_the_walks(chapter):
    walks = {(0, *np.cumsum(coins)) for coins in itertools.product([-1, 1], repeat=4)}
    assert set(map(tuple, chapter.touching)) == {w for w in walks if w[-1] == 0 and max(w) >= 1}
    images = {tuple(np.where(np.maximum.accumulate(w) >= 1, 2 - w, w)) for w in chapter.touching}
    assert images == {w for w in walks if w[-1] == 2}


def test_the_maximum_of_a_bridge(chapter, frames, rng):
    assert chapter.bridge_maximum(0, 0, 1, np.exp(-1 / 2)) == pytest.approx(0.5)
    tops = chapter.bridge_maximum(0, rng.standard_normal(50_000), 1, 1 - rng.random(50_000))
    assert_law(tops, stats.halfnorm.cdf)
    for end, excess in [(0, 0.63), (2, 0.21), (-2, 0.21)]:
        for shown in frames(chapter.pinned, 3, end=end):
            assert_agrees(shown.excess, excess, slack=0.005)


def test_the_mean_rises_while_the_median_falls(chapter, rng):
    z = rng.standard_normal((100_000, 2))
    ends = chapter.geometric(100, 0.05, 0.4, np.array([1, 5]), z)[:, -1]
    assert_agrees(estimate(ends), 100 * np.exp(0.25))
    assert_law(ends, stats.lognorm(0.4 * 5**0.5, scale=100 * np.exp(-0.03 * 5)).cdf)


def test_the_time_change(chapter, rng):
    assert_agrees(chapter.year_variance, 0.25)
    z = rng.standard_normal((200_000, 2))
    clock = np.array([0.3**2 * 1.5, 0.3**2 * 1.5 + 0.1**2 * 0.5])  # over two years
    ends = 40 * np.exp(chapter.arithmetic(0, 0.03 * np.array([1.5, 2]) - clock / 2, clock, z)[:, 1])
    exact = chapter.black_scholes(40, 45, 0.03, np.sqrt(clock[1] / 2), 2)
    assert_agrees(np.exp(-0.06) * estimate(np.maximum(ends - 45, 0)), exact)


def test_a_drift_drops_out_of_a_bridge_only_in_step_with_the_clock(chapter, rng):
    t, clock = np.array([0, 1.5, 3]), np.array([0, 6, 12])
    z = rng.standard_normal((100_000, 3))
    turning = chapter.arithmetic(0, 2 * np.minimum(t, 3 - t), clock, z)
    exact = 1 - survival(5, np.array([-2, 2]), 2, 1.5)
    assert_agrees(estimate(chapter.true_top(turning, 6, rng) >= 5), exact)
    assert estimate(chapter.true_top(turning[:, ::2], 12, rng) >= 5).value < exact / 2
    clock = np.array([0, 1, 12])  # the volatility changes too, and b / sigma**2 stays at 1/4
    steady = chapter.arithmetic(0, clock / 4, clock, z)
    two_steps = chapter.true_top(steady, np.diff(clock), rng)
    assert_law(two_steps, lambda y: maximum_cdf(y, 3, 12**0.5))
    assert_law(chapter.true_top(steady[:, ::2], 12, rng), lambda y: maximum_cdf(y, 3, 12**0.5))


def test_the_two_step_tree_needs_no_new_money(chapter):
    nodes = chapter.nodes
    assert nodes[0, 0] == pytest.approx((100, 11, 0.55, -44))
    assert nodes[1, 1] == pytest.approx((120, 22, 44 / 48, -88))
    for k, j in [(0, 0), (1, 0), (1, 1)]:
        held, bank = nodes[k, j][2:]
        for share, call, *_ in (nodes[k + 1, j], nodes[k + 1, j + 1]):
            assert held * share + bank == pytest.approx(call)


def test_the_tree_grows_at_the_interest_rate(chapter):
    logs, chances = chapter.leaves, chapter.leaf_chances
    assert chances @ np.exp(logs) == pytest.approx(np.exp(0.05))
    assert chances @ logs == pytest.approx(0.03, rel=0.01)
    curve = 2 * chapter.move * stats.norm.pdf(logs, 0.03, 0.2)
    assert chances == pytest.approx(curve, abs=0.004)


def test_dividends_lower_the_growth_rate_and_not_the_discount(chapter, rng):
    for spot, strike, r, q, sigma, T in [
        (100, 100, 0.05, 0.02, 0.2, 1),
        (3, 2, 0.01, 0.06, 0.4, 4),
    ]:
        exact = options.black_scholes(options.Market(spot, r, sigma, q), strike, T)
        assert chapter.black_scholes(spot * np.exp(-q * T), strike, r, sigma, T) == pytest.approx(
            exact
        )
        ends = chapter.geometric(
            spot, r - q, sigma, np.array([T]), rng.standard_normal((200_000, 1))
        )
        assert_agrees(np.exp(-r * T) * estimate(np.maximum(ends[:, 0] - strike, 0)), exact)


def test_the_hedge_lands_on_the_payoff_at_any_growth_rate(chapter):
    assert frame(chapter.hedging, time=0.0).worth == pytest.approx(10.45, abs=0.005)
    for shown in sweep(chapter.hedging, "growth").values():
        assert_chance_within((np.abs(shown.gaps) < 2).sum(), 200, 0.97, 1)
    assert_agrees(estimate(frame(chapter.hedging, growth=0.3).owed), 36, slack=0.5)
    assert round(np.exp(0.3) * chapter.black_scholes(100, 100, 0.3, 0.2, 1)) == 36


@pytest.mark.parametrize(
    ("spot", "strike", "r", "growth", "sigma", "T"),
    [(100, 100, 0.05, 0.3, 0.2, 1), (2, 2.2, 0.01, -0.1, 0.5, 0.25)],
)
def test_four_times_the_trades_halve_the_gap(chapter, rng, spot, strike, r, growth, sigma, T):
    sizes = []
    for steps in (100, 400):
        t, z = np.linspace(0, T, steps + 1), rng.standard_normal((2000, steps + 1))
        prices = chapter.geometric(spot, growth, sigma, t, z)
        worth = chapter.hedge(prices, strike, r, sigma, T)[:, -1]
        sizes.append(estimate(np.abs(worth - np.maximum(prices[:, -1] - strike, 0))))
    assert_same(sizes[0], 2 * sizes[1])


def test_the_tree_is_the_cost_of_a_hedge_and_tends_to_the_formula(chapter):
    ends = 100 * np.exp([0.2, -0.2])
    shares, bank = np.linalg.solve(np.c_[ends, [np.exp(0.05)] * 2], np.maximum(ends - 100, 0))
    assert chapter.tree_price(100, 100, 0.05, 0.2, 1, 1) == pytest.approx(100 * shares + bank)
    exact = options.black_scholes(options.Market(90, 0.03, 0.4), 100, 2)
    assert chapter.black_scholes(90, 100, 0.03, 0.4, 2) == pytest.approx(exact)
    assert chapter.tree_price(90, 100, 0.03, 0.4, 2, 2000) == pytest.approx(exact, abs=0.005)


def test_price_and_error_rise_with_the_volatility(chapter, frames):
    shown = sweep(chapter.call_price, "sigma")
    for calm, wild in itertools.pairwise(shown.values()):
        assert calm.exact < wild.exact
        assert calm.price.stderr < wild.price.stderr
    assert (shown[0.2].exact, shown[0.8].exact) == pytest.approx((10.45, 32.82), abs=0.005)
    calm = frame(chapter.call_price, n=100_000)
    assert_agrees(calm.price, calm.exact)
    for wild in frames(chapter.call_price, 3, n=100_000, sigma=0.8):
        assert_agrees(wild.price, wild.exact)
        assert_proportion(round(wild.idle * 100_000), 100_000, stats.norm.cdf(0.27 / 0.8))
        assert 4.5 < wild.price.stderr / calm.price.stderr < 6.5


def test_quantlib_agrees_with_our_asian_call(chapter):
    pytest.importorskip("QuantLib")
    variables = dict(vars(chapter))
    exec(shown_as_text("05_brownian_motion", "QuantLib"), variables)
    price, stderr = variables["option"].NPV(), variables["option"].errorEstimate()
    assert abs(price - chapter.asian.value) < Z * np.hypot(stderr, chapter.asian.stderr)
    kurtosis = stats.kurtosis(np.maximum(chapter.averages - 100, 0), fisher=False)
    relative_error = np.sqrt((kurtosis - 1) / 4 * (1 / 20_000 + 1 / 100_000))
    assert stderr == pytest.approx(chapter.asian.stderr * 5**0.5, rel=Z * relative_error)


def test_the_asian_call(chapter, rng):
    z = rng.standard_normal((50, 120))
    assert chapter.asian_payoffs(z) == pytest.approx(asian_call().payoff(z))
    assert_agrees(chapter.asian, 3.36749)
    assert round(chapter.asian.variance, -1) == 20
    assert round(chapter.needed / 1e9) == 8
    assert chapter.asian.value < chapter.plain_call
    assert chapter.averages.std() < chapter.last.std()
    assert all(chosen.any() for chosen in chapter.examples)


def test_correlated_motions(chapter):
    assert_agrees(chapter.halfway_covariance, 0.4)
    pair, s = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]), chapter.sigmas
    x = np.geomspace(100, 900, 400)
    above = 1 - pair.cdf((np.log(x / 100)[:, None] - 0.05 + s**2 / 2) / s)
    exact = np.exp(-0.05) * integrate.simpson(above, x=x)
    assert exact == pytest.approx(16.803, abs=0.001)
    assert_agrees(chapter.best_of, exact)


def test_the_grid_is_biased_by_root_h_and_the_bridge_is_not(chapter):
    exact = [grid_mean(m) for m in chapter.grids]
    for grid, bridged, mean in zip(chapter.on_grid, chapter.bridged, exact, strict=True):
        assert_agrees(grid, mean)
        assert_agrees(bridged, np.sqrt(2 / np.pi))
    biases = np.sqrt(2 / np.pi) - np.array(exact)
    slope = np.polyfit(-np.log(chapter.grids[1:]), np.log(biases[1:]), 1)[0]
    assert_agrees(chapter.bias_slope, slope)
    assert 0.45 < slope < 0.5
    assert 16 * biases[-1] == pytest.approx(0.5826, abs=0.02)
    assert round(biases[-1], 3) == 0.036
    assert round(biases[-1] / chapter.on_grid[-1].stderr) == 12


def test_coarsening_understates_the_bias_under_a_strong_drift(chapter, rng):
    def drifting_mean(m):
        """Spitzer's formula again, with the drift 5."""
        t = np.arange(1, m + 1) / m
        a = 5 * np.sqrt(t)
        positive_part = np.sqrt(t) * (a * stats.norm.cdf(a) + stats.norm.pdf(a))
        return np.sum(positive_part / (m * t))

    t = np.linspace(0, 1, 17)
    x = chapter.arithmetic(0, 5 * t, t, rng.standard_normal((40_000, t.size)))
    fine = chapter.grid_top(x)
    move = drifting_mean(16) - drifting_mean(4)
    bias = drifting_mean(10**6) + 0.5826e-3 - drifting_mean(16)
    assert_agrees(estimate(fine - chapter.grid_top(x[:, ::4])), move)
    assert_agrees(estimate(chapter.true_top(x, 1 / 16, rng) - fine), bias)
    assert move < bias / 4


def test_coarsening_measures_the_bias(chapter, rng):
    assert_agrees(chapter.moved, grid_mean(256) - grid_mean(64))
    assert grid_mean(256) - grid_mean(64) == pytest.approx(0.036, rel=0.1)
    t = np.linspace(0, 30, 241)  # other units, and a drift
    x = chapter.arithmetic(50, 0.2 * t, 3**2 * t, rng.standard_normal((10_000, t.size)))
    fine, bias = chapter.grid_top(x), 0.5826 * 3 * np.sqrt(t[1])
    tops = chapter.true_top(x, 3**2 * t[1], rng)
    assert_law(tops - 50, lambda y: maximum_cdf(y, 6, 3 * 30**0.5))
    next_order = bias * np.sqrt(4 / 240)
    assert_agrees(estimate(tops - fine), bias, slack=next_order / 2)
    assert_agrees(estimate(fine - chapter.grid_top(x[:, ::4])), bias, slack=next_order)
