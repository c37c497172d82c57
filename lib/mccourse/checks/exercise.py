"""What a sheet's module is written with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array
from mccourse.checks.battery import Battery
from mccourse.checks.reports import Mistake
from mccourse.checks.trials import Trial
from mccourse.estimates import Estimate

__all__ = ["Answer", "Battery", "Case", "Exercise", "Mistake", "Results", "Rng", "expect_close"]

Answer = Callable[..., Any]
Rng = np.random.Generator
Case = SimpleNamespace
Suspects = Mapping[str, Any]
LARGER_RUN = "larger run"  # among a probe's results, if it added further runs
MANY, FEW = 2000, 100  # a case of MANY samples or more is rehearsed on FEW


def arguments(case: Case) -> list[Any]:
    return [value for name, value in vars(case).items() if not name.startswith("_")]


def plain(value: Any, name: str) -> Array:
    """An array of floats. An `Estimate` stands for the pair (value, standard error)."""
    if isinstance(value, Estimate):
        value = value.value, value.stderr
    elif isinstance(value, list) and value and isinstance(value[0], Estimate):
        value = [(each.value, each.stderr) for each in value]
    for form in (lambda: value, lambda: [np.squeeze(part) for part in value]):
        with suppress(TypeError, ValueError):  # the second forgives a spare axis on some parts
            if not np.iscomplexobj(candidate := form()):
                return np.array(candidate, dtype=float)
    raise Mistake(
        f"Expected real numbers in a regular array for the {name}, got {repr(value)[:120]}.",
        "The result has the wrong type or shape: reread what the function must return.",
    )


class Results:
    """The arrays that a probe returned for one case. Nothing about them is taken on trust."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._arrays = arrays

    def has(self, name: str) -> bool:
        return name in self._arrays

    def shape(self, name: str) -> tuple[int, ...]:
        return np.shape(self._arrays[name])

    def array(self, name: str, shape: tuple[int | None, ...], *, hint: str = "") -> Array:
        """The finite array `name`, of this shape. None stands for any length.

        Axes of length 1, whether spare or missing, are forgiven.
        """
        if name not in self._arrays:
            raise Mistake(f"No {name} came back.")
        array = np.asarray(self._arrays[name], dtype=float)
        if None not in shape and array.squeeze().shape == tuple(n for n in shape if n != 1):
            array = array.reshape(shape)  # type: ignore[arg-type]
        if array.ndim != len(shape) or any(a not in (None, b) for a, b in zip(shape, array.shape)):
            raise Mistake(
                f"Expected {_shape_in_words(shape)} for the {name}, "
                f"got {_shape_in_words(array.shape)}.",
                hint or "The result has the wrong shape: reread what the function must return.",
            )
        if not np.isfinite(array).all():
            raise Mistake(
                f"Found {'NaN' if np.isnan(array).any() else 'an infinite value'} in the {name}.",
                "Look for a division by zero, an overflow, or the logarithm or square root of a "
                "number that is not positive.",
            )
        return array

    def number(self, name: str, *, hint: str = "") -> float:
        """The single finite number `name`."""
        return float(self.array(name, (), hint=hint))


class Exercise(ABC):
    """One checked exercise: its cases, the probe that calls the answer, and the judge.

    The probe runs beside the student's code. The judge may run in another process: it sees the
    case, made again from the seed, and the probe's arrays, and never the answer itself.
    """

    name: ClassVar[str]
    """The function's name, unique in the course."""

    points: ClassVar[float] = 1

    forbidden: ClassVar[tuple[str, ...]] = ()
    """What would do the exercise for the student: Python functions by dotted name, such as
    ``"mccourse.sampling.poisson"``, and generator methods, such as ``"rng.poisson"``."""

    uniforms_only: ClassVar[bool] = False
    """Whether every method of the generator but `random` and `uniform` is forbidden."""

    keeps_arguments: ClassVar[bool] = False
    """Whether the statement forbids writing into the arguments."""

    repeats: ClassVar[int] = 1
    """How often the rehearsal is repeated from one state of the generator, to see that it gives
    the same result. One repeat is too few if the result can be a count, which recurs by luck."""

    @abstractmethod
    def cases(self, rng: Rng) -> list[Case]:
        """The parameters to try, drawn at random so that no constant can pass."""

    @abstractmethod
    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        """Call the answer, and return what came, by name. Each value must convert to an array."""

    @abstractmethod
    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        """Raise `Mistake` if the results are wrong. Every statistical test goes by `battery`."""

    def briefly(self) -> "Exercise":
        """The exercise without the further runs that its probe adds for a doubtful answer.

        What that probe returns can be compared with another's, but not judged.
        """
        return self

    def rehearsal(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        """The probe on a small version of the case, which shows cheaply that the answer ends."""

        def small(name: str, value: Any) -> Any:
            if isinstance(value, np.ndarray) and value.ndim and len(value) >= MANY:
                return value[:FEW]
            return FEW + value % 2 if name == "n" and value >= MANY else value

        return self.probe(answer, Case(**{k: small(k, v) for k, v in vars(case).items()}), rng)

    def trial(self) -> Trial | None:
        """A small call with its right result, to offer when the cause of a failure is unknown."""
        return None


class Diagnosed(Exercise):
    """An exercise that lists its likely slips, and whose trial is made from an `example`."""

    example: ClassVar[Case | None] = None
    hint: ClassVar[str] = ""
    """What to say when no suspect fits. The course's own exercises leave that to the trial."""

    def suspects(self, case: Case) -> Suspects:
        """What each likely slip would give, by its hint."""
        return {}


def expect_close(
    got: ArrayLike,
    expected: ArrayLike,
    what: str,
    *,
    suspects: Mapping[str, ArrayLike] | None = None,
    hint: str = "",
    rtol: float = 1e-7,
    atol: float = 1e-12,
    parts: tuple[str, ...] = (),
) -> None:
    """Compare a result that involves no chance. `suspects` maps hints to what each slip gives."""
    values, wanted = np.broadcast_arrays(np.asarray(got, float), np.asarray(expected, float))
    wrong = ~np.isclose(values, wanted, rtol, atol)
    if not wrong.any():
        return
    for suspicion, outcome in (suspects or {}).items():
        if np.shape(outcome) in (values.shape, ()) and np.allclose(values, outcome, rtol, atol):
            hint = suspicion
            break
    else:
        hint = hint or _relation(values, wanted, wrong, parts)
    if values.size <= 4:
        raise Mistake(f"Expected {_numbers(wanted)} for {what}, got {_numbers(values)}.", hint)
    at = tuple(np.argwhere(wrong)[0].tolist())
    raise Mistake(
        f"Expected {wanted[at]:.8g} at index {list(at)} of {what}, got {values[at]:.8g} "
        f"({wrong.sum():,} of {wrong.size:,} entries differ).",
        hint,
    )


def _relation(values: Array, wanted: Array, wrong: Any, parts: tuple[str, ...]) -> str:
    """A plain relation that holds between every wrong number and the right one, if there is one."""
    subject = "The result"
    if parts and np.allclose(values[::-1], wanted):
        return "The results are right, in the wrong order."
    if parts and wrong.reshape(len(parts), -1).any(axis=1).sum() == 1:
        k = int(np.argwhere(wrong)[0][0])
        subject, values, wanted = f"Only `{parts[k]}` is wrong, and it", values[k], wanted[k]
    relations = {
        "has the right size and the wrong sign": -wanted,
        "is twice what it should be": 2 * wanted,
        "is half of what it should be": wanted / 2,
        "is the square of what it should be": wanted**2,
        "is the square root of what it should be": np.sqrt(np.abs(wanted)),
        "is too large by exactly 1": wanted + 1,
        "is too small by exactly 1": wanted - 1,
    }
    # Among small whole numbers, such a relation could well be a coincidence.
    if np.size(wanted) > 2 or (wanted != np.round(wanted)).any() or np.abs(wanted).min() > 50:
        for relation, outcome in relations.items():
            if np.allclose(values, outcome, rtol=1e-9, atol=0):
                return f"{subject} {relation}."
    return ""


def _numbers(array: Array) -> str:
    text = ", ".join(f"{x:.8g}" for x in array.flat)
    return f"({text})" if array.ndim else text


def _shape_in_words(shape: tuple[int | None, ...]) -> str:
    if not shape:
        return "a single number"
    lengths = ["any" if length is None else str(length) for length in shape]
    return f"{lengths[0]} value(s)" if len(shape) == 1 else f"shape ({', '.join(lengths)})"
