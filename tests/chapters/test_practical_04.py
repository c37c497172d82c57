"""The claims of the worked practical."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from mccourse import Estimate, estimate
from mccourse.checks.practicals.practical_04 import moments
from support.notebooks import ROOT, run_cells, sources
from support.statistics import assert_agrees, assert_proportion

RATE = moments(4, 0.5)[0]


@pytest.fixture(scope="module")
def worked(seed):
    cells = sources(ROOT / "solutions/practical_04_bit_errors.ipynb", "code")
    return SimpleNamespace(**run_cells(cells, "practical 4", seed))


def test_the_judges_rate_agrees_with_plain_counts(worked):
    for a in (1, 2, 3, 4):
        assert_proportion(worked.counts[a], 1_000_000, moments(a, 0.5)[0])


def test_the_obvious_shift_suits_only_the_receiver_that_does_not_clip(worked, rng):
    _, linear = worked.weighted_values(worked.obvious, np.inf, 10_000, rng)
    assert_agrees(estimate(linear), stats.norm.sf(4 * 3**0.5))
    assert worked.tail_index(linear) > 4
    assert worked.tail_index(worked.weighted_values(worked.obvious, 0.5, 10_000, rng)[1]) < 1.1


def test_tuning_the_obvious_shift_leaves_a_heavy_tail(worked, rng):
    indices = []
    for _ in range(15):
        theta = worked.obvious
        for _ in range(2):
            x, y = worked.weighted_values(theta, 0.5, 2000, rng)
            theta = worked.pilot_shift(x[y > 0], theta)
        indices.append(worked.tail_index(worked.weighted_values(theta, 0.5, 10_000, rng)[1]))
    assert np.median(indices) < 2


def test_the_colleague_finds_a_third_and_no_heavy_tail(worked, rng):
    """Medians, since a few runs in a hundred meet a freak of another kind."""
    start = worked.starts["colleague"]
    runs = [worked.weighted_values(start, 0.5, 10_000, rng) for _ in range(25)]
    assert np.median([y.mean() for _, y in runs]) == pytest.approx(RATE / 3, rel=0.06)
    assert 3 < np.median([worked.tail_index(y) for _, y in runs]) < 5
    assert np.median([y[x.argmax(axis=1) == 2].sum() / y.sum() for x, y in runs]) > 0.99
    tuned = np.median([worked.pilot_shift(x[y > 0], start) for x, y in runs], axis=0)
    assert tuned == pytest.approx(start, abs=0.15)


def test_the_most_likely_error(worked, rng):
    x = rng.uniform(-6, 2, (400_000, 3))
    errors = x[worked.receiver_total(x, 4, 0.5) < 0]
    assert 2 * 4.25**2 <= (errors**2).sum(axis=1).min() < 2 * 4.25**2 + 1


def test_the_report(worked):
    assert_agrees(Estimate(worked.mild, worked.mild_error, 100_000), moments(2, 0.5)[0])
    for a, (value, stderr) in worked.rates.items():
        assert_agrees(Estimate(value, stderr, 200_000), moments(a, 0.5)[0], slack=0.001 * value)
        assert stderr < 0.01 * value
    assert (round(1e9 * RATE, 2), round(1e9 * moments(4.02, 0.5)[0], 2)) == (1.07, 0.9)
    assert 1.4 < moments(4 / 1.01, 0.5 / 1.01)[0] / RATE < 1.5
