"""Which settings of a live figure the site keeps."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccourse.publishing.web.grids import (
    MOST_RANDOM_SETTINGS,
    MOST_SETTINGS,
    Control,
    choose_grid,
    numbers_in,
)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("N = 10,000.", 1e4),
        (r"$N = 10\,000$", 1e4),
        ("$2^{10}$ points", 1024),
        (r"$5 \times 10^4$", 5e4),
        ("$10^{-3}$", 0.001),
        (r"$h = \tfrac18$", 0.125),
        (r"$\frac{1}{64}$", 1 / 64),
        ("at 1/16", 0.0625),
        (r"$\rho = -0.9$", -0.9),
        ("a volatility of 20%", 0.2),
        ("Keep two normals", 2),
    ],
)
def test_a_setting_is_read_however_it_is_written(text, number):
    assert any(math.isclose(found, number) for found in numbers_in(text))


@given(st.lists(st.integers(2, 60), min_size=1, max_size=3), st.integers(0, 59), st.booleans())
def test_a_grid_keeps_the_ends_the_start_and_the_named(sizes, named, is_random):
    controls = [Control("x", list(map(str, range(n))), list(range(n)), n // 3) for n in sizes]
    grid = choose_grid(controls, is_random, f"Try {named}.")
    for n, stops in zip(sizes, grid.stops):
        assert {0, n // 3, n - 1, min(named, n - 1)} <= set(stops) <= set(range(n))
    settings = math.prod(map(len, grid.stops))
    most = MOST_RANDOM_SETTINGS if is_random else MOST_SETTINGS
    assert settings <= most
    assert settings == math.prod(sizes) or math.prod(sizes) > most
    assert all(((*frame[:-1], 1) in grid.frames) == is_random for frame in grid.frames)
