import numpy as np
import pytest
from scipy import integrate, stats

from mccourse import estimate, reduction
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_coverage


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_sea_wall(chapter):
    assert chapter.exact == pytest.approx(3.39767e-6, rel=1e-5)
    for result in chapter.proposals.values():
        assert_agrees(result, chapter.exact)
    shifted, slow, fast = (result.variance for result in chapter.proposals.values())
    assert fast < slow < shifted < chapter.exact / 1e4
    squares = estimate(chapter.shifted(chapter.floods, 4.5, chapter.z) ** 2)
    assert_agrees(squares, (chapter.relative_error(4.5, 1) ** 2 + 1) * chapter.exact**2)
    shifts = np.arange(0, 9, 0.1)
    assert shifts[chapter.relative_error(shifts, 1).argmin()] == pytest.approx(4.6)


def test_tuning(chapter):
    exact, _ = integrate.quad(
        lambda x: chapter.gain(x) * stats.norm.pdf(x), 3, 12, points=[-chapter.d]
    )
    assert chapter.exact_gain == pytest.approx(exact)
    assert_agrees(chapter.tuned_gain, exact)
    assert (np.diff(chapter.moments, 2) > 0).all()
    assert chapter.moments[0] > 500 * chapter.tuned_gain.variance


def test_the_checks_on_a_mild_case(chapter):
    assert_agrees(chapter.mean_weight, 1)
    assert_agrees(chapter.mild, stats.norm.sf(1.5))


def test_self_normalising(chapter):
    result = reduction.self_normalised(chapter.bias, chapter.log_weights)
    assert (chapter.mean, chapter.stderr) == pytest.approx((result.value, result.stderr), rel=1e-3)
    assert_agrees(result, stats.beta.mean(7001, 3001))


def test_a_narrow_proposal_lies_and_a_wide_or_defensive_one_does_not(chapter, rng):
    z = rng.standard_normal((600, 2000))
    assert_coverage([estimate(row) for row in chapter.with_width(2, z)], 1)
    covered = estimate([estimate(row).covers(1) for row in chapter.with_width(0.5, z)])
    assert_agrees(covered, 0.5, slack=0.1)
    assert_agrees(estimate(chapter.runs["defensive"]), 1)


def test_relative_variance_grows_only_like_the_wall(chapter):
    assert abs(chapter.relative_error(4.5, 1) ** 2 - 1.25 * 4.5) < 1
