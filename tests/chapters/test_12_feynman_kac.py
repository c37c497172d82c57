import numpy as np
import pytest
from scipy import stats

from mccourse import pde
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_written_out_solvers(chapter):
    assert_agrees(chapter.temperature, stats.norm.cdf(2.5) - stats.norm.cdf(0.5))
    x, unit = np.linspace(-3, 3, 31), ((lambda t, x: 0), (lambda t, x: 1))
    library = pde.explicit(np.cos, *unit, x, np.linspace(0, 1, 41))
    assert chapter.by_grid(np.cos, x, 1 / 40, 40) == pytest.approx(library)
    assert chapter.by_tree(np.cos, 1, 0, 9) == pytest.approx(np.cos(1 / 3) ** 9)


def test_the_race(chapter):
    assert chapter.race_slopes[1:] == pytest.approx([-2 / 3, -1 / 2], abs=0.01)
    # The standard error from 100 samples is itself uncertain by 10%, over four decades.
    assert chapter.race_slopes[0] == pytest.approx(-1 / 2, abs=5 * 0.1 / np.log(1e4))


def test_paths_and_grid_agree_on_the_lake(chapter):
    on_grid = np.interp(chapter.starts, chapter.stocks, chapter.on_grid)
    for result, value in zip(chapter.by_walkers, on_grid):
        assert_agrees(result, value, slack=1 / 200)  # one time step
    assert on_grid[0] > 2 * on_grid[-1]


def test_black_scholes(chapter):
    paths, grid, tree, formula = chapter.prices
    assert_agrees(paths, formula)
    assert [grid, tree] == pytest.approx([formula] * 2, abs=1 / 1400)


def test_the_ring(chapter):
    (_, square, largest), (_, _, stiff_largest) = chapter.ring_rows
    assert_agrees(square, chapter.ring_exact, slack=1 / 400)
    assert stiff_largest.value < largest.value
    assert chapter.leader(2)[0] == pytest.approx(1 / np.sqrt(np.pi))


def test_a_step_too_long_explodes(chapter):
    x = np.arange(-80, 81) / 10
    stable, unstable = (
        np.abs(chapter.by_grid(lambda x: 1.0 * (abs(x) < 1.05), x, h, 200)).max()
        for h in (0.01, 0.0102)
    )
    assert stable < 1 < 50 < unstable


def test_whole_bands(chapter):
    (fresh, widened), (shared, _) = chapter.whole_coverage.values()
    assert_proportion(round(400 * fresh.value), 400, 0.95**41)
    assert_proportion(round(400 * widened.value), 400, (1 - 0.05 / 41) ** 41)
    assert_agrees(shared, 0.5, slack=0.1)
    assert round(chapter.wider, 2) == 3.23
