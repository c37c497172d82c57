"""What a sheet's module is written with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array
from mccourse.checks.battery import Battery
from mccourse.checks.reports import Mistake

__all__ = ["Answer", "Battery", "Case", "Exercise", "Mistake", "Results", "Rng", "expect_close"]

Answer = Callable[..., Any]
Rng = np.random.Generator
Case = SimpleNamespace


class Results:
    """The arrays that a probe returned for one case. Nothing about them is taken on trust."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._arrays = arrays

    def array(self, name: str, shape: tuple[int | None, ...], *, hint: str = "") -> Array:
        """The finite array `name`, of this shape. None stands for any length."""
        if name not in self._arrays:
            raise Mistake(f"No {name} came back.")
        array = np.asarray(self._arrays[name], dtype=float)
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

    @abstractmethod
    def cases(self, rng: Rng) -> list[Case]:
        """The parameters to try, drawn at random so that no constant can pass."""

    @abstractmethod
    def probe(self, answer: Answer, case: Case, rng: Rng) -> Mapping[str, Any]:
        """Call the answer, and return what came, by name. Each value must convert to an array."""

    @abstractmethod
    def judge(self, got: Results, case: Case, battery: Battery) -> None:
        """Raise `Mistake` if the results are wrong. Every statistical test goes by `battery`."""


def expect_close(
    got: ArrayLike,
    expected: ArrayLike,
    what: str,
    *,
    suspects: Mapping[str, ArrayLike] | None = None,
    hint: str = "",
    rtol: float = 1e-7,
    atol: float = 1e-12,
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
    if values.size <= 4:
        raise Mistake(f"Expected {_numbers(wanted)} for {what}, got {_numbers(values)}.", hint)
    at = tuple(np.argwhere(wrong)[0].tolist())
    raise Mistake(
        f"Expected {wanted[at]:.8g} at index {list(at)} of {what}, got {values[at]:.8g} "
        f"({wrong.sum():,} of {wrong.size:,} entries differ).",
        hint,
    )


def _numbers(array: Array) -> str:
    text = ", ".join(f"{x:.8g}" for x in array.flat)
    return f"({text})" if array.ndim else text


def _shape_in_words(shape: tuple[int | None, ...]) -> str:
    if not shape:
        return "a single number"
    lengths = ["any" if length is None else str(length) for length in shape]
    return f"{lengths[0]} value(s)" if len(shape) == 1 else f"shape ({', '.join(lengths)})"
