"""The half of a check that reaches the verdict, and `check`, which runs both halves."""

import numpy as np

from mccourse._arguments import count
from mccourse.checks.battery import Battery
from mccourse.checks.exercise import Answer, Exercise, Results
from mccourse.checks.probing import CASES, JUDGE, Observation, probe, stream
from mccourse.checks.registry import find_exercise
from mccourse.checks.reports import Mistake, Report

SELF_CHECK_SEED = 0


def judge(exercise: Exercise, observation: Observation, seed: int) -> Report:
    """The verdict on what a probe with the same seed observed."""
    if not observation.attempted:
        return Report(exercise.name, "not attempted")
    if observation.symptom:
        return Report(exercise.name, "failed", observation.symptom, observation.hint)
    cases = exercise.cases(stream(exercise, seed, CASES))
    if len(observation.results) != len(cases):
        return Report(exercise.name, "failed", "The results of some calls are missing.")
    battery = Battery(stream(exercise, seed, JUDGE))
    for case, arrays in zip(cases, observation.results):
        try:
            with np.errstate(all="ignore"):  # wrong answers bring any numbers at all
                exercise.judge(Results(arrays), case, battery)
        except Mistake as mistake:
            return Report(
                exercise.name, "failed", _setting(vars(case)) + mistake.symptom, mistake.hint
            )
    return Report(exercise.name, "passed")


def check(answer: Answer, *, seed: int = SELF_CHECK_SEED) -> Report:
    """Check your answer to an exercise, which is found by the function's name.

    A right answer passes whatever the `seed`, but for one chance in a million.

    Examples
    --------
    >>> def confidence_interval(values, level):
    ...     raise NotImplementedError
    >>> check(confidence_interval)
    ○ confidence_interval: not attempted.
    """
    if not callable(answer):
        raise TypeError(
            f"check needs the function itself, as in check(box_muller), got {type(answer).__name__}"
        )
    exercise = find_exercise(getattr(answer, "__name__", type(answer).__name__))
    count(seed, "seed", minimum=0)
    return judge(exercise, probe(exercise, answer, int(seed)), int(seed))


def _setting(parameters: dict[str, object]) -> str:
    """The case's plain parameters, so that the student can try the call again."""
    shown = [
        f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in parameters.items()
        if isinstance(value, int | float | str | np.integer) and not name.startswith("_")
    ]
    return f"With {', '.join(shown)}:\n" if shown else ""
