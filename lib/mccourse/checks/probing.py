"""The half of a check that runs beside the student's code. It returns plain data."""

import warnings
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mccourse._arguments import Array
from mccourse.checks.exercise import Answer, Case, Exercise
from mccourse.checks.guards import Watch, describe_exception, global_random_state
from mccourse.checks.reports import Mistake
from mccourse.estimates import Estimate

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


def probe(exercise: Exercise, answer: Answer, seed: int) -> Observation:
    """Call the answer on each case of the exercise."""
    cases = exercise.cases(stream(exercise, seed, CASES))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a right answer may warn; a wrong one gets a hint
            return Observation(_observe(exercise, answer, cases, seed))
    except NotImplementedError:
        return Observation(attempted=False)
    except Mistake as mistake:
        return Observation(symptom=mistake.symptom, hint=mistake.hint)
    except (Exception, SystemExit) as error:
        found = describe_exception(error)
        return Observation(symptom=found.symptom, hint=found.hint)


def _observe(
    exercise: Exercise, answer: Answer, cases: list[Case], seed: int
) -> list[dict[str, Array]]:
    watch, state = Watch(exercise, answer), global_random_state()

    def run(index: int) -> dict[str, Array]:
        returned = exercise.probe(watch, cases[index], stream(exercise, seed, DRAWS, index))
        return {name: _plain(value, name) for name, value in returned.items()}

    with watch.tracing_calls():
        results = [run(0)]
    results += map(run, range(1, len(cases)))
    if watch.shortcut:
        raise Mistake(
            f"The function calls {watch.shortcut}, which this exercise rules out.",
            "Write the algorithm yourself: that call does the work which the exercise asks for.",
        )
    if watch.was_given_rng:
        if global_random_state() != state:
            raise Mistake(
                "The function uses the global random state (np.random or random).", _USE_RNG
            )
        if not watch.used_rng:
            raise Mistake("The function never draws from rng.", _USE_RNG)
        if not _same(results[0], run(0)):
            raise Mistake("Two calls with rng in the same state gave different results.", _USE_RNG)
    return results


def _same(first: dict[str, Array], second: dict[str, Array]) -> bool:
    return first.keys() == second.keys() and all(
        first[name].shape == second[name].shape
        and np.allclose(first[name], second[name], rtol=1e-9, atol=0, equal_nan=True)
        for name in first
    )


def _plain(value: Any, name: str) -> Array:
    """An array of floats. An `Estimate` stands for the pair (value, standard error)."""
    if isinstance(value, Estimate):
        value = value.value, value.stderr
    elif isinstance(value, list) and value and isinstance(value[0], Estimate):
        value = [(each.value, each.stderr) for each in value]
    try:
        if not np.iscomplexobj(value):
            return np.array(value, dtype=float)
    except (TypeError, ValueError):
        pass
    raise Mistake(
        f"Expected real numbers in a regular array for the {name}, got {repr(value)[:120]}.",
        "The result has the wrong type or shape: reread what the function must return.",
    )
