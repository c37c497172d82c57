import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from mccourse.estimates import log_slope
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


@pytest.mark.parametrize("order", [1, 2])
def test_level_variances(chapter, order, rng):
    levels = np.arange(6, 9)
    pairs = [chapter.fine_and_coarse(level, 40_000, rng, order == 2) for level in levels]
    variances = [chapter.variance(fine - coarse) for fine, coarse in pairs]
    assert_agrees(log_slope(0.5**levels, variances), order, slack=4 / 64)


def test_multilevel_reaches_its_accuracy_for_less(chapter):
    assert abs(chapter.value - np.e) < 5 * chapter.stderr + 0.01
    for runs in chapter.runs.values():
        for run in runs:
            m = 2 ** (len(run.levels) - 1)
            assert_agrees(run.estimate, (1 + 1 / m) ** m)
    single, euler, milstein = (cost[-1] for cost in chapter.costs.values())
    assert 10 < single / euler < 40
    assert 50 < single / milstein < 200


def test_threads_change_nothing(chapter):
    assert len(set(chapter.by_threads.values())) == 1
    assert_agrees(chapter.by_threads[1], (33 / 32) ** 32)
    assert chapter.squares / 1000 == pytest.approx(1)


def test_stopping(chapter):
    assert chapter.precise.half_width() <= 0.005
    assert_agrees(chapter.precise, (33 / 32) ** 32)
    assert_proportion((chapter.stopped[20][0] == 20).sum(), 1000, 0.95**20)
    assert_proportion(chapter.stopped[500][1].sum(), 1000, 0.95)


def test_one_seed_for_all(chapter):
    assert_agrees(chapter.seed_coverage[0], 0.95)
    assert_agrees(chapter.seed_coverage[1], 2 * stats.norm.cdf(1.96 / 4) - 1)


def test_the_library_needs_no_dask():
    script = "import sys, mccourse.parallel; sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
