"""The claims of chapter 2. Its advice is also tried on examples that it does not show."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import sampling as unuran

from mccourse import estimate, sampling
from support.live_figures import assert_all_respond, frame, sweep
from support.statistics import (
    LEVEL,
    assert_agrees,
    assert_chance_within,
    assert_law,
    assert_proportion,
)

BEST = np.sqrt(2 * np.e / np.pi)
HALF_MEAN = np.sqrt(2 / np.pi)


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_periods_and_planes(chapter):
    for a in range(1, 24):
        for b in range(24):
            full = len(set(chapter.lcg(a, b, 24, 48)[24:])) == 24
            assert full == (np.gcd(b, 24) == 1 and (a - 1) % 12 == 0)
    assert chapter.lcg(5, 3, 16, 3).tolist() == [8, 11, 10]
    u = chapter.randu
    assert set(9 * u[:-2] - 6 * u[1:-1] + u[2:]) <= set(range(-5, 10))


def test_the_cube_shows_planes_from_one_side_only(chapter):
    def stripes(seen, angle):
        """Near 1 if the dots lie on the lines that 9x - 6y + z = k would make, and else near 0."""
        turn, tilt = np.radians([angle, 17.7])
        across = -9 * np.sin(turn) - 6 * np.cos(turn)
        up = np.cos(tilt) - np.sin(tilt) * (9 * np.cos(turn) - 6 * np.sin(turn))
        return abs(np.exp(2j * np.pi * (across * seen[0] + up * seen[1])).mean())

    numpys, randus = frame(chapter.cube, angle=58).seen
    assert stripes(randus, 58) > 0.99
    assert stripes(numpys, 58) < 0.1  # over seven times 1 / sqrt(N)
    for angle in (0, 20, 90):
        assert stripes(frame(chapter.cube, angle=angle).seen[1], angle) < 0.1


def test_a_larger_multiplier_need_not_be_better(chapter):
    def widest_lane(a):
        return max(
            1 / np.hypot(h, k)
            for h in range(-40, 41)
            for k in range(1, 41)
            if (h + a * k) % 1021 == 0
        )

    steep, fine, flat = (frame(chapter.lattice_of_pairs, a=a) for a in (10, 65, 102))
    assert steep.period == fine.period == 1020
    assert len(set(np.round(10 * steep.u[:-1] - steep.u[1:], 6))) == 10
    assert len(set(np.round(flat.u[:-1] + 10 * flat.u[1:], 6))) == 10
    assert widest_lane(65) < widest_lane(10) / 2


def test_quantile_functions(chapter):
    u = np.array([1e-6, 0.3, 0.55, 0.9, 1 - 1e-6])
    for dist, invert in chapter.INVERTED.values():
        assert invert(u) == pytest.approx(dist.ppf(u))
    assert chapter.cauchy(u, 250) == pytest.approx(stats.cauchy(scale=250).ppf(u))
    masses = stats.binom.pmf(np.arange(5), 4, 0.4)
    for order in u:
        assert chapter.discrete(order, masses) == stats.binom.ppf(order, 4, 0.4)
        found = chapter.quantile_by_bisection(stats.norm.cdf, order, -9, 9)
        assert found == pytest.approx(stats.norm.ppf(order))
    assert chapter.discrete(1 - 2**-53, [0.1] * 10) == 9
    assert stats.poisson.cdf([0, 1, 2], 2).round(3).tolist() == [0.135, 0.406, 0.677]


def test_the_satellite(chapter):
    fails, _ = integrate.quad(
        lambda t: stats.expon.pdf(t, 0, 4) * stats.expon.cdf(10 - t, 0, 2), 0, 10
    )
    assert round(1 - fails, 4) == round(2 * np.exp(-2.5) - np.exp(-5), 4) == 0.1574
    assert_agrees(estimate(chapter.main + chapter.spare > 10), 1 - fails)


def test_draws_crowd_where_the_curve_is_steep(chapter, frames):
    for name in ("exponential", "Cauchy", "Laplace"):
        for shown in frames(chapter.inversion, 2, source=name, n=5000):
            assert_law(shown.x, chapter.INVERTED[name][0].cdf)
    assert set(frame(chapter.inversion, source="binomial", n=5000).x) == {0, 1, 2, 3, 4}


def test_the_loop_repeats_the_case_by_hand(chapter):
    script = SimpleNamespace(random=iter([0.9, 0.6, 0.2, 0.8, 0.6, 0.4]).__next__)
    assert chapter.rejection(chapter.propose_uniform, chapter.arch_ratio, script) == (0.6, 3)


def test_the_three_claims_of_the_rejection_theorem(chapter):
    for which in (chapter.costs == 1, chapter.costs > 1):
        assert_law(chapter.sizes[which], stats.halfnorm.cdf)
    for k in range(1, 5):
        chance = stats.geom.pmf(k, 1 / BEST)
        assert_proportion((chapter.costs == k).sum(), chapter.costs.size, chance)
    assert round(BEST**50, -5) == 900_000


def test_batches_need_no_constant(chapter):
    x = np.linspace(-8, 8, 16_001)
    areas = integrate.cumulative_trapezoid(np.exp(-(x**2) / 2) * (1 + np.sin(3 * x)) ** 2, x)
    assert chapter.waves.size == 50_000
    assert_law(chapter.waves, lambda t: np.interp(t, x[1:], areas / areas[-1]))


def chance_of_a_ratio_above_1(bound):
    reach = np.sqrt(2 * np.log(BEST / bound))
    return stats.expon.cdf(1 + reach) - stats.expon.cdf(1 - reach)


def test_ratios_pass_1_exactly_when_the_envelope_cuts(chapter):
    for bound, shown in sweep(chapter.darts, "bound", n=2000).items():
        if bound > BEST:
            assert shown.over == 0
            assert_proportion(shown.draws.size, 2000, 1 / bound)
            assert_law(shown.draws, stats.halfnorm.cdf)
        else:
            assert_proportion(round(2000 * shown.over), 2000, chance_of_a_ratio_above_1(bound))


def test_a_wrong_distribution_can_have_nearly_the_right_mean(chapter, frames):
    x = np.linspace(0, 12, 120_001)
    mean = np.average(x, weights=np.minimum(stats.halfnorm.pdf(x), 0.75 * np.exp(-x)))
    assert abs(mean - HALF_MEAN) < 0.005
    for shown in frames(chapter.darts, 3, bound=0.75, n=100_000):
        assert_agrees(shown.mean, mean, slack=1e-4)
        assert stats.kstest(shown.draws, stats.halfnorm.cdf).pvalue < LEVEL


@pytest.mark.parametrize("a", [2, 4, 5])
def test_the_window(chapter, frames, a):
    chance = stats.norm.sf(a) - stats.norm.sf(a + 1.5)
    shown = frames(chapter.window, 3, a=a)
    assert_proportion(sum(f.kept for f in shown), 60_000, chance)
    for f in shown:
        assert_agrees(f.mean, stats.truncnorm.mean(a, a + 1.5))


def test_the_numbers_of_truncation(chapter, rng):
    assert round(np.exp(-20_000 * (stats.norm.sf(4) - stats.norm.sf(5.5))), 1) == 0.5
    assert round(1 / stats.norm.sf(5), -5) == 3_500_000
    assert round(stats.truncnorm.mean(5, 6.5), 1) == 5.2
    u = rng.random(9999)
    assert_law(chapter.truncated(stats.norm, 1, 2, u), stats.truncnorm(1, 2).cdf)
    assert_law(chapter.truncated_by_tail(stats.norm, 10, 11, u), stats.truncnorm(10, 11).cdf)
    exact = stats.truncnorm(25 / 7, np.inf, 175, 7)
    assert_law(chapter.tall, exact.cdf)
    assert exact.mean() < 202
    assert stats.norm.sf(25 / 7) < 1 / 5000


def test_the_survival_function_serves_in_other_units(chapter, rng):
    u, seconds = rng.random(9999), stats.expon(scale=3600)
    assert np.isinf(chapter.truncated(seconds, 200_000, np.inf, 0.5))
    assert_law(chapter.truncated_by_tail(seconds, 200_000, np.inf, u) - 200_000, seconds.cdf)


def test_composition(chapter, rng):
    assert_law(
        chapter.pauses, lambda x: (stats.norm.cdf(x, 55, 6) + 2 * stats.norm.cdf(x, 80, 6)) / 3
    )
    assert_law(chapter.averaged, stats.norm(215 / 3, np.sqrt(20)).cdf)
    assert_law(chapter.bowl, lambda x: (3 * x + x**3) / 4)
    assert_law(chapter.polynomial([0, 50, 0, 200], 9999, rng), lambda x: (x**2 + 2 * x**4) / 3)
    assert_law(chapter.ramp(20_000, rng), lambda x: (3 * x - x**2) / 2)
    assert_law(chapter.waits, stats.lomax(3).cdf)


def test_the_weights_are_areas(chapter, frames):
    for shown in frames(chapter.layers, 3, w=0.67):
        assert_agrees(shown.mean, 2 / 3, slack=(0.67 - 2 / 3) / 4)
    for shown in frames(chapter.layers, 3):
        assert_agrees(shown.mean, 0.14 / 2 + 0.86 * 3 / 4)
        assert not shown.mean.covers(2 / 3, 1 - LEVEL)


def test_a_broken_envelope_samples_the_lower_curve(chapter):
    x = np.linspace(0, 12, 12_001)
    target, envelope = stats.laplace.pdf(x), 2 * stats.norm.pdf(x, scale=1.5)
    crossing = x[target > envelope].min()
    assert (round(crossing, 1), round(np.exp(-crossing), 2)) == (4.6, 0.01)
    variance = np.average(x**2, weights=np.minimum(target, envelope))
    assert_agrees(chapter.wrong_variance, variance, slack=1e-3)
    assert 2 - chapter.wrong_variance.value > 20 * chapter.wrong_variance.stderr
    assert np.ptp(np.log(target / envelope) - (x**2 / 4.5 - x)) < 1e-9
    assert chapter.SAMPLERS["careless"][1](x) == pytest.approx(target / envelope)


def test_heavier_tails_mend_the_sampler(chapter):
    assert_law(chapter.mended, stats.laplace.cdf)
    assert_agrees(estimate(chapter.mended**2), 2)


def test_logpdf_may_underflow_where_the_density_is_positive():
    with np.errstate(all="ignore"):
        far = [d.logpdf(1000) for d in (stats.laplace, stats.hypsecant, stats.moyal(2000))]
    assert -np.inf in far


@pytest.mark.parametrize("unit", [1e-6, 1, 3600])
def test_the_stop_on_a_ratio_above_1_spares_a_tight_envelope(rng, unit):
    normal, laplace = stats.norm(scale=unit), stats.laplace(scale=unit)
    assert_law(sampling.rejection(normal.pdf, laplace, BEST, 5000, rng=rng), normal.cdf)
    with pytest.raises(ValueError, match="too small"):
        sampling.rejection(laplace.pdf, stats.norm(scale=1.5 * unit), 2, 20_000, rng=rng)


def test_the_four_draws_by_hand(chapter):
    exact, ordered = chapter.qq_points(chapter.four[::-1], stats.expon.ppf)
    assert exact.round(2).tolist() == [0.13, 0.47, 0.98, 2.08]
    assert stats.expon.cdf(ordered).round(3).tolist() == [0.095, 0.503, 0.593, 0.798]
    assert round(chapter.ks_statistic(chapter.four, stats.expon.cdf), 3) == 0.253


@pytest.mark.parametrize(
    "dist",
    [stats.norm(175, 7), stats.cauchy(0, 1e-6), stats.lognorm(1, scale=30_000), stats.beta(0.5, 2)],
)
def test_one_limit_serves_every_continuous_distribution(chapter, rng, dist):
    runs = dist.rvs((400, 1000), random_state=rng)
    gaps = np.array([chapter.ks_statistic(run, dist.cdf) for run in runs])
    assert gaps[0] == pytest.approx(stats.kstest(runs[0], dist.cdf).statistic)
    assert_proportion(np.sum(np.sqrt(1000) * gaps > 1.36), 400, 0.05)
    assert round(stats.kstwobign.sf(1.36), 2) == 0.05


def test_a_discrete_sampler_needs_the_chi_square_test(rng):
    dist = stats.binom(4, 0.4)
    draws = dist.rvs(5000, random_state=rng)
    assert stats.kstest(draws, dist.cdf).pvalue < LEVEL  # though the sampler is right
    assert stats.chisquare(np.bincount(draws), 5000 * dist.pmf(range(5))).pvalue > LEVEL


def test_kolmogorov_smirnov_catches_what_fooled_the_mean(chapter, rng):
    def is_caught():
        draws = chapter.rejection_in_batches(
            chapter.propose_exponentials, chapter.low_ratio, 5000, rng
        )
        return stats.kstest(draws, stats.halfnorm.cdf).pvalue < 0.001

    assert_chance_within(sum(is_caught() for _ in range(20)), 20, 0.99, 1)


def test_each_panel_sees_its_own_fault(chapter, frames):
    careless, mended, low = (frames(chapter.two_tests, 10, sampler=s) for s in chapter.SAMPLERS)

    def rejected(shown):
        return sum(f.scaled > 1.36 for f in shown)

    def short_ends(shown):
        return sum(np.sum(abs(f.ends) < abs(f.grey_ends).min(axis=0)) for f in shown)

    assert_chance_within(rejected(careless), 10, 0, 0.2)
    assert_proportion(rejected(mended), 10, 0.05)
    assert_chance_within(rejected(low), 10, 0.99, 1)
    assert_chance_within(short_ends(careless), 20, 0.9, 1)
    assert_proportion(short_ends(mended), 20, 1 / 21)
    assert_chance_within(short_ends(low), 20, 0, 1 / 21)
    pooled = np.concatenate([f.draws for f in low])
    orders = np.linspace(0.05, 0.95, 19)
    assert np.quantile(pooled, orders) == pytest.approx(stats.laplace.ppf(orders), abs=0.3)


def test_the_two_tests_divide_the_work_on_heights_too(chapter, rng):
    heights = stats.norm(175, 7)
    exact, ordered = chapter.qq_points(
        stats.truncnorm(-2.8, 2.8, 175, 7).rvs(5000, rng), heights.ppf
    )
    assert exact[-1] - ordered[-1] > 6
    runs = stats.truncnorm(-2.8, 2.8, 175, 7).rvs((40, 5000), rng)
    assert_chance_within(np.sum(stats.kstest(runs, heights.cdf, axis=1).pvalue < 0.05), 40, 0, 0.2)
    runs = rng.normal(176, 7, (40, 5000))
    assert_chance_within(np.sum(stats.kstest(runs, heights.cdf, axis=1).pvalue < 0.05), 40, 0.99, 1)


def test_scipy_inverts_the_half_normal(chapter):
    assert f"{chapter.inverter.ppf(0.5):.8f}" == f"{stats.halfnorm.median():.8f}"
    assert_law(chapter.inverted, stats.halfnorm.cdf)


@pytest.mark.parametrize(
    ("dist", "peak", "pdf"),
    [
        (stats.norm(175, 7), 170, lambda x: np.exp(-((x - 175) ** 2) / 98)),
        (stats.norm(5e-7, 1e-8), 5e-7, lambda x: np.exp(-(((x - 5e-7) / 1e-8) ** 2) / 2)),
        (stats.lognorm(1, scale=3e4), 1e4, lambda x: x and np.exp(-(np.log(x / 3e4) ** 2) / 2) / x),
        (stats.beta(2, 5), 0.2, lambda x: x * (1 - x) ** 4),
        (stats.t(3, 1000, 50), 1000, lambda x: (3 + ((x - 1000) / 50) ** 2) ** -2),
    ],
)
def test_scipy_inverts_in_other_units(dist, peak, pdf):
    shape = SimpleNamespace(pdf=pdf)
    inverter = unuran.NumericalInversePolynomial(shape, domain=dist.support(), center=peak)
    u = np.array([0.001, 0.3, 0.5, 0.999])
    assert dist.cdf(inverter.ppf(u)) == pytest.approx(u, abs=1e-8)


def test_the_other_tools_that_are_named(rng):
    shape = SimpleNamespace(
        pdf=lambda x: np.exp(-((x - 175) ** 2) / 98),
        dpdf=lambda x: -(x - 175) / 49 * np.exp(-((x - 175) ** 2) / 98),
    )
    heights = unuran.TransformedDensityRejection(
        shape, mode=175, domain=(105, 245), random_state=rng
    ).rvs(5000)
    assert_law(heights, stats.norm(175, 7).cdf)
    assert stats.ks_2samp(heights, rng.normal(175, 7, 5000)).pvalue > LEVEL
    assert stats.probplot(heights)[1][2] == pytest.approx(stats.probplot(heights / 100 - 1)[1][2])
    assert_proportion(
        unuran.DiscreteAliasUrn([0.8, 0.2], random_state=rng).rvs(5000).sum(), 5000, 0.2
    )
    a, b = rng.gamma(2.5, size=5000), rng.gamma(0.7, size=5000)
    assert_law(2 * a, stats.chi2(5).cdf)
    assert_law(a / (a + b), stats.beta(2.5, 0.7).cdf)


def test_the_alias_table_holds_the_probabilities_exactly(chapter, rng):
    assert chapter.height == pytest.approx([0.4, 1, 0.8, 0.6])
    assert chapter.height == pytest.approx(chapter.own)
    assert [(i, chapter.alias[i]) for i in (3, 2, 0)] == chapter.topped
    for count, p in zip(chapter.counts, [0.1, 0.45, 0.3, 0.15], strict=True):
        assert_proportion(count, 100_000, p)
    for p in ([1], [0.1] * 10, [0, 0.5, 0, 0.5], [0.25, 0.5, 0.25, 0], rng.dirichlet([0.3] * 1000)):
        height, alias = chapter.alias_table(p)
        own = np.minimum(height, 1)
        assert (own + np.bincount(alias, 1 - own, len(p))) / len(p) == pytest.approx(p)
