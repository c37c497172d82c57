from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mccourse import estimate, greeks
from mccourse.estimates import log_slope
from mccourse.models import options, sensitivities
from support.statistics import assert_agrees, assert_coverage

MARKET = options.Market(100, 0.05, 0.2, 0.02)
FORMULAS = {"european": sensitivities.european, "digital": sensitivities.digital}
every_greek = pytest.mark.parametrize("greek", ["delta", "gamma", "vega"])
every_kind = pytest.mark.parametrize("kind", ["call", "put"])
every_style = pytest.mark.parametrize("style", FORMULAS)


def payoff(style, kind="call"):
    paid = lambda s: options.payoff(s, 95, kind=kind)  # noqa: E731
    return paid if style == "european" else lambda s: paid(s) > 0


def simulator(f, name="spot"):
    def simulate(x, n, rng):
        spot, sigma = (x, 0.2) if name == "spot" else (100, x)
        z = rng.standard_normal(n)
        return np.exp(-0.1) * f(spot * np.exp(0.06 - sigma**2 + sigma * np.sqrt(2) * z))

    return simulate


@every_kind
@every_style
def test_closed_forms_are_derivatives_of_the_price(style, kind):
    def price(**change):
        return FORMULAS[style](replace(MARKET, **change), 95, 2, kind=kind).price

    exact = FORMULAS[style](MARKET, 95, 2, kind=kind)
    up, down = price(spot=100.01), price(spot=99.99)
    vega = (price(volatility=0.20001) - price(volatility=0.19999)) / 2e-5
    numeric = (up - down) / 0.02, (up - 2 * exact.price + down) / 1e-4, vega
    assert exact[1:] == pytest.approx(numeric, rel=1e-5)


@every_greek
@every_kind
@every_style
def test_estimators_match_closed_forms(style, kind, greek, rng):
    f, exact = payoff(style, kind), getattr(FORMULAS[style](MARKET, 95, 2, kind=kind), greek)
    assert_agrees(greeks.likelihood_ratio(f, MARKET, 2, 10**6, greek=greek, rng=rng), exact)
    name, x = ("volatility", 0.2) if greek == "vega" else ("spot", 100)
    bumped = greeks.finite_difference(
        simulator(f, name), x, x / 50, 10**6, order=1 + (greek == "gamma"), rng=rng
    )
    assert_agrees(bumped, exact, slack=abs(exact) * (2 / 28) ** 2)  # (bump / spread)**2
    if style == "european":
        sign = options.sign_of(kind)
        result = greeks.pathwise(lambda s: sign * (f(s) > 0), MARKET, 2, 1e6, greek=greek, rng=rng)
        assert_agrees(result, exact)


@pytest.mark.parametrize(
    ("style", "common", "power"),
    [("european", False, -1), ("european", True, 0), ("digital", True, -1 / 2)],
)
def test_error_of_finite_differences_against_the_bump(style, common, power, rng):
    def stderr(bump):
        simulate = simulator(payoff(style))
        return greeks.finite_difference(simulate, 100, bump, 2e4, common=common, rng=rng).stderr

    bumps = [0.1, 0.2, 0.4]
    errors = [estimate([stderr(bump) for _ in range(60)]) for bump in bumps]
    assert_agrees(log_slope(bumps, errors), power, slack=0.4 / 28)  # the next order in the bump


def test_decreasing_bumps_cover(rng):
    bumps, simulate = 5 * np.arange(1, 2001) ** -(1 / 3), simulator(payoff("european"))
    runs = [greeks.finite_difference(simulate, 100, bumps, 2000, rng=rng) for _ in range(1000)]
    assert_coverage(runs, sensitivities.european(MARKET, 95, 2).delta)


def test_tangent_and_weight_for_a_curved_equation(rng):
    # X = sinh(asinh(x0) + W) solves dX = X / 2 dt + sqrt(1 + X**2) dW.
    coefficients = (lambda t, x: x / 2), (lambda t, x: np.hypot(1, x))
    slopes = (lambda t, x: 1 / 2), (lambda t, x: x / np.hypot(1, x))
    x, y, weight = greeks.tangent(*coefficients, *slopes, 1, np.linspace(0, 1, 201), 1e5, rng=rng)
    assert_agrees(estimate(y), (1 + 1 / 400) ** 200)
    exact = stats.norm.pdf(np.arcsinh(1)) / np.sqrt(2)
    assert_agrees(estimate((x > 0) * weight), exact, slack=1 / 200)


def test_no_weight_without_noise():
    zero = lambda t, x: 0  # noqa: E731
    run = greeks.tangent(lambda t, x: x, zero, lambda t, x: 1, zero, 1, [0, 1], 2)
    assert run.derivative.tolist() == [2, 2]
    assert run.weight is None


@pytest.mark.parametrize(
    ("says", "call"),
    [
        ("bump", lambda: greeks.finite_difference(simulator(np.abs), 1, 0, 9)),
        ("order", lambda: greeks.finite_difference(simulator(np.abs), 1, 1, 9, order=3)),
        ("greek", lambda: greeks.pathwise(np.sign, MARKET, 1, 9, greek="rho")),
        ("maturity", lambda: greeks.likelihood_ratio(np.abs, MARKET, 0, 9)),
        ("volatility", lambda: sensitivities.digital(options.Market(1, 0, 0), 1, 1)),
    ],
)
def test_bad_arguments(says, call):
    with pytest.raises(ValueError, match=says):
        call()
