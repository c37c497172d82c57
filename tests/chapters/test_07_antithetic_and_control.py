import numpy as np
import pytest
from scipy import stats

from mccourse import estimate
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_pairs_and_groups(chapter):
    assert_agrees(chapter.paired, np.e - 1)
    assert 25 < chapter.plain.variance / (2 * chapter.paired.variance) < 37
    for result in chapter.hump.values():
        assert_agrees(result, 2 / np.pi)
    assert_agrees(chapter.mirrored, 3.36749)
    assert 1.5 < chapter.arithmetic.var() / chapter.mirrored.variance < 3


def test_common_numbers(chapter):
    assert (chapter.slow >= chapter.fast).all()
    assert_agrees(estimate(chapter.fast - chapter.unrelated), 0)
    assert chapter.separate.variance / chapter.common.variance == pytest.approx(37, rel=0.3)
    assert chapter.pair_factors == pytest.approx([8, 0.5], rel=0.05)


def test_controls(chapter):
    assert_agrees(chapter.with_share, 10.4506)
    assert round(chapter.call.var() / chapter.with_share.variance) == 7
    for result in chapter.by_control.values():
        assert_agrees(result, 3.36749, slack=1e-5)
    for strike, result in zip(chapter.strikes, chapter.by_put):
        assert_agrees(result, chapter.options.black_scholes(chapter.market, strike, 1))
    assert_agrees(chapter.basket_price, 15.773, slack=1e-3)
    for _, price, ours, _, _, factor, our_factor in chapter.published_rows:
        assert_agrees(ours, float(price), slack=1e-3)
        assert our_factor == pytest.approx(factor, rel=0.2)


def test_only_the_batch_coefficient_is_biased(chapter):
    batch, pilot, adaptive = chapter.biases
    assert not batch.covers(0, 1 - 1e-6)
    assert_agrees(pilot, 0)
    assert_agrees(adaptive, 0)


def test_pairs_counted_as_independent(chapter):
    assert chapter.pooled_coverage[0].value == 1
    assert_agrees(chapter.pooled_coverage[1], 2 * stats.norm.cdf(1.96 / 2**0.5) - 1)
