"""Every solution, spoilt in each of the standard ways, must fail with the hint that fits."""

import inspect
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from mccourse import estimate
from mccourse.checks import find_exercise, judge, probe
from mccourse.checks.estimators import MANY_RUNS
from mccourse.checks.exercise import Case
from mccourse.checks.kinds import Estimator, Sampler
from mccourse.checks.probing import CASES, stream
from mccourse.checks.trials import UNKNOWN
from support.solutions import EXERCISES, notebook_of, remembering, solution_of
from support.statistics import assert_agrees


def parameters(exercise):
    return list(inspect.signature(solution_of(exercise)).parameters)


def each(condition):
    chosen = [exercise for exercise in EXERCISES if condition(exercise)]
    return pytest.mark.parametrize("exercise", chosen, ids=lambda exercise: exercise.name)


every_estimator = each(lambda e: isinstance(e, Estimator))
every_sampler = each(lambda e: "rng" in parameters(e) and not isinstance(e, Estimator))
every_formula = each(lambda e: "rng" not in parameters(e))


def verdict(exercise, seed, *, given=None, returned=lambda result, case: result):
    """The report on the solution, with some arguments changed on the way in, or its result."""
    solution, names = solution_of(exercise), parameters(exercise)
    if isinstance(exercise, Estimator) and given is None:
        solution = remembering(solution)  # a dozen spoilers each take the same thousands of runs

    def spoilt(*values):
        arguments = dict(zip(names, values))
        changed = {name: change(arguments[name]) for name, change in (given or {}).items()}
        return returned(solution(**arguments | changed), Case(**arguments))

    return judge(exercise, probe(exercise, spoilt, seed), seed)


def assert_fails(report, *says, with_picture=True):
    assert report.status == "failed"
    assert any(words in report.hint for words in says), report.message
    if with_picture:
        assert ET.fromstring(report.picture).tag.endswith("svg")


ERRORS = {
    "deviation of one sample": lambda error, n: error * n**0.5,
    "and not by its root": lambda error, n: error / n**0.5,
    "leave out the 1.96": lambda error, n: 1.96 * error,
    "take its square root": lambda error, n: error**2,
    "variance of one sample": lambda error, n: n * error**2,
}


@every_estimator
@pytest.mark.parametrize("says", ERRORS)
def test_each_slip_in_an_error_is_named(exercise, says, seed):
    def returned(result, case):
        return result[0], ERRORS[says](result[1], exercise.size(case))

    assert_fails(verdict(exercise, seed, returned=returned), says)


@every_estimator
@pytest.mark.parametrize("side", [-1, 1])
def test_an_error_that_is_a_little_off_fails_with_no_guess(exercise, side, seed):
    factor = 1 + side * (0.10 if exercise.is_method_fixed else 0.15)
    report = verdict(exercise, seed, returned=lambda result, _: (result[0], factor * result[1]))
    assert_fails(report, UNKNOWN)


@every_estimator
@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda n: 2 * n, "too many"),
        (lambda n: max(n // 2, 2), "too few"),
        (lambda n: 77, "ignored"),
    ],
    ids=["doubled", "halved", "ignored"],
)
def test_a_wrong_number_of_samples_is_named(exercise, change, says, seed):
    assert_fails(verdict(exercise, seed, given={exercise.size_argument: change}), says)


@every_estimator
def test_a_wrong_value_cannot_hide(exercise, seed):
    def wild(result, case):
        """Unbiased and honest, and useless."""
        noise = 1000 * abs(result[0]) + 1000 * result[1]
        return result[0] + noise * case.rng.normal(), noise

    assert_fails(verdict(exercise, seed, returned=wild), UNKNOWN)
    assert_fails(verdict(exercise, seed, returned=lambda r, _: (r[0] + 1.5 * r[1], r[1])), "")
    assert_fails(verdict(exercise, seed, returned=lambda r, _: r[::-1]), "swapped")
    assert_fails(verdict(exercise, seed, returned=lambda r, _: (-r[0], r[1])), "sign")


@pytest.mark.parametrize("wrong_from", [0, 1])
def test_many_runs_go_to_the_first_wrong_case_alone(wrong_from, seed):
    exercise = find_exercise("lattice_estimate")  # both of its cases are small
    solution, cases = solution_of(exercise), exercise.cases(stream(exercise, seed, CASES))
    right = [case.replicates for case in cases[:wrong_from]]

    def answer(*values):
        value, stderr = solution(*values)
        return value, stderr * (1 if values[-2] in right else 2)

    seen = probe(exercise, answer, seed)
    assert judge(exercise, seen, seed).status == "failed"
    runs = [len(case["results"]) for case in seen.results]
    assert runs[wrong_from] == MANY_RUNS
    assert runs[wrong_from + 1 :] == [exercise.runs] * (1 - wrong_from)


@each(lambda e: "steps" in parameters(e))
@pytest.mark.parametrize("change", [lambda m: m - 1, lambda m: m + 1, lambda m: 2 * m])
def test_a_wrong_number_of_steps_fails(exercise, change, seed):
    assert verdict(exercise, seed, given={"steps": change}).status == "failed"


@every_sampler
def test_spoilt_draws_fail_with_a_picture(exercise, seed):
    def repeated(x, _):
        x = np.array(x, dtype=float)
        rows = x.T if exercise.name == "wedge_sweep" else x
        rows[len(rows) // 2 :] = rows[: len(rows) - len(rows) // 2]
        return x

    spoilers = [lambda x, _: 1.2 * np.array(x), lambda x, _: x + 0.2 * np.std(x), repeated]
    for returned in spoilers:
        assert_fails(verdict(exercise, seed, returned=returned), "")


@each(lambda e: isinstance(e, Sampler) and "n" in parameters(e))
def test_a_sampler_with_the_wrong_size_or_order_is_told_so(exercise, seed):
    for change in (lambda n: 2 * n, lambda n: n // 2):
        report = verdict(exercise, seed, given={"n": change})
        assert_fails(report, "wrong shape", "n values", with_picture=False)

    def in_order(x, _):
        return x[np.argsort(x.reshape(len(x), -1)[:, 0])]

    assert_fails(verdict(exercise, seed, returned=in_order), "not independent", UNKNOWN)


@every_formula
def test_a_spoilt_formula_fails_with_no_guess(exercise, seed):
    report = verdict(exercise, seed, returned=lambda x, _: 1.037 * np.array(x))
    assert_fails(report, UNKNOWN, "multiplier itself", with_picture=False)
    report = verdict(exercise, seed, returned=lambda x, _: -np.array(x))
    assert_fails(report, "sign", UNKNOWN, "multiplier itself", with_picture=False)


@each(lambda e: True)
def test_a_spare_axis_is_forgiven(exercise, seed):
    def column(result, _):
        if isinstance(result, tuple):
            return np.asarray(result[0])[..., None], *result[1:]
        return np.asarray(result)[..., None]

    report = verdict(exercise, seed, returned=column)
    assert report.passed, report.message


@each(lambda e: True)
def test_the_trial_gives_what_it_says(exercise, rng):
    trial, variables = exercise.trial(), notebook_of(exercise) | {"rng": rng, "np": np}
    results = np.array(
        [eval(trial.code, variables) for _ in range(1 + 19 * trial.is_random)], float
    )
    if not trial.is_random:
        assert results[0] == pytest.approx(np.array(trial.outcome, float), rel=1e-6, abs=1e-9)
        return
    for values, stated in zip(results.reshape(20, -1).T, np.ravel(trial.outcome), strict=True):
        if np.ptp(values) == 0:
            assert values[0] == pytest.approx(stated)
        else:  # it is printed to three digits, and a variance is known to about 1%
            assert_agrees(estimate(values), stated, slack=0.01 * abs(stated))
