import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mccourse import estimate, generators, sampling
from support.statistics import assert_agrees, assert_law, assert_proportion

N = 50_000


def test_congruential_arithmetic_is_exact():
    assert generators.lcg(1103515245, 12345, 2**31, 1, seed=1406932606)[0] == 654583775
    a = np.int64(6364136223846793005)
    assert int(generators.lcg(a, 0, 2**64, 9)[-1]) == pow(int(a), 9, 2**64)


@given(st.integers(1, 99), st.integers(0, 99), st.integers(2, 99))
def test_period_is_the_size_of_the_cycle(a, c, m):
    assert generators.period(a, c, m) == len(set(generators.lcg(a, c, m, 2 * m)[m:]))


def test_exponential(rng):
    assert_law(sampling.exponential(3, 1e5, rng=rng), stats.expon(scale=1 / 3).cdf)


def test_discrete(rng):
    assert sampling.discrete_quantile([0.1] * 10 + [0], 1 - 2**-53) == 9
    assert sampling.discrete_quantile([0, 1], 0) == 1
    p = [0.001, 0, 0.7, 0.299]
    for hits, chance in zip(np.bincount(sampling.discrete(p, N, rng=rng)), p):
        assert_proportion(hits, N, chance)


@pytest.mark.parametrize("ends", [(-1, 2), (10, 11), (-11, -10), (40, np.inf), (-np.inf, -50)])
def test_truncated_normal(ends, rng):
    assert_law(sampling.truncated(stats.norm(), *ends, 10_000, rng=rng), stats.truncnorm(*ends).cdf)


def test_truncated_far_mean_and_discrete_ends(rng):
    assert_agrees(estimate(sampling.truncated(stats.norm(), 10, 11, N, rng=rng)), 10.098068)
    for low in (1, 40):
        law = stats.poisson(3)
        draws = sampling.truncated(law, low, low + 1, 2000, rng=rng)
        assert set(draws) == {low, low + 1}
        assert_proportion((draws == low).sum(), 2000, (low + 1) / (low + 4))


def test_rejection_with_an_unnormalised_target(rng):
    draws = sampling.rejection(lambda x: np.exp(-(x**2) / 2), stats.laplace(), 3.3, N, rng=rng)
    assert_law(draws, stats.norm.cdf)


def test_poisson(rng):
    assert_agrees(estimate(sampling.poisson(1000, N, rng=rng)), 1000)
    assert_law(np.diff(sampling.poisson_process(2, 20_000, rng=rng)), stats.expon(scale=0.5).cdf)


@given(
    st.integers(1, 6), st.integers(1, 6), st.integers(0, 99), st.sampled_from(["cholesky", "pca"])
)
def test_factors_of_singular_covariances(d, rank, seed, method):
    a = np.random.default_rng(seed).integers(-3, 4, (d, rank))
    factor = sampling.covariance_factor(a @ a.T, method=method)
    assert factor @ factor.T == pytest.approx(a @ a.T, abs=1e-8)


def test_vectors(rng):
    cov, direction = np.array([[4, -1], [-1, 1]]), np.array([1, 3])
    scale = np.sqrt(direction @ cov @ direction)
    assert_law(
        sampling.gaussian_vector([1, 2], cov, N, rng=rng) @ direction, stats.norm(7, scale).cdf
    )
    assert_law(
        sampling.student_vector([1, 2], cov, 3, N, rng=rng) @ direction, stats.t(3, 7, scale).cdf
    )
    assert np.equal(*sampling.gaussian_vector([0, 0], [[1, 1], [1, 1]], 9, rng=rng).T).all()
    x, y = sampling.gaussian_copula(
        [stats.expon(), stats.cauchy()], [[1, 0.5], [0.5, 1]], N, rng=rng
    ).T
    assert_law(x, stats.expon.cdf)
    assert_proportion(((x > np.log(2)) & (y > 0)).sum(), N, 1 / 3)
    pairs = sampling.correlated_bernoullis(0.2, 0.5, 0.25, N, rng=rng)
    assert_proportion(pairs[:, 0].sum(), N, 0.2)
    assert_proportion(pairs.all(axis=1).sum(), N, 0.15)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: sampling.discrete([1.5, -0.5], 1), "probabilities"),
        (lambda: sampling.discrete([1], 0), "n must"),
        (lambda: sampling.poisson(1, -1), "n must"),
        (lambda: sampling.poisson(1, 1, rng="x"), "rng"),
        (lambda: sampling.normal_quantile(1.1), "u must"),
        (lambda: sampling.truncated(stats.expon(), -2, -1, 1), "no mass"),
        (lambda: sampling.truncated(stats.norm(), 2, 1, 1), "low"),
        (lambda: sampling.gaussian_vector([0, 0], [[1, 2], [2, 1]], 1), "semi-definite"),
        (lambda: sampling.gaussian_vector([0, 0], [[1, 0], [0.5, 1]], 1), "symmetric"),
        (lambda: sampling.gaussian_vector([0], np.eye(2), 1), "mean"),
        (lambda: sampling.correlated_bernoullis(0.1, 0.9, 0.5, 1), "rho"),
        (lambda: sampling.rejection(lambda x: 0 * x, stats.uniform(), 1, 1), "accepted"),
        (lambda: sampling.rejection(lambda x: 2 * x, stats.uniform(), 1, 1), "too small"),
    ],
)
def test_bad_arguments_name_the_cause(call, says):
    with pytest.raises(ValueError, match=says):
        call()
