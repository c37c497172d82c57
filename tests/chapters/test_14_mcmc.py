import numpy as np
import pytest
from scipy import stats

from mccourse import estimate, mcmc
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_weather(chapter):
    assert chapter.law == pytest.approx(np.array([6, 4, 3]) / 13)
    assert_agrees(mcmc.chain_mean(chapter.one == 0), 6 / 13)


def test_the_best_step_has_a_middling_acceptance(chapter, rng):
    chains = {
        s: chapter.metropolis(chapter.lighthouse, np.zeros(200), 1100, s, rng) for s in (0.2, 3, 50)
    }
    kept = {s: states[:, 100:] for s, states in chains.items()}
    assert max(kept, key=lambda s: mcmc.effective_size(kept[s])) == 3
    rates = [np.mean(np.diff(states) != 0) for states in kept.values()]
    assert rates[0] > 0.9 > 0.5 > rates[1] > 0.3 > 0.1 > rates[2]
    assert_agrees(estimate(kept[3].mean(axis=1)), chapter.posterior_mean)


def test_hastings_correction(chapter):
    assert_agrees(chapter.lopsided["With"], 3)
    assert_agrees(chapter.lopsided["Without"], 2)


def test_error_bars_of_a_chain(chapter):
    assert_agrees(chapter.ar_time, 19, slack=19 / np.sqrt(4000 / 19))
    assert_proportion(chapter.covered["With τ"], 60, 0.95)
    assert_proportion(chapter.covered["Naive"], 60, 2 * stats.norm.cdf(1.96 / np.sqrt(19)) - 1)


def test_beta_binomial(chapter):
    for k in range(11):
        assert_proportion((chapter.faults[30] == k).sum(), 20_000, stats.betabinom.pmf(k, 10, 2, 4))


def test_magnets(chapter, rng):
    for _, energy, exact_energy, magnetisation, exact in chapter.magnet_rows:
        assert_agrees(energy, exact_energy)
        assert_agrees(magnetisation, exact)
    spins = np.ones((50, 48, 48))
    for _ in range(150):
        spins = chapter.sweep(spins, 2, rng)
    assert_agrees(estimate(spins.mean(axis=(1, 2))), np.interp(2, *chapter.ONSAGER))


def test_two_hills(chapter):
    (stuck, alarm), (mixed, calm) = chapter.hills.values()
    assert abs(stuck.value) > 200 * stuck.stderr
    assert_agrees(mixed, 0)
    assert calm < 1.01 < 2 < alarm
