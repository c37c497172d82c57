import numpy as np
import pytest

from mccourse import estimate, greeks
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_same


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_variance_orders(chapter):
    for slope, order in zip(chapter.bump_slopes, (-2, 0, -1)):
        assert_agrees(slope, order, slack=0.4 / 20)  # the next order in the bump


def test_best_bumps(chapter, rng):
    independent, common = (
        np.hypot(*chapter.bump_errors(chapter.call, c, 2000, rng)) for c in (0, 1)
    )
    assert 5 < chapter.BUMPS[independent.argmin()] < 20
    assert round(100 * independent.min()) == 4
    assert set(np.round(100 * common[chapter.BUMPS < 4])) == {2}


def test_only_the_shrinking_bump_converges(chapter):
    delta = chapter.EXACT[chapter.call].delta
    assert_agrees(estimate(chapter.shrinking), delta)
    assert not estimate(chapter.fixed).covers(delta, 1 - 1e-9)


def test_every_estimator_against_its_closed_form(chapter):
    call, digital = chapter.EXACT.values()
    assert_agrees(chapter.path_delta, call.delta)
    assert_agrees(chapter.path_vega, call.vega)
    assert_agrees(chapter.weighted_delta, digital.delta)
    for _, exact, bump, path, weight in chapter.greek_rows:
        assert_agrees(bump, exact, slack=abs(exact) * (2 / 20) ** 2)
        assert_agrees(weight, exact)
        if path == "fails":
            assert weight.stderr < bump.stderr
        else:
            assert_agrees(path, exact)
            assert path.stderr < weight.stderr
    assert (chapter.naive.value, chapter.naive.stderr) == (0, 0)


def test_tangent_and_weight(chapter):
    problem = *chapter.fish, *chapter.slopes, 0.1
    written = chapter.tangent(*problem, 1, 8, 5, np.random.default_rng(1))
    library = greeks.tangent(*problem, np.arange(9) / 8, 5, rng=1)
    assert np.array(written) == pytest.approx(np.array(library))
    (_, bump, tangent, weight), (_, jump_bump, _, jump_weight) = chapter.lake_rows
    assert_same(bump, tangent)
    assert_same(bump, weight, slack=2.6 * 2 / 200)  # the growth rate times one step
    assert_same(jump_bump, jump_weight, slack=5.5 * 2 / 200)


def test_smoothness(chapter, rng):
    z = rng.standard_normal(400_000)
    narrow, wide = (chapter.ramp_deltas(width, z).std(axis=1) for width in (10, 20))
    assert narrow[2] < narrow[1] < narrow[0]
    assert wide[0] < wide[1]
    for values in chapter.ramp_deltas(0.5, z):
        assert_agrees(estimate(values), chapter.EXACT[chapter.digital].delta, slack=1e-5)
