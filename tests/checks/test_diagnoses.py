"""What `check` says about mistakes that any exercise can meet."""

import random
import warnings

import numpy as np
import pytest

from mccourse import check, estimate
from mccourse.checks import Observation, find_exercise, judge


def meeting(source):
    def meeting_probability(wait, n, rng):
        return estimate(np.abs(source(rng, n) - rng.random(n)) <= wait / 60)

    return meeting_probability


def running(body):
    def running_means(values):
        return body(values)

    return running_means


def test_an_exception_comes_with_the_students_line():
    def running_means(values):
        return values.cumsun()

    assert "return values.cumsun()" in check(running_means).message


@pytest.mark.parametrize(
    ("answer", "says"),
    [
        (running(lambda v: None), "return statement"),
        (running(lambda v: v * np.nan), "NaN"),
        (running(lambda v: np.c_[v, v]), "got shape (4, 2)"),
        (running(lambda v: "two"), "real numbers"),
        (running(lambda v: [[1], [1, 2]]), "regular array"),
        (running(lambda v: v + 1j), "real numbers"),
        (running(lambda v: __import__("sys").exit()), "SystemExit"),
        (meeting(lambda rng, n: np.array([random.random() for _ in range(n)])), "global random"),
        (meeting(lambda rng, n: np.random.default_rng().random(n)), "same state"),
    ],
)
def test_the_report_names_the_mistake(answer, says):
    report = check(answer)
    assert not report.passed
    assert says in report.message


def test_a_count_that_repeats_by_luck_does_not_hide_a_second_generator(rng):
    """Two runs of this answer count the same number of meetings about once in thirty."""
    answer = meeting(lambda _, n: rng.random(n))
    for _ in range(150):
        assert "same state" in check(answer).message


def test_a_generator_of_ones_own_is_noticed():
    def meeting_probability(wait, n, rng):
        return meeting(lambda own, n: own.random(n))(wait, n, np.random.default_rng(1))

    assert "never draws from rng" in check(meeting_probability).message


def test_a_spawned_generator_and_a_warning_are_fine():
    def meeting_probability(wait, n, rng):
        warnings.warn("careful", stacklevel=1)
        return meeting(lambda own, n: own.random(n))(wait, n, rng.spawn(1)[0])

    assert check(meeting_probability).passed


def test_changed_arguments_are_noticed():
    def running_means():
        pass

    assert "Keep the arguments" in check(running_means).hint


def test_a_misspelt_name_gets_a_suggestion():
    def confidence_intervall(values, level):
        pass

    with pytest.raises(ValueError, match="Did you mean 'confidence_interval'"):
        check(confidence_intervall)
    with pytest.raises(TypeError, match="the function itself"):
        check((0.1, 0.2))


def test_the_students_text_stays_text():
    page = check(running(lambda v: "<script>x</script>"))._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


@pytest.mark.parametrize("results", [[], [{}, {}, {}]])
def test_the_judge_trusts_no_observation(results):
    assert judge(find_exercise("running_means"), Observation(results), 0).status == "failed"
