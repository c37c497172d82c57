import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from mccourse import estimate, mcmc
from mccourse.models import ising
from support.statistics import assert_agrees, assert_coverage, assert_law, assert_proportion


def normal(x):
    return -(x**2) / 2


def autoregression(rho, shape, rng):
    kicks = rng.standard_normal(shape)
    kicks[..., 1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], kicks)


@given(st.integers(2, 6), st.integers(0, 1000))
def test_stationary_law_is_stationary(size, seed):
    p = np.random.default_rng(seed).dirichlet(np.ones(size), size)
    law = mcmc.stationary(p)
    assert law @ p == pytest.approx(law)
    assert law.sum() == pytest.approx(1)


def test_finite_chain_follows_the_powers_of_its_matrix(rng):
    p = np.array([[0.5, 0.5, 0], [0.1, 0.6, 0.3], [0.2, 0, 0.8]])
    states = mcmc.finite_chain(p, np.zeros(20_000), 3, rng=rng)
    assert states[:, 0].max() == 1
    for hits, chance in zip(np.bincount(states[:, 2]), np.linalg.matrix_power(p, 3)[0]):
        assert_proportion(hits, 20_000, chance)


def test_metropolis_reaches_its_target_at_the_known_acceptance(rng):
    starts = rng.standard_normal(20_000)
    one = mcmc.metropolis(normal, starts, 1, scale=2.4, rng=rng)
    assert_proportion(round(one.acceptance * 20_000), 20_000, 2 / np.pi * np.arctan(2 / 2.4))
    far = np.full((5000, 2), 8.0)
    run = mcmc.metropolis(
        lambda x: normal(x / [1, 3]).sum(1) - 1e4, far, 300, scale=[2, 5], rng=rng
    )
    assert_law(run.states[:, -1, 1], stats.norm(0, 3).cdf)
    assert (far == 8).all()


def test_asymmetric_proposal_and_bounded_support(rng):
    law = stats.gamma(3)
    lopsided = {
        "propose": lambda x, rng: x * rng.lognormal(size=x.shape),
        "log_proposal": lambda x, y: stats.lognorm.logpdf(y, 1, scale=x),
    }
    for options in (lopsided, {"scale": 3}):
        run = mcmc.metropolis(law.logpdf, np.ones(10_000), 150, **options, rng=rng)
        assert_law(run.states[:, -1], law.cdf)


def test_gibbs_gives_the_beta_binomial(rng):
    draws = [
        lambda x, rng: rng.binomial(10, x[:, 1]),
        lambda x, rng: rng.beta(x[:, 0] + 2, 10 - x[:, 0] + 4),
    ]
    last = mcmc.gibbs(draws, np.full((20_000, 2), 0.9), 40, rng=rng)[:, -1, 0]
    for k in range(11):
        assert_proportion((last == k).sum(), 20_000, stats.betabinom.pmf(k, 10, 2, 4))


@pytest.mark.parametrize("rho", [-0.3, 0, 0.5, 0.9])
def test_effective_size_of_an_autoregression(rho, rng):
    sizes = [mcmc.effective_size(autoregression(rho, (4, 25_000), rng)) for _ in range(20)]
    exact = 100_000 * (1 - rho) / (1 + rho)
    # Stopping at the first negative pair keeps some positive noise, of relative size 1 / sqrt(ESS).
    assert_agrees(estimate(sizes), exact, slack=3 * np.sqrt(exact))


@pytest.mark.parametrize("chains", [1, 4])
def test_error_bars_cover(chains, rng):
    states = mcmc.metropolis(normal, rng.standard_normal(1000), 3000, scale=1, rng=rng).states
    assert_coverage([mcmc.chain_mean(x**2) for x in states.reshape(-1, chains, 3000)], 1)
    slow = autoregression(0.9, (1000, chains, 2000), rng)
    assert_coverage([mcmc.chain_mean(x) for x in slow], 0)


def test_rhat_flags_stuck_and_drifting_chains(rng):
    def two_modes(x):
        return np.logaddexp(normal(x - 8), normal(x + 8))

    assert mcmc.split_rhat(mcmc.metropolis(two_modes, [-8, 8, 8, 8], 2000, rng=rng).states) > 2
    assert mcmc.split_rhat(rng.standard_normal(4000) + np.linspace(0, 3, 4000)) > 1.1
    assert mcmc.split_rhat(autoregression(0.5, (4, 20_000), rng)) < 1.01
    assert mcmc.split_rhat([[0] * 4, [1] * 4]) == np.inf


@pytest.mark.parametrize("temperature", [2.0, 4.0])
def test_small_magnet_matches_enumeration(temperature, rng):
    spins = np.ones((4000, 4, 4))
    for _ in range(100):
        spins = ising.sweep(spins, temperature, rng=rng)
    energy, magnetisation = ising.exact_means(4, temperature)
    assert_agrees(estimate(ising.energy(spins)), energy)
    assert_agrees(estimate(ising.magnetisation(spins)), magnetisation)


def test_enumeration_matches_the_partition_function_of_four_spins():
    assert ising.exact_means(2, 3)[0] == pytest.approx(-8 * np.sinh(8 / 3) / (np.cosh(8 / 3) + 3))


@pytest.mark.parametrize(
    ("says", "call"),
    [
        (r"starts\[1\].*density is 0", lambda: mcmc.metropolis(stats.expon.logpdf, [1, -1], 9)),
        ("log_density gave NaN", lambda: mcmc.metropolis(lambda x: x * np.nan, [1], 9)),
        ("one value a chain", lambda: mcmc.metropolis(normal, [[1, 2]], 9)),
        ("scale", lambda: mcmc.metropolis(normal, [1], 9, scale=0)),
        ("starts must", lambda: mcmc.metropolis(normal, 1, 9)),
        ("several stationary", lambda: mcmc.stationary(np.eye(2))),
        ("transitions", lambda: mcmc.finite_chain([[1, 1], [0, 1]], [0], 9)),
        ("never change", lambda: mcmc.chain_mean(np.ones(99))),
        ("even side", lambda: ising.sweep(np.ones((3, 3)), 1)),
    ],
)
def test_bad_arguments(says, call):
    with pytest.raises(ValueError, match=says):
        call()
