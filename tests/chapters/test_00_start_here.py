import numpy as np
import pytest

from mccourse import check
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_needles_cross_with_chance_two_over_pi(chapter):
    assert_agrees(chapter.share, 2 / np.pi)


def test_a_thousand_needles_give_pi_to_about_fifteen_hundredths(chapter):
    half_width = 1.96 * np.sqrt(chapter.share.variance / 1000) * np.pi**2 / 2
    assert half_width == pytest.approx(0.15, abs=0.01)


def test_the_planted_mistake_gets_its_hint(chapter):
    assert "whole sample" in check(chapter.running_means).hint
