import numpy as np
import pytest

from mccourse import sde
from mccourse.estimates import log_slope
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees


def test_live_figures(chapter):
    assert_all_respond(chapter)


def fitted(steps, errors):
    return -np.polyfit(np.log(steps), np.log(errors), 1)[0]


def test_written_out_schemes_match_the_library(chapter, rng):
    t, dw = np.arange(9) / 8, rng.normal(size=(5, 8)) / 3
    library = sde.milstein(*chapter.fish, lambda t, x: 0.5, 0.1, t, 5, increments=dw)[:, -1]
    assert chapter.milstein(*chapter.fish, lambda t, x: 0.5, 0.1, 1 / 8, dw) == pytest.approx(
        library
    )
    assert chapter.euler(*chapter.fish, 0.1, 1 / 8, dw) == pytest.approx(
        sde.terminal(*chapter.fish, 0.1, t, 5, increments=dw)
    )


@pytest.mark.parametrize(("name", "order"), [("Euler", 0.5), ("Milstein", 1)])
def test_orders(chapter, name, order, rng):
    # The next term is smaller by a factor of order h, which bends a slope by about as much.
    steps = np.array([64, 128, 256, 512])
    strong, _ = chapter.errors(chapter.SCHEMES[name], steps, 10_000, rng)
    assert_agrees(log_slope(1 / steps, strong), order, slack=1 / 64)
    steps = np.array([16, 32, 64])
    _, weak = chapter.errors(chapter.SCHEMES[name], steps, 100_000, rng)
    assert_agrees(log_slope(1 / steps, weak), 1, slack=1 / 16)
    assert_agrees(chapter.vector_orders[name == "Milstein"], order, slack=1 / 16)


def test_coins_and_normals_share_their_moments(chapter):
    for row, factor in zip(chapter.moment_rows, (17 / 16, (17 / 16) ** 2 + 0.64 / 16)):
        assert_agrees(row[1], factor**16)
        assert_agrees(row[2], factor**16)


def test_ornstein_uhlenbeck(chapter):
    for h, scheme, exact in zip(chapter.ou_steps, chapter.ou_euler, chapter.ou_exact):
        assert_agrees(scheme, 1 / (2 - h))
        assert_agrees(exact, 1 / 2)


def test_romberg(chapter):
    def bias(m):
        return np.e - 2 * (1 + 0.5 / m) ** (2 * m) + (1 + 1 / m) ** m

    assert_agrees(chapter.romberg_slope, fitted(chapter.romberg_steps, bias(chapter.romberg_steps)))
    assert_agrees(chapter.romberg_slope, 2, slack=1 / 8)
    assert bias(1000) * 1000**2 == pytest.approx(11 * np.e / 48, rel=0.01)
    assert np.round(chapter.romberg_variances / chapter.true_variance).tolist() == [1, 5]


def test_published_prices(chapter):
    assert_agrees(chapter.down_and_in, 1.64005)
    assert_agrees(chapter.lookback, 23.7884)


def test_biases_that_the_error_bar_misses(chapter):
    _, reflected, truncated = chapter.cir_rows[0]
    exact = 0.04 - 0.03 / np.e
    assert reflected.value - exact > 0.01 > 4 * abs(truncated.value - exact)
    first, *_, last = (change / stock.stderr for _, stock, change in chapter.fish_rows)
    assert_agrees(first, 35, slack=5)
    assert_agrees(last, 1, slack=0.5)
