import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccourse import estimate, multilevel
from mccourse.estimates import log_slope
from mccourse.models import options
from support.statistics import assert_agrees, assert_coverage

SHARE = (lambda t, x: 0.05 * x), (lambda t, x: 0.2 * x), 100, 1
EXACT = options.black_scholes(options.Market(100, 0.05, 0.2), 100, 1)


def call(s):
    return np.exp(-0.05) * np.maximum(s - 100, 0)


@pytest.mark.parametrize(("slope", "order"), [(None, 1), (lambda t, x: 0.2, 2)])
def test_level_variances_decay(slope, order, rng):
    sample, levels = multilevel.corrections(call, *SHARE, slope=slope), np.arange(5, 9)
    corrections = [sample(level, 20_000, rng) for level in levels]
    variances = [estimate((c - c.mean()) ** 2) for c in corrections]
    assert_agrees(log_slope(0.5**levels, variances), order, slack=1 / 32)


def test_corrections_telescope_for_a_vector_and_a_drift_in_time(rng):
    drift, matrix = (lambda t, x: t + 0 * x), (lambda t, x: np.ones((2, 3)))
    sample = multilevel.corrections(lambda x: x[:, 1], drift, matrix, [0, 0], 1, steps=2)
    assert sample(1, 5, rng) == pytest.approx(3 / 8 - 1 / 4)


def test_error_bar_covers_the_mean_of_the_finest_level(rng):
    sample = multilevel.corrections(lambda x: x, lambda t, x: x, lambda t, x: x / 2, 1, 1)
    runs = [multilevel.run(sample, 0.08, pilot=200, rng=rng) for _ in range(500)]
    finest = [2 ** (len(run.levels) - 1) for run in runs]
    assert_coverage([run.estimate - (1 + 1 / m) ** m for run, m in zip(runs, finest)], 0)


def test_accuracy_is_reached_for_less_than_a_single_level_costs(rng):
    run = multilevel.run(multilevel.corrections(call, *SHARE), 0.01, rng=rng)
    assert max(run.estimate.stderr, run.bias) <= 0.01 / np.sqrt(2)
    assert_agrees(run.estimate, EXACT, slack=0.01 / np.sqrt(2))
    single = run.levels[0].variance / run.estimate.stderr**2 * 2 ** (len(run.levels) - 1)
    assert run.cost < single / 4


def test_a_bias_out_of_reach_is_reported(rng):
    with pytest.warns(UserWarning, match="max_level = 3.*not reached"):
        run = multilevel.run(lambda level, n, rng: np.ones(n), 0.1, max_level=3, rng=rng)
    assert len(run.levels) == 4


@given(st.lists(st.tuples(st.floats(0.01, 100), st.floats(1, 100)), min_size=1, max_size=8))
def test_allocation_meets_its_target_at_the_least_cost(levels):
    variances, costs = np.array(levels).T
    sizes = multilevel.allocation(variances, costs, 0.01)
    assert (variances / sizes).sum() <= 1e-4 * (1 + 1e-12)
    assert (sizes - 1) @ costs <= np.sqrt(variances * costs).sum() ** 2 / 1e-4 * (1 + 1e-12)
