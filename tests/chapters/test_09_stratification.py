import numpy as np
import pytest
from scipy import stats

from mccourse import estimate
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_coverage, assert_law, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_written_out_estimator_covers(chapter, rng):
    runs = np.array([chapter.stratified(np.exp, [40, 80, 60], rng) for _ in range(1500)])
    assert_proportion((np.abs(runs[:, 0] - np.e + 1) < 1.96 * runs[:, 1]).sum(), 1500, 0.95)


def test_variances_follow_the_decomposition(chapter):
    means, spreads = chapter.slices(chapter.ridge, 8)
    within = np.mean(spreads**2)
    for values, variance in zip(
        chapter.scatter.values(), [within + means.var(), within, within, spreads.mean() ** 2]
    ):
        assert_agrees(
            estimate(400 * (np.array(values) - means.mean()) ** 2) / variance, 1, slack=0.02
        )
    coarse, fine = (chapter.slices(chapter.ridge, k)[1] for k in (16, 32))
    assert round(np.mean(coarse**2) / np.mean(fine**2)) == 4
    assert round(np.mean(fine**2) / fine.mean() ** 2) == 2
    plain, proportional, neyman = (result.variance for result in chapter.far.values())
    assert neyman < proportional < plain


def test_paths(chapter, rng):
    w = chapter.stratified_paths(np.array([1.0, 3.0]), rng.integers(4, size=20_000), 4, rng)
    assert_law(w[:, 1] - w[:, 0], stats.norm(scale=2**0.5).cdf)
    for result in chapter.sliced.values():
        assert_agrees(result, 3.36749)
    first, end, component = (chapter.plain.variance / r.variance for r in chapter.sliced.values())
    assert (first, end, component) == pytest.approx((1, 3.5, 60), rel=0.15)


def test_cells_and_hypercubes(chapter, rng):
    for d, rate in chapter.cell_rates.items():
        assert_agrees(rate, -1 / 2 - 1 / d)
    assert (np.sort(chapter.latin_points(9, 4, rng) * 9 // 1, axis=0).T == np.arange(9)).all()
    for (_, result, factor), exact in zip(chapter.latin_rows, (64.01, 64.01, 0.11302)):
        assert_agrees(result, exact, slack=2e-4 * exact)
        assert factor > 1


def test_an_empty_stratum_lies(chapter):
    assert not any(run.covers(2.88) for run in chapter.insurer_runs["rounded"])
    assert_coverage(chapter.insurer_runs["Neyman"], 2.88)
