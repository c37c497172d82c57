import numpy as np
import pytest
from scipy import stats

from mccourse import qmc
from support.live_figures import assert_all_respond


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_written_out_constructions(chapter, rng):
    x = rng.random(50)
    assert chapter.star_discrepancy(x) == pytest.approx(stats.kstest(x, "uniform").statistic)
    assert chapter.radical_inverse(np.arange(99), 3) == pytest.approx(
        stats.qmc.Halton(2, scramble=False).random(99)[:, 1]
    )
    assert {*map(tuple, chapter.digital_net(chapter.matrices))} == {*map(tuple, qmc.sobol(32, 3))}
    assert (chapter.korobov(101, 30, 12) == qmc.korobov(101, 30, 12)).all()
    assert list(chapter.waves.values()) == pytest.approx([0, 1], abs=1e-3)


def test_rates_and_bounds(chapter):
    random, halton, sobol = (np.array(values) for values in chapter.discrepancies.values())
    assert (np.maximum(halton, sobol) < 1.3 * np.log(chapter.sizes) / chapter.sizes).all()
    assert random[-1] > 3 * halton[-1]
    for x in chapter.lines.values():
        assert abs(np.exp(x).mean() - np.e + 1) <= (np.e - 1) * chapter.star_discrepancy(x)
    assert np.log(1e39) ** 10 > 1e39**0.5
    assert np.log(1e40) ** 10 < 1e40**0.5


def test_small_examples(chapter):
    net = chapter.digital_net(np.array([np.eye(2, dtype=int), [[1, 1], [0, 1]]]))
    assert (4 * net).tolist() == [[0, 0], [2, 2], [1, 3], [3, 1]]
    for a, k in chapter.slowest.items():
        assert np.cos(2 * np.pi * chapter.korobov(89, 2, a) @ k) == pytest.approx(1)


def test_t_values(chapter):
    for (_, faure, sobol, niederreiter), bound in zip(chapter.t_values, (0, 1, 3, 5)):
        assert faure == 0
        assert max(sobol, niederreiter) <= bound


def test_what_counts_is_how_many_coordinates_matter(chapter):
    def gain(weights):
        error = abs(chapter.product(qmc.sobol(2**15, 64), weights).mean() - 1)
        return np.sqrt((np.prod(1 + weights**2 / 12) - 1) / 2**15) / error

    assert gain(np.ones(64)) < gain(1 / np.arange(1, 65) ** 2) / 10


def test_the_formula_for_independent_points_lies_both_ways(chapter):
    early, late = (abs(result.value) / result.stderr for result in chapter.reported)
    assert early < 1 / 4 < 4 < late
