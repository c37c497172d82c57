import numpy as np
import pytest
from scipy import integrate, stats

from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_law


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_covariances(chapter):
    assert_agrees(chapter.covariance, 0.3)
    assert_agrees(chapter.halfway_covariance, 0.4)
    mean, cov = chapter.conditioned(np.minimum, np.array([1, 4]), np.array([2, 5]), np.array([2]))
    assert (mean[0], cov[0, 0]) == pytest.approx((3, 2 / 3))


def test_refinement_and_maximum(chapter, rng):
    w = np.array([0, rng.standard_normal()])
    for level in range(14):
        w = chapter.refine(w, 2.0**-level, rng)
    assert_law(np.diff(w) * 2**7, stats.norm.cdf)
    tops = chapter.bridge_maximum(0, rng.standard_normal(50_000), 1, rng.random(50_000))
    assert_law(tops, stats.halfnorm.cdf)


def test_prices(chapter):
    assert_law(np.log(chapter.rising[:, -1] / 100), stats.norm(0.05 - 0.06, 0.12**0.5).cdf)
    assert_agrees(chapter.asian, 3.36749)
    assert round(chapter.asian.variance, -1) == 20
    pair, s = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]), chapter.sigmas
    x = np.geomspace(100, 900, 400)
    above = 1 - pair.cdf((np.log(x / 100)[:, None] - 0.05 + s**2 / 2) / s)
    assert_agrees(chapter.best_of, np.exp(-0.05) * integrate.simpson(above, x=x))


def test_the_grid_is_biased_by_root_h_and_the_bridge_is_not(chapter):
    # Spitzer's formula gives the grid's mean maximum exactly.
    exact = [np.sum(np.arange(1, m + 1) ** -0.5) / np.sqrt(2 * np.pi * m) for m in chapter.steps]
    for grid, bridged, mean in zip(chapter.on_grid, chapter.bridged, exact):
        assert_agrees(grid, mean)
        assert_agrees(bridged, np.sqrt(2 / np.pi))
    biases = np.sqrt(2 / np.pi) - np.array(exact)
    slope = np.polyfit(-np.log(chapter.steps), np.log(biases), 1)[0]
    assert_agrees(chapter.bias_slope, slope)
    assert (slope, 16 * biases[-1]) == pytest.approx((0.5, 0.5826), abs=0.04)
