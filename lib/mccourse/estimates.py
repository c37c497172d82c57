"""A Monte Carlo result is a value with its error: `Estimate`, and the moments behind it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mccourse._arguments import count, finite_array, fraction, non_negative, number

__all__ = ["Estimate", "Moments", "estimate", "from_replicates", "log_slope", "ratio"]


@dataclass(frozen=True, repr=False)
class Estimate:
    """An estimated value with its standard error.

    It prints two digits of the error, and the value to the same decimal place. Adding or
    multiplying by a constant gives another `Estimate`.

    Attributes
    ----------
    value : float
        The estimate itself.
    stderr : float
        The estimated standard deviation of `value`.
    n : int
        How many evaluations it cost: an antithetic pair counts as two, and 16 replicates of
        1024 points as 16384.
    dof : float
        Degrees of freedom of `stderr`. When finite, intervals use Student's quantile in place
        of the normal one, as they must when the error comes from a few replicates.

    Examples
    --------
    >>> price = Estimate(3.36749, 0.01413, 100_000)
    >>> price
    3.367 ± 0.014 (standard error, N = 100,000)
    >>> f"{100 * price:short}"
    '336.7 ± 1.4'
    """

    value: float
    stderr: float
    n: int
    dof: float = math.inf

    __array_ufunc__ = None  # so that a NumPy scalar times an Estimate is an Estimate

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", number(self.value, "value"))
        object.__setattr__(self, "stderr", non_negative(self.stderr, "stderr"))
        object.__setattr__(self, "n", count(self.n))
        if not self.dof > 0:
            raise ValueError(f"dof must be positive, got {self.dof!r}")

    @property
    def variance(self) -> float:
        """Variance per evaluation, ``n * stderr**2``: the figure by which methods are compared."""
        return self.n * self.stderr**2

    def half_width(self, level: float = 0.95) -> float:
        """Half the length of the confidence interval."""
        tail = (1 - fraction(level, "level")) / 2
        quantile = special.ndtri(tail) if math.isinf(self.dof) else special.stdtrit(self.dof, tail)
        return float(-quantile * self.stderr)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval ``(low, high)``."""
        half = self.half_width(level)
        return self.value - half, self.value + half

    def covers(self, exact: float, level: float = 0.95) -> bool:
        """Whether the confidence interval contains `exact`."""
        return abs(self.value - number(exact, "exact")) <= self.half_width(level)

    def __add__(self, constant: float) -> Estimate:
        return replace(self, value=self.value + _constant(constant))

    def __sub__(self, constant: float) -> Estimate:
        return self + -_constant(constant)

    def __rsub__(self, constant: float) -> Estimate:
        return -self + constant

    def __mul__(self, constant: float) -> Estimate:
        factor = _constant(constant)
        return replace(self, value=self.value * factor, stderr=self.stderr * abs(factor))

    def __truediv__(self, constant: float) -> Estimate:
        return self * (1 / _constant(constant))

    def __neg__(self) -> Estimate:
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"{self:short} (standard error, N = {self.n:,})"

    def __format__(self, spec: str) -> str:
        """``f"{e:short}"`` is "value ± error" alone. A width aligns that: ``f"{e:>20}"``."""
        if not spec:
            return repr(self)
        short = _supported_digits(self.value, self.stderr)
        if spec == "short":
            return short
        if "." in spec or not spec[-1].isdigit():
            raise ValueError(f"an Estimate chooses its own digits: format its .value with {spec!r}")
        return format(short, spec)


def _constant(value: float) -> float:
    if isinstance(value, Estimate):
        raise TypeError(
            "two estimates cannot be combined without their covariance: "
            "combine their samples, then call estimate"
        )
    return number(value, "the constant")


def _supported_digits(value: float, error: float) -> str:
    if error == 0:
        return f"{value:.12g} ± 0"
    last_place = int(f"{error:.1e}".split("e")[1]) - 1
    first_place = int(f"{max(abs(value), error):e}".split("e")[1])
    if first_place - last_place > 15:  # the error is below what a float resolves
        return f"{value:.16g} ± {error:.1e}"
    if first_place >= -4 and last_place <= 3:
        decimals = max(-last_place, 0)
        value, error = round(value, -last_place), round(error, -last_place)
        return f"{value:z.{decimals}f} ± {error:.{decimals}f}"
    unit, decimals = 10.0**first_place, max(first_place - last_place, 0)
    return f"({value / unit:z.{decimals}f} ± {error / unit:.{decimals}f})e{first_place}"


@dataclass(frozen=True)
class Moments:
    """Size, mean and spread of a sample, in a form that merges without the sample.

    Squares are summed about the mean, never about zero, so a large mean costs no accuracy.
    The merging rule is that of Chan, Golub and LeVeque (1979). ``Moments()`` is the empty sample.

    Examples
    --------
    >>> merged = Moments.of([1e9 + 1, 1e9 - 1]).merge(Moments.of([1e9]))
    >>> merged.n, merged.variance
    (3, 1.0)
    """

    n: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0

    @classmethod
    def of(cls, values: ArrayLike) -> Moments:
        """The moments of a one-dimensional sample."""
        sample = finite_array(values, "values", ndim=1)
        if sample.size == 0:
            return cls()
        with np.errstate(over="ignore", invalid="ignore"):
            shifted = sample - sample[0]  # so that a constant sample has exactly no spread
            offset = shifted.mean()
            shifted -= offset
            squares = float(np.square(shifted, out=shifted).sum())
        if not math.isfinite(squares):
            raise ValueError("values are too large: their variance overflows, so rescale them")
        return cls(sample.size, float(sample[0] + offset), squares)

    def merge(self, other: Moments) -> Moments:
        """The moments of the two samples put together."""
        if self.n == 0 or other.n == 0:
            return other if self.n == 0 else self
        n, gap = self.n + other.n, other.mean - self.mean
        between = gap**2 * self.n * other.n / n
        squares = self.squared_deviations + other.squared_deviations + between
        return Moments(n, self.mean + gap * other.n / n, squares)

    @property
    def variance(self) -> float:
        """The unbiased sample variance."""
        if self.n < 2:
            raise ValueError(f"at least 2 values are needed to estimate an error, got {self.n}")
        return self.squared_deviations / (self.n - 1)

    def estimate(self) -> Estimate:
        """The mean and its standard error, if the values were independent and of one law."""
        return Estimate(self.mean, math.sqrt(self.variance / self.n), self.n)


def estimate(values: ArrayLike) -> Estimate:
    """Estimate an expectation from independent values of one law.

    Parameters
    ----------
    values : array_like, shape (n,)
        At least two finite numbers. Booleans count as 0 and 1, which estimates a probability.

    Examples
    --------
    >>> estimate([1.0, 2.0, 3.0, 6.0])
    3.0 ± 1.1 (standard error, N = 4)
    """
    return Moments.of(values).estimate()


def from_replicates(means: ArrayLike, n: int) -> Estimate:
    """Student's estimate from independent, nearly Gaussian replicates of n evaluations each."""
    result = estimate(means)
    return replace(result, n=result.n * count(n), dof=result.n - 1)


def ratio(numerators: ArrayLike, denominators: ArrayLike) -> Estimate:
    """Estimate E[X] / E[Y] from independent pairs (X, Y), with the delta method's error.

    Examples
    --------
    >>> ratio([1.0, 4.0, 4.0], [1.0, 2.0, 3.0])
    1.50 ± 0.25 (standard error, N = 3)
    """
    x = finite_array(numerators, "numerators", ndim=1)
    y = finite_array(denominators, "denominators", ndim=1)
    if x.size != y.size:
        raise ValueError(f"numerators and denominators must pair up, got {x.size} and {y.size}")
    if y.sum() == 0:
        raise ValueError("denominators must not sum to 0")
    value = x.sum() / y.sum()
    return replace(estimate((x - value * y) / y.mean()), value=value)


def log_slope(x: ArrayLike, results: Sequence[Estimate]) -> Estimate:
    """The power p in ``abs(result) = C * x**p``, by least squares on log-log axes.

    The results must be independent, and each several standard errors away from 0. The error
    returned is their sampling noise alone: it cannot tell whether the power law has set in.

    Examples
    --------
    >>> log_slope([100, 10_000], [Estimate(0.1, 0.001, 50), Estimate(0.01, 0.0001, 50)])
    -0.5000 ± 0.0031 (standard error, N = 100)
    """
    abscissae = finite_array(x, "x", ndim=1)
    if abscissae.size != len(results) or (abscissae <= 0).any() or len(set(abscissae)) < 2:
        raise ValueError("x must hold one positive number a result, at least two of them distinct")
    sizes = np.abs([result.value for result in results])
    if (sizes == 0).any():
        raise ValueError("results must not be 0, which has no logarithm")
    centred = np.log(abscissae) - np.log(abscissae).mean()
    weights = centred / (centred @ centred)
    errors = weights * [result.stderr for result in results] / sizes
    return Estimate(weights @ np.log(sizes), math.hypot(*errors), sum(r.n for r in results))
