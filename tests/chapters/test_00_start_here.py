import numpy as np
import pytest

from mccourse import check, estimate
from support.live_figures import assert_all_respond
from support.notebooks import shown_as_text
from support.statistics import Z, assert_agrees, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_needles_cross_with_chance_two_over_pi(chapter):
    assert_proportion(chapter.count, chapter.n, 2 / np.pi)
    assert_agrees(chapter.chance, 2 / np.pi)
    assert chapter.crosses(np.array([0.2, 0.7]), np.pi / 6).tolist() == [False, True]


def test_half_needles_cross_half_as_often(chapter, rng):
    height, angle = chapter.drop(100_000, rng)
    assert_agrees(estimate(height + 0.5 * np.sin(angle) > 1), 1 / np.pi)


@pytest.mark.parametrize(("n", "within"), [(1000, 0.15), (10_000, 0.047), (100_000, 0.015)])
def test_each_digit_of_pi_costs_a_hundred_times_the_needles(chapter, frames, n, within):
    p = 2 / np.pi

    def half_width(share):
        return 2 * 1.96 * np.sqrt(share * (1 - share) / n) / share**2

    assert half_width(p) == pytest.approx(within, rel=0.025)
    reach = Z * np.sqrt(p * (1 - p) / n)
    for shown in frames(chapter.buffon, 5, n=n):
        assert_agrees(shown.proportion, p)
        assert half_width(p + reach) < shown.within < 1.01 * half_width(p - reach)


def test_a_figure_can_be_set_from_a_cell(chapter):
    exec(shown_as_text("00_start_here", "buffon.show"), vars(chapter))
    assert chapter.buffon.numbers["proportion"].n == 100_000
    chapter.buffon.show()


def test_the_planted_mistake_gets_its_hint_and_the_answer_passes(chapter):
    assert "whole sample" in check(chapter.running_means).hint

    def running_means(values):
        return np.cumsum(values) / np.arange(1, len(values) + 1)

    assert check(running_means)


def test_about_three_fires_in_five_cross(chapter):
    assert_agrees(chapter.fires, 3 / 5, slack=0.02)


@pytest.mark.parametrize(
    ("size", "density", "chance"),
    [
        (2, 0.6, 1 - (1 - 0.6**2) ** 2),  # one of the two rows must be full
        (50, 0.592746, 1 / 2),  # the percolation threshold (Newman and Ziff, 2000)
    ],
)
def test_fires_cross_as_theory_says(chapter, rng, size, density, chance):
    fires = [chapter.fire_crosses(size, density, rng) for _ in range(2000)]
    assert_agrees(estimate(fires), chance, slack=0.32 / 50)  # Ziff's correction for the size
