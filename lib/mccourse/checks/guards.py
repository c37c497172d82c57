"""Watches an answer while it runs: its generator, its calls into libraries, its exceptions."""

import linecache
import pkgutil
import random
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from mccourse.checks.exercise import Answer, Exercise
from mccourse.checks.reports import Mistake
from mccourse.errors import CourseError

_UNIFORM = {"random", "uniform", "spawn", "bit_generator"}
_GENERATOR_METHODS = {name for name in dir(np.random.Generator) if not name.startswith("_")}
_PACKAGE = Path(__file__).parents[1]


class Watch:
    """Calls the answer for a probe, and remembers what the rules of the exercise care about."""

    def __init__(self, exercise: Exercise, answer: Answer) -> None:
        self._exercise, self._answer = exercise, answer
        self.shortcut = ""
        self.was_given_rng = self.used_rng = False
        self._last_lent: tuple[Any, Any] = None, None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        unsettled = () if self.used_rng else (*arguments, *keywords.values())
        rngs = [a for a in unsettled if isinstance(a, np.random.Generator)]
        before = list(map(_state, rngs))
        # Copies, so that an answer which works in place cannot alter the case.
        lent = list(map(self._lend, arguments))
        result = self._answer(*lent, **{k: self._lend(v) for k, v in keywords.items()})
        if self._exercise.keeps_arguments and not all(map(np.array_equal, lent, arguments)):
            raise Mistake(
                "The function changed an array that it was given.",
                "Return a new array: after `new = old`, both names mean the same one.",
            )
        self.was_given_rng |= bool(rngs)
        self.used_rng = self.used_rng or before != list(map(_state, rngs))
        if result is None:
            raise Mistake(
                "The function returned None.", "End the function with a return statement."
            )
        return result

    def _lend(self, argument: Any) -> Any:
        if isinstance(argument, (float, int)):
            return argument
        if isinstance(argument, np.random.Generator):
            if self._last_lent[0] is not argument:  # thousands of runs share one generator
                self._last_lent = argument, self._restricted(argument)
            return self._last_lent[1]
        return argument.copy() if isinstance(argument, np.ndarray | list) else argument

    def _restricted(self, rng: np.random.Generator) -> np.random.Generator:
        """A generator on the same stream, which notes the use of a forbidden method."""
        names = {n.removeprefix("rng.") for n in self._exercise.forbidden if n.startswith("rng.")}
        if self._exercise.uniforms_only:
            names |= _GENERATOR_METHODS - _UNIFORM
        if not names:
            return rng
        watch = self

        class Generator(type(rng)):  # type: ignore[misc]
            def __getattribute__(self, name: str) -> Any:
                if name in names:
                    watch.shortcut = watch.shortcut or f"rng.{name}"
                return super().__getattribute__(name)

        return Generator(rng.bit_generator)

    @contextmanager
    def tracing_calls(self) -> Iterator[None]:
        """Note calls of forbidden Python functions, under whatever name. This slows loops down."""
        codes = {}
        for name in self._exercise.forbidden:
            if not name.startswith("rng."):
                function = pkgutil.resolve_name(name)
                while hasattr(function, "__wrapped__"):
                    function = function.__wrapped__
                if not hasattr(function, "__code__"):
                    raise CourseError(f"{name} cannot be forbidden: it is not written in Python")
                codes[id(function.__code__)] = name.partition("._")[0]
        if not codes:
            yield
            return

        def on_event(frame: FrameType, event: str, _: Any) -> None:
            if event == "call" and id(frame.f_code) in codes and _called_by_answer(frame):
                self.shortcut = self.shortcut or codes[id(frame.f_code)]

        previous = sys.getprofile()
        sys.setprofile(on_event)
        try:
            yield
        finally:
            sys.setprofile(previous)


def global_random_state() -> tuple[Any, ...]:
    _, key, *rest = np.random.get_state()  # noqa: NPY002
    return np.asarray(key).tobytes(), *rest, random.getstate()


def describe_exception(error: BaseException) -> Mistake:
    """The exception, with the last line of the student's own code that it passed through."""
    symptom = f"The function raised {type(error).__name__}: {str(error)[:300]}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not _is_library(f.filename)]
    if frames:
        frame = frames[-1]
        line = frame.line or linecache.getline(frame.filename, frame.lineno or 0).strip()
        symptom += f"\nin {frame.name}, line {frame.lineno}" + (f": {line[:200]}" if line else "")
    elif isinstance(error, TypeError) and "argument" in str(error):
        return Mistake(symptom, "Keep the arguments that the sheet gives the function.")
    elif isinstance(error, TypeError | ValueError | IndexError | AttributeError):
        return Mistake(
            f"The result could not be used ({type(error).__name__}: {str(error)[:300]}).",
            "The result has the wrong shape: reread what the function must return.",
        )
    return Mistake(symptom, f"Mend the {type(error).__name__}: call the function on a small input.")


def _is_library(filename: str) -> bool:
    path = Path(filename)
    return (
        path.suffix == ".pyx"
        or filename.startswith("<frozen")
        or "site-packages" in path.parts
        or path.is_relative_to(_PACKAGE)
        or path.is_relative_to(Path(random.__file__).parent)
    )


def _called_by_answer(frame: FrameType | None) -> bool:
    """False for calls made by a probe, or by a function that the probe handed to the answer."""
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.startswith("mccourse.checks"):
            return module == __name__
        frame = frame.f_back
    return False


def _state(rng: np.random.Generator) -> tuple[Any, ...]:
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)
