import numpy as np
import pytest

from mccourse import pde
from mccourse.models import options
from support.statistics import assert_agrees, assert_coverage

STILL, UNIT = (lambda t, x: 0), (lambda t, x: 1)
HEAT = np.exp(-1 / 2)  # cos(x) after a time 1, at 0


def order(sizes, errors):
    return -np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0]


def test_monte_carlo_covers_the_heat_solution(rng):
    runs = [pde.feynman_kac(np.cos, STILL, UNIT, 0, [0, 1], 1000, rng=rng) for _ in range(1000)]
    assert_coverage(runs, HEAT)


def test_grid_is_second_order_in_space_and_tree_first_order_in_time():
    def grid(k):
        x, times = np.arange(-8 * k, 8 * k + 1) / k, np.linspace(0, 1, 2 * k * k + 1)
        return pde.explicit(np.cos, STILL, UNIT, x, times)[8 * k] - HEAT

    sizes = [8, 16, 32]
    assert order(sizes, [grid(k) for k in sizes]) == pytest.approx(2, abs=0.01)
    trees = [pde.tree(np.cos, 0, 1, 0, 1, 4 * k) - HEAT for k in sizes]
    assert order(sizes, trees) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_three_solvers_agree_with_black_scholes(kind, rng):
    market = options.Market(100, 0.05, 0.2, 0.02)
    exact, b = options.black_scholes(market, 100, 1, kind=kind), market.log_drift

    def f(x):
        return options.payoff(100 * np.exp(x), 100, kind=kind)

    def grid(k):
        x, times = np.linspace(-1.6, 1.6, 16 * k + 1), np.linspace(0, 1, 2 * k * k + 1)
        return pde.explicit(f, lambda t, x: b, lambda t, x: 0.2, x, times, rate=0.05)[8 * k]

    paths = pde.feynman_kac(f, lambda t, x: b, lambda t, x: 0.2, 0, [0, 1], 1e6, rate=0.05, rng=rng)
    assert_agrees(paths, exact)
    assert order([8, 16, 32], [grid(k) - exact for k in (8, 16, 32)]) == pytest.approx(2, abs=0.05)
    for steps in (10, 101, 1000):  # the error wavers with the strike's place among the leaves
        assert abs(pde.tree(f, b, 0.2, 0, 1, steps, rate=0.05) - exact) < 2.5 / steps


def test_a_rate_that_depends_on_the_state(rng):
    # Cameron and Martin: E exp(-int W**2 / 2) = 1 / sqrt(cosh T).
    problem, exact = (np.ones_like, STILL, UNIT), 1 / np.sqrt(np.cosh(1))
    rate, times = (lambda t, x: x**2 / 2), np.linspace(0, 1, 201)
    assert_agrees(
        pde.feynman_kac(*problem, 0, times, 5e4, rate=rate, rng=rng), exact, slack=1 / 800
    )
    grid = pde.explicit(*problem, np.linspace(-6, 6, 121), times, rate=rate)
    assert grid[60] == pytest.approx(exact, abs=1 / 400)


def test_coefficients_that_depend_on_time():
    # dX = (t - X) dt + dW has mean T - 1 + (x + 1) exp(-T), which tells t from T - t.
    x, times = np.linspace(-6, 6, 121), np.linspace(0, 1, 401)
    u = pde.explicit(lambda x: x, lambda t, x: t - x, UNIT, x, times)
    assert u[60] == pytest.approx(1 / np.e, abs=1 / 400)


def test_thirty_dimensions(rng):
    def f(x):
        return np.exp(-(x**2).sum(axis=1) / 30)

    result = pde.feynman_kac(f, STILL, UNIT, np.zeros(30), [0, 1], 50_000, rng=rng)
    assert_agrees(result, (1 + 2 / 30) ** -15)


@pytest.mark.parametrize(
    ("says", "call"),
    [
        ("unstable", lambda: pde.explicit(np.cos, STILL, UNIT, np.arange(9) / 10, [0, 0.011])),
        ("unstable", lambda: pde.explicit(np.cos, UNIT, STILL, np.arange(9), [0, 0.1])),
        ("x must", lambda: pde.explicit(np.cos, STILL, UNIT, [0, 1, 3], [0, 0.1])),
        ("f must", lambda: pde.feynman_kac(np.sum, STILL, UNIT, 0, [0, 1], 9)),
        ("rate must", lambda: pde.feynman_kac(np.cos, STILL, UNIT, 0, [0, 1], 9, rate=np.nan)),
        ("steps must", lambda: pde.tree(np.cos, 0, 1, 0, 1, 0)),
    ],
)
def test_bad_arguments(says, call):
    with pytest.raises(ValueError, match=says):
        call()
