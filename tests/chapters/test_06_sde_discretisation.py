"""The claims of chapter 6."""

import numpy as np
import pytest
from scipy import stats

from mccourse import estimate, sde
from mccourse.estimates import log_slope
from support.live_figures import assert_all_respond, frame, sweep
from support.notebooks import shown_as_text
from support.statistics import (
    LEVEL,
    Z,
    assert_agrees,
    assert_chance_within,
    assert_law,
    assert_proportion,
    assert_same,
)

CIR_MEAN = 0.04 - 0.03 / np.e
VARIANCE = np.e**2 * np.expm1(0.64)


def eulers_bias(m):
    return (1 + 1 / m) ** m - np.e


def fitted(steps, errors):
    return -np.polyfit(np.log(steps), np.log(np.abs(errors)), 1)[0]


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_cases_by_hand(chapter):
    w = np.array([[0, 0.5, 1, 0.5, 1]])
    assert [chapter.stochastic_sum(s, w)[0] for s in (w[:, :-1], w[:, 1:])] == [0, 1]
    path = chapter.euler(*chapter.fish, 0.5, 1 / 4, np.array([[0.4, -0.6]]))
    assert path[0] == pytest.approx([0.5, 0.725, 0.6072], abs=5e-5)
    path = chapter.euler(*chapter.fish, 2.5, 1 / 2, np.zeros((1, 3)))
    assert path[0] == pytest.approx([2.5, -1.25, -4.06, -24.6], rel=2e-3)
    path = chapter.milstein(*chapter.coefficients, 1, 0.04, np.array([[0.3]]))
    assert path[0, 1] == pytest.approx(1.325)
    flat = np.array([[100.0, 100.0]])
    assert chapter.lowest(flat, chapter.share[1], 1 / 4, np.exp([[-2]])) == pytest.approx([90])
    dw = np.array([[-(0.1**0.5), 5.0]])
    assert chapter.cir("reflect", 0.1, dw[:, :1]) == pytest.approx([0.0028], abs=5e-5)
    assert chapter.cir("truncate", 0.1, dw) == pytest.approx([0.0012], abs=5e-5)
    biases = eulers_bias(np.array([2, 4, 8, 16]))
    assert biases == pytest.approx([-0.468, -0.277, -0.152, -0.080], abs=5e-4)


def test_the_two_sums_stay_one_apart(chapter):
    for h, seen in sweep(chapter.two_sums, "h").items():
        assert_agrees(seen.start, 0)
        assert_agrees(seen.end, 1)
        low, high = h * stats.chi2.ppf([LEVEL, 1 - LEVEL], 1 / h)
        assert low < seen.gap < high


def test_the_bell_of_a_step_widens_with_the_stock(chapter):
    for seen in sweep(chapter.stepping, "k").values():
        assert seen.spread == pytest.approx(abs(seen.start) / 4)


def test_the_first_forecasts_are_biased_and_settle(chapter):
    two, eight, _, finest = chapter.forecasts.values()
    assert_agrees(two, 0.19 + 0.19 * 0.81 - 0.05**2 / 2)  # two steps, by hand
    assert finest.value - eight.value > Z * np.hypot(finest.stderr, eight.stderr)
    assert_agrees(finest, 0.43, slack=0.005)


def test_the_forecast_of_the_end_is_the_present_value(chapter):
    for s in (0.0, 0.4, 0.8):
        seen = frame(chapter.futures, s=s)
        assert_agrees(estimate(seen.ends), seen.here)
        assert_agrees(estimate(seen.ends**2), seen.here**2 + 1 - s)


def test_the_isometry_and_some_martingales(chapter, rng):
    t = np.linspace(0, 2, 101)
    w = np.pad(chapter.increments(20_000, 100, 0.02, rng), [(0, 0), (1, 0)]).cumsum(axis=1)
    gain = chapter.stochastic_sum((t * w)[:, :-1], w)
    assert_agrees(estimate(gain**2), 0.02 * np.sum(t[:-1] ** 3))
    for martingale in (w, w**2 - t, w**3 - 3 * t * w):
        move = martingale[:, -1] - martingale[:, 50]
        assert_agrees(estimate(move * (w[:, 50] > 0)), 0)


def test_itos_formula_follows_the_path(chapter):
    # The error is the sum of dW**2 - h, whose variance is 2h.
    tolerance = Z * np.sqrt(2 / 4096)
    assert np.abs(chapter.by_ito - chapter.directly).max() < tolerance
    assert chapter.directly[-1] - chapter.by_chain_rule[-1] == pytest.approx(1, abs=tolerance)


def test_written_out_schemes_match_the_library(chapter, rng):
    t, dw = np.arange(9) / 8, rng.normal(size=(5, 8)) / 3
    model = chapter.fish[0], lambda t, x: (1 + t) * x
    library = sde.milstein(*model, lambda t, x: 1 + t, 0.1, t, 5, increments=dw)
    assert chapter.milstein(*model, lambda t, x: 1 + t, 0.1, 1 / 8, dw) == pytest.approx(library)
    library = sde.euler(*model, 0.1, t, 5, increments=dw)
    assert chapter.euler(*model, 0.1, 1 / 8, dw) == pytest.approx(library)


def test_a_quarter_of_the_step_halves_the_gap(chapter):
    for m, gap in {8: 0.35, 16: 0.25, 32: 0.17}.items():
        assert_agrees(frame(chapter.tracking, h=1 / m).gap, gap, slack=0.005)


def test_ornstein_uhlenbeck(chapter, rng):
    for h, scheme, exact in zip(chapter.ou_steps, chapter.ou_euler, chapter.ou_exact, strict=True):
        assert_agrees(scheme, 1 / (2 - h))
        assert_agrees(exact, 1 / 2)
    z = rng.standard_normal((2, 20_000))
    x = chapter.exact_ou_step(chapter.exact_ou_step(3, 2, 0.5, 0.1, z[0]), 2, 0.5, 0.4, z[1])
    assert_law(x, stats.norm(3 / np.e, 0.25 * np.sqrt(1 - np.e**-2)).cdf)


def test_taming_keeps_an_overshoot_from_growing(chapter):
    assert np.nanmin(chapter.wild) < -1e6
    drift = chapter.tamed(chapter.fish[0], 1 / 2)
    calm = chapter.euler(drift, chapter.fish[1], 2.5, 1 / 2, np.zeros((1, 12)))[0]
    assert (np.abs(np.diff(calm)) < 1).all()
    assert calm[-1] == pytest.approx(1, abs=1e-3)


def test_errors_of_mean_0_bias_a_square(chapter, rng):
    final = chapter.euler(
        *chapter.coefficients[:2], 1, 1 / 2, chapter.increments(10**5, 2, 0.5, rng)
    )
    assert_agrees(estimate(final[:, -1]), 1)
    assert_agrees(estimate(final[:, -1] ** 2), np.e + eulers_bias(2))


def test_eulers_two_orders(chapter):
    # The next term is smaller by a factor of order h, which bends a slope by about as much.
    assert_agrees(chapter.strong_order, 1 / 2, slack=1 / 64)
    assert_agrees(chapter.strong[-1], 0.09, slack=0.005)
    for m, bias in zip(chapter.grids, chapter.weak, strict=True):
        assert_agrees(bias, eulers_bias(m))
    assert_agrees(chapter.weak_order, fitted(chapter.grids, eulers_bias(chapter.grids)))


def test_a_jump_costs_coins_their_order_but_not_normals(chapter, rng):
    assert (chapter.chance, chapter.call_mean) == pytest.approx((0.634, 1.423), abs=5e-4)
    final = chapter.solution(1, rng.standard_normal(200_000))
    for name, order in {"call": 1, "digital": 1 / 2}.items():
        f, truth = chapter.payoffs[name]
        assert_agrees(estimate(f(final)), truth)
        assert_agrees(log_slope(1 / chapter.few, chapter.by_normals[name]), 1, slack=1 / 8)
        octaves = [16, 64, 256]
        worst = [
            max(abs(chapter.mean_with_coins(f, m) - truth) for m in range(low, 2 * low))
            for low in octaves
        ]
        assert fitted(octaves, worst) == pytest.approx(order, abs=1 / 8)


def test_milstein_mends_the_paths_and_not_the_mean(chapter):
    seen = sweep(chapter.slopes, "sigma")
    counts = np.array([8, 16, 32, 64])
    assert_agrees(seen[0.8].orders["Euler"], 1 / 2, slack=1 / 32)
    for each in seen.values():
        assert_agrees(each.orders["Milstein"], 1, slack=1 / 12)
        for errors in each.found.values():
            for m, (_, bias) in zip(counts, errors, strict=True):
                assert_agrees(bias, eulers_bias(m))
    assert_agrees(seen[0.1].orders["Euler"], fitted(counts, eulers_bias(counts)), slack=0.01)
    for (plain, _), (better, _) in zip(*seen[0.1].found.values(), strict=True):
        assert plain.value == pytest.approx(better.value, rel=0.02)


def test_either_scheme_may_have_the_smaller_bias(chapter):
    # One step's moments, exact by quadrature. Those of eight steps are their powers.
    z, weights = np.polynomial.hermite_e.hermegauss(5)
    dw, weights = z[:, None] / 8**0.5, weights / weights.sum()
    plain = chapter.euler(*chapter.growth(), 1, 1 / 8, dw)[:, -1]
    better = chapter.milstein(*chapter.growth(), lambda t, x: 0.8, 1, 1 / 8, dw)[:, -1]
    squares = np.array([weights @ plain**2, weights @ better**2]) ** 8
    assert squares[0] - (9 / 8) ** 16 == pytest.approx(4.2, abs=0.05)
    assert np.exp(2.64) - np.e**2 == pytest.approx(VARIANCE)
    of_square = squares - np.exp(2.64)
    assert np.argmin(np.abs(of_square)) == 1
    assert np.argmin(np.abs(of_square - 24 * eulers_bias(8))) == 0  # f = (x - 12)**2


def test_extrapolation(chapter):
    gains = chapter.fine_bias / chapter.romberg_bias
    assert (np.diff(gains) > 0).all()
    assert gains[[2, 5]] == pytest.approx([10, 70], rel=0.05)
    alone, shared, independent = chapter.ways.values()
    assert_agrees(alone, np.e + eulers_bias(16))
    for result in (shared, independent):
        assert_agrees(result, np.e + 2 * eulers_bias(16) - eulers_bias(8))
    # Exact moments, as products over the eight coarse steps.
    a, b = 17 / 16, 9 / 8
    fine, coarse = (a**2 + 0.04) ** 16 - a**32, (b**2 + 0.08) ** 8 - b**16
    both = (a**2 * b + 2 * a * 0.04) ** 8 - (a**2 * b) ** 8
    exact = np.array([fine, 4 * fine + coarse - 4 * both, 4 * fine + coarse])
    assert exact / fine == pytest.approx([1, 1.25, 5], rel=0.04)
    kurtosis = np.exp(4 * 0.64) + 2 * np.exp(3 * 0.64) + 3 * np.exp(2 * 0.64) - 3  # of X(1)
    measured = [result.variance for result in chapter.ways.values()]
    assert measured == pytest.approx(exact, rel=Z * np.sqrt(kurtosis / 200_000))


def test_the_budget_by_hand():
    m = np.array([2, 16, 128])
    errors = np.hypot(eulers_bias(m), np.sqrt(VARIANCE * m / 4096))
    assert errors == pytest.approx([0.47, 0.18, 0.46], abs=0.006)
    h = np.linspace(0.01, 0.3, 2901)
    assert h[np.argmin((1.36 * h) ** 2 + VARIANCE / (4096 * h))] == pytest.approx(0.076, abs=5e-4)
    beta = np.array([0, 1 / 3, 0.5**0.5, 1, 2])
    coverage = stats.norm.cdf(1.96 - beta) - stats.norm.cdf(-1.96 - beta)
    assert coverage.round(2).tolist() == [0.95, 0.94, 0.89, 0.83, 0.48]


def test_more_paths_cover_less(chapter, frames):
    def hits(**settings):
        return sum(each.hits for each in frames(chapter.budget, 5, **settings))

    assert_chance_within(hits(n=500), 100, 0.5, 0.7)
    assert_chance_within(hits(n=5000), 100, 0, 0.01)
    assert_chance_within(hits(n=500, h=1 / 32), 100, 0.88, 0.95)


def test_the_grid_misses_the_barrier(chapter, frames, rng):
    exact = chapter.barrier_price
    assert exact == pytest.approx(1.64005, abs=5e-6)
    seen = sweep(chapter.barrier, "m")
    for each in seen.values():
        assert abs(each.bridges.value - exact) < exact - each.grid.value
    assert seen[8].grid.value < exact / 2
    assert_agrees(seen[64].grid, 0.75 * exact, slack=0.02 * exact)
    for each in frames(chapter.barrier, 3):
        assert each.path.min() < 90 < each.path[::32].min()
    for m, bias in {2: 0.07, 8: 0.01}.items():
        _, bridges = chapter.down_and_in(1 / m, chapter.increments(500_000, m, 1 / m, rng), rng)
        assert_agrees(bridges, exact + bias, slack=0.005)


def test_published_prices(chapter):
    assert_agrees(chapter.knocked_in, 1.64005)
    assert_agrees(chapter.lookback, 23.7884)


def test_truncation_beats_reflection_and_the_exact_step_beats_both(chapter, rng):
    assert round(CIR_MEAN, 4) == 0.029
    for reflected, truncated in zip(*chapter.cir_means.values(), strict=True):
        assert abs(truncated.value - CIR_MEAN) < reflected.value - CIR_MEAN
        assert reflected.value - CIR_MEAN > Z * reflected.stderr
    assert_agrees(chapter.one_exact_step, CIR_MEAN)
    halfway = chapter.exact_cir_step(np.full(100_000, 0.01), 0.5, rng)
    final = chapter.exact_cir_step(halfway, 0.5, rng)
    variance = 0.25 * (
        0.01 * (np.e**-1 - np.e**-2) + 0.02 * (1 - np.e**-1) ** 2
    )  # by Itô's formula
    assert_agrees(estimate((final - CIR_MEAN) ** 2), variance)


def test_halving_the_step_settles_the_fish(chapter):
    for (_, answer, change, _), size in zip(chapter.verdicts, [16, 0.85, 0.21], strict=True):
        assert_agrees(change / answer.stderr, size, slack=size / 10)
    assert [row[-1] for row in chapter.verdicts] == ["too coarse", "too coarse", "fine"]


def test_halving_has_three_verdicts_on_other_problems(chapter, rng):
    def verdict(simulate, n, m):
        return chapter.halving(simulate, 1 / m, chapter.increments(n, m, 1 / m, rng))[-1]

    def call(h, dw):
        final = chapter.euler(lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, 100, h, dw)[:, -1]
        return np.maximum(final - 100, 0)

    assert verdict(call, 10_000, 32) == "fine"
    assert verdict(lambda h, dw: chapter.cir("reflect", h, dw), 10_000, 64) == "too coarse"
    # A change of mean 0, with a standard error far above the answer's.
    assert (
        verdict(lambda h, dw: dw[:, 0] + (h > 0.6) * np.resize([9, -9], 100), 100, 2)
        == "cannot tell"
    )


def test_sdeint_and_the_library_agree_with_our_scheme(chapter, rng):
    result = estimate(sde.terminal(*chapter.fish, 0.1, chapter.dates, 10_000, rng=rng))
    assert_same(result, chapter.forecasts[512])
    pytest.importorskip("sdeint")
    variables = dict(vars(chapter))
    exec(shown_as_text("06_sde_discretisation", "sdeint"), variables)
    ours = chapter.euler(*chapter.fish, 0.1, 1 / 512, variables["dw"])
    assert variables["path"].ravel() == pytest.approx(ours[0])


def test_commuting_noise(chapter):
    assert_agrees(chapter.vector_orders["Euler"], 1 / 2, slack=1 / 32)
    assert_agrees(chapter.vector_orders["Milstein"], 1, slack=1 / 16)


def test_the_worst_rise_within_a_step(chapter, rng):
    y = np.linspace(0, 9, 9001)
    for m, over_root, over_both in chapter.worst_rows:
        exact = np.trapezoid(1 - (1 - 2 * stats.norm.sf(y)) ** m, y)
        assert_agrees(over_root, exact)
        assert over_both.value < 2**0.5
    # The rise of one step, drawn as the top of its bridge, has the law of |Z|.
    w = np.pad(rng.standard_normal((20_000, 1)), [(0, 0), (1, 0)])
    rises = -chapter.lowest(w, lambda t, x: 1, 1, 1 - rng.random((20_000, 1)))
    assert_proportion((rises > 1).sum(), 20_000, 2 * stats.norm.sf(1))
