import numpy as np
import pytest
from scipy import stats

from mccourse import estimate
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_the_sum_and_the_network(chapter):
    assert_agrees(chapter.last_hidden, stats.gamma.sf(15, 10))
    assert chapter.last_hidden.variance / chapter.plain.variance == pytest.approx(2 / 3, abs=0.08)
    assert_agrees(chapter.by_cut, 0.11302, slack=1e-4)
    assert round(chapter.network_factor) == 4
    assert (chapter.network.ROUTES[:, chapter.network.CUT].sum(axis=1) == [1] * 6).all()


def test_each_conditional_estimator_has_the_plain_mean_and_less_variance(chapter):
    for raw, smooth in [*chapter.finance.values(), (chapter.lost, chapter.expected_lost)]:
        assert_agrees(estimate(raw - smooth), 0)
        assert raw.var() > 1.3 * smooth.var()
    assert_agrees(estimate((chapter.lost - chapter.expected_lost) ** 2 - chapter.lost), 0)


def test_queue(chapter):
    gaps, work = chapter.gaps[:9, :20], chapter.work[:9, :20]
    library = chapter.queue.long_stays(gaps, work, 0.5, 2, given="wait")
    assert chapter.long_stays_b(gaps, work, 0.5) == pytest.approx(library)
    for (_, _, coarse, _, fine), order in zip(chapter.queue_rows, (1, 2, 2)):
        assert round(np.log10(coarse.value / fine.value)) == order


def test_little_and_the_trap(chapter):
    for result in chapter.little.values():
        assert_agrees(result, 0.5, slack=10 / 4900)  # a ratio's bias, of order 1 / customers
    direct, indirect, controlled = (result.variance for result in chapter.little.values())
    assert controlled < indirect < direct
    assert_agrees(estimate((chapter.position + chapter.hedge) ** 2), 0.01)
    assert_agrees(estimate(chapter.hedge**2), 1.01)
