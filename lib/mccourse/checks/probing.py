"""The half of a check that runs beside the student's code. It returns plain data."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mccourse._arguments import Array
from mccourse.checks.battery import Battery
from mccourse.checks.exercise import LARGER_RUN, Answer, Case, Exercise, Results, plain
from mccourse.checks.guards import Watch, describe_exception, global_random_state
from mccourse.checks.reports import Mistake

CASES, DRAWS, JUDGE = range(3)
_USE_RNG = "Draw every random number from the argument rng, so that a seed repeats the run."


@dataclass(frozen=True)
class Observation:
    """The arrays of each case, or else why there are none."""

    results: list[dict[str, Array]] = field(default_factory=list)
    attempted: bool = True
    symptom: str = ""
    hint: str = ""


def stream(exercise: Exercise, seed: int, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(exercise.name.encode()), *purpose])


def probe(
    exercise: Exercise,
    answer: Answer,
    seed: int,
    *,
    on_case: Callable[[int, int], None] = lambda index, total: None,
) -> Observation:
    """Call the answer on each case of the exercise.

    A random answer is first rehearsed on small versions of the cases. Once it has come back from
    those, and so is at worst slow, `on_case` hears of each full case as it begins.
    """
    cases = exercise.cases(stream(exercise, seed, CASES))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a right answer may warn; a wrong one gets a hint
            return Observation(_observe(exercise, answer, cases, seed, on_case))
    except NotImplementedError:
        return Observation(attempted=False)
    except Mistake as mistake:
        return Observation(symptom=mistake.symptom, hint=mistake.hint)
    except (Exception, SystemExit) as error:
        found = describe_exception(error)
        return Observation(symptom=found.symptom, hint=found.hint)


def first_mistake(
    exercise: Exercise, cases: list[Case], results: list[dict[str, Array]], seed: int
) -> tuple[Case, Mistake] | None:
    """Judge the cases in order, as far as there are results."""
    battery = Battery(stream(exercise, seed, JUDGE))
    for case, arrays in zip(cases, results):
        try:
            with np.errstate(all="ignore"):  # wrong answers bring any numbers at all
                exercise.judge(Results(arrays), case, battery)
        except Mistake as mistake:
            return case, mistake
    return None


def _observe(
    exercise: Exercise,
    answer: Answer,
    cases: list[Case],
    seed: int,
    on_case: Callable[[int, int], None],
) -> list[dict[str, Array]]:
    watch, state = Watch(exercise, answer), global_random_state()

    def run(index: int, how: Callable[..., Any]) -> dict[str, Array]:
        returned = how(watch, cases[index], stream(exercise, seed, DRAWS, index))
        return {name: plain(value, name) for name, value in returned.items()}

    # Tracing and repeating are slow, so they are done on the rehearsal, if the answer survives it.
    how = exercise.rehearsal
    with watch.tracing_calls():
        try:
            first = [run(index, how) for index in range(len(cases))][0]
        except NotImplementedError:
            raise
        except Exception:
            first = run(0, how := exercise.probe)
    results, probing = [], exercise
    for index in range(len(cases)):
        _enforce_rules(watch, state)
        if watch.was_given_rng:
            on_case(index, len(cases))
        results.append(run(index, probing.probe))
        is_doubtful = LARGER_RUN in results[-1] and len(results) < len(cases)
        if is_doubtful and first_mistake(exercise, cases, results, seed):
            probing = exercise.briefly()  # the judge will stop before the later cases
    _enforce_rules(watch, state)
    repeats = exercise.repeats if how == exercise.rehearsal else 1
    if watch.was_given_rng and not all(_same(first, run(0, how)) for _ in range(repeats)):
        raise Mistake("Two calls with rng in the same state gave different results.", _USE_RNG)
    return results


def _enforce_rules(watch: Watch, state: tuple[Any, ...]) -> None:
    if watch.shortcut:
        raise Mistake(
            f"The function calls {watch.shortcut}, which this exercise rules out.",
            "Write the algorithm yourself: that call does the work which the exercise asks for.",
        )
    if watch.was_given_rng and global_random_state() != state:
        raise Mistake("The function uses the global random state (np.random or random).", _USE_RNG)
    if watch.was_given_rng and not watch.used_rng:
        raise Mistake("The function never draws from rng.", _USE_RNG)


def _same(first: dict[str, Array], second: dict[str, Array]) -> bool:
    return first.keys() == second.keys() and all(
        first[name].shape == second[name].shape
        and np.allclose(first[name], second[name], rtol=1e-9, atol=0, equal_nan=True)
        for name in first
    )
