import numpy as np
import pytest
from scipy import stats

from mccourse import estimate, reduction
from mccourse.models import options, queue
from mccourse.models.asian import PUBLISHED, RUNNING_PRICE, asian_call
from support.live_figures import assert_all_respond, frame, sweep
from support.notebooks import shown_as_text
from support.statistics import (
    Z,
    assert_agrees,
    assert_chance_within,
    assert_proportion,
    assert_same,
)

U = (np.arange(160_000) + 0.5) / 160_000  # midpoints, for exact values by quadrature
NORMALS = stats.norm.ppf(U)


def pair_factor(f):
    return f(U).var() / (2 * ((f(U) + f(1 - U)) / 2).var())


def variance(x):
    return estimate((x - x.mean()) ** 2)


def assert_factor(found, stated, plain, reduced, *, n=None, rounding=0.02):
    """A ratio of variances from n samples. `plain` and `reduced` show how each one errs.

    The two relative errors are added, which bounds that of the ratio however they are related.
    `rounding` is that of the stated figure.
    """
    error = sum(
        v.stderr / v.value * (v.n / (n or v.n)) ** 0.5 for v in map(variance, (plain, reduced))
    )
    assert abs(np.log(found / stated)) < Z * error + rounding


def assert_slight_factor(found, stated, plain, reduced, *, rounding):
    """A ratio near 1, whose two variances err together: the delta method, on the same samples."""
    first, second = ((x - x.mean()) ** 2 / x.var() for x in (plain, reduced))
    assert abs(np.log(found / stated)) < Z * estimate(first - second).stderr + rounding


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_runs_err_alike_in_both_prices(chapter):
    wanted, cousin = chapter.wanted.mean(axis=1), chapter.cousin.mean(axis=1)
    correlations = np.corrcoef(wanted, cousin)[0, 1], (1 - 1 / 4090) ** 0.5
    assert abs(np.subtract(*np.arctanh(correlations))) < Z / (30 - 3) ** 0.5  # Fisher's z
    assert_agrees(variance(chapter.wanted.ravel()), 500 * 0.2**2, slack=0.25)


def test_one_subtraction_makes_the_paths_forty_times_as_accurate(chapter):
    assert_agrees(chapter.subtracted, RUNNING_PRICE, slack=1e-5)
    x, y = chapter.wanted.ravel(), chapter.cousin.ravel()
    assert_factor(x.var() / (x - y).var(), 41**2, x, x - y)


def test_darts_and_heights(chapter, rng):
    for sample, exact in (chapter.darts, 0.1685), (chapter.heights, 0.0498):
        x = sample(100_000, rng).astype(float)
        assert_agrees(estimate(x), np.pi / 4)
        assert_agrees(variance(x), exact, slack=1e-4)
    ratio, darts = chapter.v_darts / chapter.v_heights, 1.0 * (np.pi / 4 > U)
    assert_factor(ratio, 3.4, darts, np.sqrt(1 - U**2), n=200_000, rounding=0.01)


def test_pairs_for_a_square(chapter):
    assert chapter.middles == pytest.approx([0.41, 0.29, 0.26, 0.34])
    assert pair_factor(np.square) == pytest.approx(8)
    assert_agrees(chapter.paired, 1 / 3)
    ratio = (chapter.plain.stderr / chapter.paired.stderr) ** 2
    assert_factor(ratio, 8, U**2, (U - 0.5) ** 2, n=10_000)


def test_a_large_factor_takes_a_flat_symmetric_part(chapter):
    stated = {"exponential": 31, "steep": 1.36, "step": 1.75, "hump": 0.5}
    for name, shown in sweep(chapter.mirror, "f").items():
        f = chapter.INTEGRANDS[name]
        assert pair_factor(f) == pytest.approx(stated[name], rel=0.005)
        assert_factor(shown.factor, stated[name], f(U), f(U) + f(1 - U), n=50_000)
        assert_agrees(shown.result, f(U).mean())


@pytest.fixture(scope="module")
def asian_samples(chapter):
    """Payoffs, and sums over mirrored pairs, to tell the errors of their variances."""
    x, partner, *_ = frame(chapter.fading, strike=100).samples
    return x, x + partner


def test_mirrored_paths(chapter, asian_samples):
    assert_agrees(chapter.mirrored, RUNNING_PRICE)
    factor = (chapter.asian_plain.stderr / chapter.mirrored.stderr) ** 2
    assert_factor(factor, 2.24, *asian_samples, n=20_000)


def test_mirrored_payoffs_form_an_l(chapter):
    up, down = chapter.twins
    for path, paid in (up, chapter.drawn), (down, chapter.partners):
        assert chapter.paid(path[1:].mean()) in [pytest.approx(x) for x in paid]
    trend = np.log(100) + (np.log(1.09) - 0.02) * np.arange(121) / 365
    assert np.log(up * down) / 2 == pytest.approx(trend)
    well = chapter.drawn > 5
    assert well.any()
    assert not chapter.partners[well].any()


def test_the_queue(chapter):
    gaps, work = chapter.hand_gaps, chapter.hand_work
    assert chapter.waits(gaps, work).tolist() == [[0, 3, 4, 3]]
    assert chapter.waits(gaps, work / 2).tolist() == [[0, 1, 1, 0]]
    gaps, work = chapter.gaps[:50], chapter.work[:50]
    assert chapter.waits(gaps, work) == pytest.approx(queue.waits(gaps, work))


def test_common_numbers_help_more_as_the_servers_get_closer(chapter):
    shown = sweep(chapter.servers, "delta")
    assert (np.diff([f.factor for f in shown.values()]) < 0).all()
    for f in shown.values():
        assert_same(f.separate, f.same)
        assert f.saved[1].min() >= 0
    for delta, stated in {0.01: 970, 0.05: 37, 0.2: 2.6}.items():
        assert_factor(shown[delta].factor, stated, *shown[delta].saved)
    assert_agrees(shown[0.05].same, 0.40, slack=0.005)
    assert_agrees(estimate(shown[0.05].saved[0] < 0), 0.4, slack=0.02)


def test_a_smooth_difference_has_a_variance_like_delta_squared_in_another_queue(chapter, rng):
    gaps, work = rng.exponential(size=(2, 20_000, 15)) * [[[6]], [[1]]]  # in minutes
    old = chapter.mean_waits(3, gaps, work)
    wide, narrow = (old - chapter.mean_waits(3 - delta, gaps, work) for delta in (0.01, 0.001))
    assert_slight_factor(wide.var() / narrow.var(), 100, wide, narrow, rounding=0.01)


def test_numbers_out_of_step_lose_the_factor(chapter):
    gaps, work, old = chapter.gaps, chapter.work, chapter.daily_wait
    in_step, late = (old - chapter.mean_waits(0.75, gaps, w) for w in (work, np.roll(work, 1, 1)))
    assert_factor(late.var() / in_step.var(), 1.75, late, in_step)


def exact_mean_wait(theta, customers):
    """The number found on arrival is a Markov chain, and each one found costs theta on average."""
    served, found, total = 1 / (1 + theta), np.eye(customers + 1)[0], 0
    step = np.zeros((customers + 1, customers + 1))
    for i in range(customers):
        step[i, 1 : i + 2] = (1 - served) * served ** np.arange(i, -1, -1)
        step[i, 0] = served ** (i + 1)
    for _ in range(customers):
        total += theta * found @ np.arange(customers + 1)
        found = found @ step
    return total / customers


def test_a_control_for_the_queue(chapter):
    x, y = chapter.daily_wait, chapter.excess
    assert_agrees(estimate(y), -0.2)
    assert_agrees(chapter.with_excess, exact_mean_wait(0.8, 50))
    left = chapter.controlled(x, y, -0.2)
    assert_slight_factor(x.var() / left.var(), 2.14, x, left, rounding=0.01)
    # The same services, with the long ones together, leave the control as it was.
    bunched = chapter.mean_waits(0.8, chapter.gaps, -np.sort(-chapter.work))
    assert estimate(bunched - x).interval(1 - 1e-6)[0] > 0


@pytest.mark.parametrize(("gap", "service", "customers"), [(6, 3, 15), (30, 33, 40)])
def test_the_inputs_help_in_other_queues(chapter, rng, gap, service, customers):
    gaps, work = rng.exponential(size=(2, 10_000, customers))
    x = chapter.mean_waits(service, gap * gaps, work)
    left = chapter.controlled(x, (service * work - gap * gaps).mean(axis=1), service - gap)
    assert_agrees(estimate(left), gap * exact_mean_wait(service / gap, customers))
    saved = estimate((x - x.mean()) ** 2 - (left - left.mean()) ** 2)
    assert saved.interval(1 - 1e-6)[0] > 0


def test_the_green_arrow_is_what_the_control_leaves(chapter):
    for rho, height in {0.6: 0.8, 0.87: 1 / 2, 0.99: 1 / 7}.items():
        shown = frame(chapter.projection, rho=rho)
        assert shown.height == pytest.approx(height, rel=0.02)
        x, y = shown.samples
        squares = np.sum(chapter.controlled(x - x.mean(), y, y.mean()) ** 2) / shown.height**2
        assert abs(stats.norm.ppf(stats.chi2(58).cdf(squares))) < Z


def test_controls_by_hand(chapter):
    x, y = chapter.hand_x, chapter.hand_y
    assert chapter.fitted_slope(x, y) == pytest.approx(1.8)
    assert chapter.controlled(x, y, 2) == pytest.approx([3.8, 5, 3.2, 4.4])
    assert chapter.controlled(x, y, 2).var() == pytest.approx(x.var() / 10)
    assert chapter.adaptive(x, y, 2) == pytest.approx([2, 5, 5 - 2**0.5, 5])
    assert chapter.adaptive(x[:3], np.array([0, 0, 1]), 2) == pytest.approx(x[:3])  # tied controls
    assert (U**2).var() / chapter.controlled(U**2, U, 0.5).var() == pytest.approx(16)


def test_any_coefficient_is_unbiased_and_those_up_to_twice_the_best_help(chapter):
    assert_agrees(chapter.with_share, 10.4506)
    x, y = chapter.call_and_share(NORMALS)
    assert round(chapter.fitted_slope(x, y), 2) == 0.67
    assert round((x.var() / chapter.controlled(x, y, 100).var()) ** 0.5, 1) == 2.6
    exact = {k: x.var() / (x - k / 10 * y).var() for k in range(-3, 17) if k}
    assert [k for k, factor in exact.items() if factor > 1] == list(range(1, 14))
    assert max(exact, key=exact.get) == 7
    assert 5 < min(exact[6], exact[8]) < 6.5 < exact[7] < 7
    for k in (-3, 1, 6, 7, 8, 13, 14, 16):
        shown = frame(chapter.coefficient, beta=k / 10)
        assert_agrees(shown.result, 10.4506)
        assert_factor(shown.factor, exact[k], x, x - k / 10 * y, n=20_000)


def test_a_fit_on_few_samples(chapter):
    stated = {10: (-0.83, 0.74, 0.76), 100: (-0.08, 0.925, 0.94), 1000: (-0.008, 0.945, 0.95)}
    for n, bias, _, covered in chapter.fit_rows:
        assert_agrees(bias, stated[n][0], slack=0.1 / n)
        assert_chance_within(round(4000 * covered), 4000, *stated[n][1:])
    x, y = chapter.call_and_share(NORMALS)
    best = chapter.controlled(x, y, 100).var() / 1000
    assert abs(np.log(chapter.fit_rows[-1][2] ** 2 / best)) < Z * (2 / 4000) ** 0.5


def test_the_rarer_option_is_not_always_the_better(chapter):
    shown = sweep(chapter.parity, "sigma")
    for f in shown.values():
        assert f.crossing > f.median
        assert all(fitted <= min(call, put) + 1e-9 for call, put, fitted in f.variances.values())
    for sigma, median, crossing in (0.2, 103, 109), (0.5, 93, 135):
        assert round(shown[sigma].median) == median
        slopes = [
            chapter.fitted_slope(*chapter.call_and_share(NORMALS, crossing + k, sigma))
            for k in (-1, 1)
        ]
        assert slopes[0] > 0.5 > slopes[1]
        x, y = chapter.call_and_share(NORMALS, shown[sigma].crossing, sigma)
        assert_factor(x.var() / (x - y).var(), 1, x, x - y, n=50_000)
    market = options.Market(100, 0.05, 0.2)
    assert round(options.black_scholes(market, 100, 1, kind="put"), 2) == 5.57


def test_the_geometric_control(chapter, rng):
    assert stats.gmean([104, 110, 106, 96]) == pytest.approx(103.87, abs=0.005)
    assert chapter.geometric_price == pytest.approx(asian_call().geometric_price)
    z = rng.standard_normal((20, 120))
    assert chapter.paid(np.array(chapter.two_averages(z))) == pytest.approx(
        np.array(asian_call().payoffs(z))
    )
    x, y = chapter.payoffs, chapter.cousins
    assert (x >= y).all()
    assert_agrees(chapter.with_cousin, RUNNING_PRICE, slack=1e-5)
    assert_factor(x.var() / chapter.with_cousin.variance, 4100, x, x - 1.019 * y)
    assert_factor(x.var() / (x - y).var(), 1670, x, x - y)
    assert_agrees(variance(x - 1.019 * y), 1.9e6 * (1e-4 / 1.96) ** 2, slack=5e-5)
    a = (chapter.m - np.log(100)) / chapter.s
    assert_proportion((chapter.geometric > 100).sum(), x.size, stats.norm.cdf(a))


def test_only_the_control_with_the_kink_survives(chapter):
    shown = sweep(chapter.fading, "strike")
    factors = np.array([f.factors for f in shown.values()])
    assert (np.diff(factors[:, :2], axis=0) < 0).all()
    stated = {90: (38, 143, 5070), 100: (2.24, 5.5, 4100), 115: (1.01, 1.15, 246)}
    for strike, row in stated.items():
        x, partner, *controls = shown[strike].samples
        left = [x + partner, *(chapter.controlled(x, y, 0) for y in controls)]
        for found, value, reduced in zip(shown[strike].factors, row, left, strict=True):
            assert_factor(found, value, x, reduced)
    pairs, average, _ = shown[115].factors
    assert_slight_factor(average, 1.15, x, left[1], rounding=0.01)
    p = max(np.mean(x > 0), np.mean(partner > 0))
    assert pairs <= (1 - p) / (1 - 2 * p)  # the bound of section 7.7, by Cauchy-Schwarz
    assert_proportion(round(shown[90].paying * 8000), 8000, 0.962)
    assert_proportion(round(shown[115].paying * 8000), 8000, 0.029)


def test_several_controls(chapter, rng):
    z = rng.standard_normal((2, 50))
    controls = np.column_stack([z[0] + z[1], z[1]])
    assert chapter.controlled_by_many(z[0], controls, np.zeros(2)) == pytest.approx(0, abs=1e-12)
    for result in chapter.by_set:
        assert_agrees(result, RUNNING_PRICE, slack=1e-5)
    library = reduction.control_variate(chapter.payoffs, chapter.candidates, chapter.known)
    assert chapter.by_set[-1].value == pytest.approx(library.value)
    _, alone, with_one, with_both = chapter.set_factors
    left = [
        chapter.controlled_by_many(chapter.payoffs, chapter.candidates[:, :k], chapter.known[:k])
        for k in (1, 2, 3)
    ]
    assert_slight_factor(with_one / alone, 1.011, left[0], left[1], rounding=0.002)
    assert_factor(with_both / alone, 3.38, left[0], left[2])


def test_pooled_pairs(chapter):
    assert chapter.pooled_coverage["exponential"] == 1
    limit = 2 * stats.norm.cdf(1.96 / 2**0.5) - 1
    hits = round(10_000 * chapter.pooled_coverage["hump"])
    assert_chance_within(hits, 10_000, limit - 0.01, limit)  # 100 pairs fall a little short


@pytest.mark.parametrize("f", [lambda u: np.sin(np.pi * u), lambda u: 5000 * (u - 0.4) ** 2])
def test_runs_scatter_as_their_bars_say_only_if_the_pairs_are_averaged(chapter, rng, f):
    u = rng.random((100, 2000))
    by_pairs, pooled = (f(u) + f(1 - u)) / 2, f(np.vstack([u, 1 - u]))
    for runs, ratio in (by_pairs, 1), (pooled, 1 / pair_factor(f)):
        centres, errors = chapter.values_and_errors(runs)
        assert_agrees(estimate((centres - f(U).mean()) ** 2 - ratio * errors**2), 0)


def test_a_wrong_mean_moves_the_price_and_not_its_error_bar(chapter):
    slip = chapter.geometric_price - chapter.book_price
    right, misled = (results[-1] for results in chapter.by_mean.values())
    assert misled.stderr == pytest.approx(right.stderr)
    beta = chapter.fitted_slope(chapter.payoffs, chapter.cousins)
    assert_agrees(right, RUNNING_PRICE, slack=1e-5)
    assert_agrees(misled, RUNNING_PRICE - beta * slip, slack=1e-5)
    assert slip > 60 * (20.2 / 4100 / 40_000) ** 0.5
    assert_agrees(variance(chapter.cousins), 4.41**2, slack=0.05)
    assert round(slip / (4.41 / 200), 1) == 1


def test_a_control_can_leave_a_rare_event(chapter):
    p = stats.norm.cdf((np.log(0.6) - 0.03) / 0.2)
    assert round(1000 * p) == 3
    assert_proportion(chapter.off_line.sum(), chapter.off_line.size, p)
    assert_chance_within(round(2000 * chapter.rare_coverage), 2000, 0.76, 0.79)
    centres, errors = chapter.values_and_errors(chapter.left_over)
    none = ~chapter.off_line.any(axis=0)
    assert none.any()
    assert (centres[none] < chapter.exact).all()
    assert errors[none].max() < 1e-9


@pytest.mark.parametrize(("off_line", "low", "high"), [(3, 0.72, 0.77), (100, 0.935, 0.95)])
def test_a_hundred_paths_off_the_line_serve_an_insurer_too(chapter, rng, off_line, low, high):
    claims = rng.exponential(5000, (50 * off_line, 1000))
    capped = np.minimum(claims, 5000 * np.log(50))  # the cap binds one time in fifty
    centres, errors = chapter.values_and_errors(chapter.controlled(capped, claims, 5000))
    assert_chance_within(np.sum(np.abs(centres - 4900) <= 1.96 * errors), 1000, low, high)


def test_in_practice(chapter):
    assert chapter.line.intercept == pytest.approx(chapter.with_cousin.value, abs=1e-10)
    assert chapter.line.intercept_stderr == pytest.approx(chapter.with_cousin.stderr, rel=1e-3)
    pytest.importorskip("QuantLib")
    variables = {"np": np}
    exec(shown_as_text("07_antithetic_and_control", "QuantLib"), variables)
    price, error = variables["option"].NPV(), variables["option"].errorEstimate()
    assert abs(price - RUNNING_PRICE) < Z * error
    left = chapter.payoffs - chapter.cousins  # the coefficient is 1
    assert_factor(left.var() / (10_000 * error**2), 1, left, left, n=10_000)


def test_the_scoreboard(chapter, asian_samples):
    _, pairs, control = chapter.scores
    assert (pairs.name, control.name) == tuple(chapter.scoreboard.earlier_methods(8))
    x, y, paths = chapter.payoffs, chapter.cousins, 3 * 2**14
    assert_factor(pairs.variance_factor, 2.24, *asian_samples, n=paths // 2)
    assert_factor(control.variance_factor, 4100, x, x - 1.019 * y, n=paths)
    for score in chapter.scores:
        assert_agrees(score.estimate, RUNNING_PRICE, slack=1e-5)


def test_groups_against_pairs(chapter, rng):
    exact = {}
    for name, shown in chapter.group_factors.items():
        f = chapter.INTEGRANDS[name]
        groups = [f(U).var() / (k * f(U).reshape(k, -1).mean(axis=0).var()) for k in (2, 4, 8, 16)]
        exact[name] = np.array(groups)
        averages = [f(U) + f(1 - U), *(f(U).reshape(k, -1).mean(axis=0) for k in (2, 4, 8, 16))]
        for found, value, reduced in zip(shown, [pair_factor(f), *groups], averages, strict=True):
            assert_factor(found, value, f(U), reduced, n=50_000, rounding=0)
    slope = 12 * np.exp(U).var() / (np.e - 1) ** 2
    assert exact["exponential"] == pytest.approx(slope * np.array([2, 4, 8, 16]), rel=0.02)
    assert exact["exponential"].max() < 31
    assert exact["hump"][1:] / exact["hump"][:-1] == pytest.approx(8, rel=0.11)
    assert_agrees(chapter.grouped(np.exp, 4, 1000, rng), np.e - 1)


def test_more_about_pairs(chapter, rng):
    u, v, fresh = rng.random((3, 50_000))
    first, second = (np.exp(a) + 2 * np.sin(np.pi * b) for a, b in [(u, v), (1 - u, fresh)])
    covariance = estimate((first - first.mean()) * (second - second.mean()))
    assert_agrees(covariance, np.e - (np.e - 1) ** 2)  # negative: the hump adds nothing
    assert pair_factor(lambda u: 1.0 * (u > 8 / 9)) == pytest.approx(8 / 7, rel=1e-4)
    assert np.cov(U - U**2, (1 - U) - (1 - U) ** 2)[0, 1] == pytest.approx(1 / 180, rel=1e-4)
    assert chapter.fitted_slope(np.exp(U), (np.exp(U) - np.exp(1 - U)) / 2) == pytest.approx(1)


def test_only_the_batch_coefficient_is_biased_and_yet_it_is_the_best(chapter):
    errors = chapter.fit_errors
    assert not estimate(errors[10, "batch"]).covers(0, 1 - 1e-6)
    for n in (10, 1000):
        assert_agrees(estimate(errors[n, "pilot"]), 0)
        assert_agrees(estimate(errors[n, "adaptive"]), 0)
    for way, rms in {"batch": 0.025, "pilot": 0.042, "adaptive": 0.073}.items():
        assert_agrees(estimate(errors[10, way] ** 2), rms**2, slack=rms * 1e-3)  # its rounding
    plain, best = np.exp(U).var(), chapter.controlled(np.exp(U), U, 0.5).var()
    assert round(plain / best) == 61
    assert_agrees(estimate(errors[1000, "batch"] ** 2), best / 1000)
    # The third sample's slope is clipped, and the next few are rough: less than one sample more.
    extra = estimate(errors[1000, "adaptive"] ** 2 - errors[1000, "batch"] ** 2)
    assert_agrees(extra, 2.5 * plain / 1000**2, slack=0.5 * plain / 1000**2)


def test_the_adaptive_method_is_slow_to_catch_up_with_a_strong_control(chapter, rng):
    y, noise = rng.standard_normal((2, 1000, 1000))
    errors = chapter.adaptive(y + noise / 4000**0.5, y, 0).mean(axis=0)
    assert_agrees(estimate(errors**2 * 4000 * 1000), 9, slack=0.1)


def basket_samples(z):
    """The basket call's payoff, and the geometric payoff."""
    logs = np.log(100) - 0.075 + 0.5 * z
    basket, geometric = np.exp(logs).mean(axis=1), np.exp(logs.mean(axis=1))
    return np.maximum(basket - 100, 0), np.maximum(geometric - 100, 0)


def test_the_basket_and_the_published_figures(chapter, rng):
    assert_agrees(chapter.basket, 15.773, slack=1e-3)
    x, y = basket_samples(chapter.z)
    assert_factor(chapter.basket_factor, 44, x, chapter.controlled(x, y, 0))
    for (d, first_day, strike), row in zip(PUBLISHED, chapter.published_rows, strict=True):
        _, price, ours, _, _, factor, our_factor = row
        assert_agrees(ours, float(price), slack=1e-3)
        option = asian_call(strike, d=d, first_day=first_day)
        x, y = option.payoffs(rng.standard_normal((30_000, d)))
        assert_factor(our_factor, factor, x, chapter.controlled(x, y, 0))
