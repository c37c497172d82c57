import numpy as np
import pytest
from scipy import integrate, stats

from mccourse import estimate
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_law, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_normals(chapter, rng):
    for x, y in (chapter.box_muller_map(*rng.random((2, 50_000))), chapter.pairs.T):
        assert_law(x, stats.norm.cdf)
        assert_law((x - y) / np.sqrt(2), stats.norm.cdf)
    assert_proportion(len(chapter.pairs), 200_000, np.pi / 4)


def test_vectors(chapter, rng):
    assert chapter.cholesky(chapter.cov) == pytest.approx(np.linalg.cholesky(chapter.cov))
    for _, result, formula in chapter.lognormal_rows:
        assert_agrees(result, formula)
    assert_law(chapter.student_pair(0.5, 4, 50_000, rng).sum(axis=1), stats.t(4, scale=3**0.5).cdf)
    both = (chapter.student_pair(0, 1, 100_000, rng) > stats.t.isf(0.05, 1)).all(axis=1)
    assert_agrees(estimate(both) / 0.0025, 6, slack=0.5)
    assert_law(chapter.rain, stats.gamma(2).cdf)


def test_coins_and_counts(chapter):
    assert_agrees(chapter.coin_correlation, 0.25)
    assert (chapter.lowest[249], chapter.highest[249]) == pytest.approx((-1 / 3, 1 / 3))
    for k in range(8):
        assert_proportion((chapter.counts == k).sum(), 20_000, stats.poisson.pmf(k, 3))


def test_joint_tails_against_quadrature(chapter):
    def given(law, conditional_tail, period):
        level = law.isf(1 / period)
        return (
            period
            * integrate.quad(lambda x: law.pdf(x) * conditional_tail(level, x), level, np.inf)[0]
        )

    ratios = []
    for period, a, b in zip(chapter.periods[:4], chapter.model_a, chapter.model_b):
        gaussian = given(stats.norm, lambda c, x: stats.norm.sf(c, x / 2, 0.75**0.5), period)
        student = given(
            stats.t(3), lambda c, x: stats.t.sf(c, 4, x / 2, (0.75 * (3 + x**2) / 4) ** 0.5), period
        )
        assert_agrees(a, gaussian)
        assert_agrees(b, student)
        ratios.append(student / gaussian)
    assert [ratios[0], *ratios[2:]] == pytest.approx([1, 2.5, 6], rel=0.05)
    assert chapter.limit == pytest.approx(5 / 16)
