"""Control variates. `controls` has shape (n,) or (n, k), and `means` holds their exact means."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, finite_array
from mccourse.estimates import Estimate, estimate


def control_coefficients(values: ArrayLike, controls: ArrayLike) -> Array:
    """The least-squares coefficient of each control. Constant or collinear ones do no harm."""
    x, y = _columns(values, controls)
    return _fit(x, y)[0]


def control_variate(
    values: ArrayLike,
    controls: ArrayLike,
    means: ArrayLike,
    *,
    coefficients: ArrayLike | None = None,
) -> Estimate:
    """The mean of ``values - (controls - means) @ coefficients``.

    With `coefficients` from elsewhere, such as a pilot run, it is unbiased. Without, they are
    fitted on the same sample, at the price of a bias of order 1 / n.

    >>> round(control_variate([3, 5, 9], [1, 2, 4], 2).value, 12)
    5.0
    """
    x, y = _columns(values, controls)
    deviations = y - _one_each(means, "means", y)
    if coefficients is not None:
        return estimate(x - deviations @ _one_each(coefficients, "coefficients", y))
    fitted, rank = _fit(x, y)
    if (dof := x.size - 1 - rank) < 1:
        raise ValueError(f"values must hold at least {rank + 2} numbers for these controls")
    result = estimate(x - deviations @ fitted)
    return Estimate(result.value, result.stderr * math.sqrt((x.size - 1) / dof), x.size, dof)


def adaptive_control(values: ArrayLike, control: ArrayLike, mean: float) -> Estimate:
    """One control, each sample using the coefficient fitted on the earlier ones: unbiased.

    The k-th coefficient is clipped to +-sqrt(k), which tames the first few. It assumes a control
    on about the scale of the values.
    """
    x, y = _columns(values, finite_array(control, "control", ndim=1))
    e, k = y[:, 0] - _one_each(mean, "mean", y), np.arange(1, x.size + 1)
    covariance = np.cumsum(x * e) - np.cumsum(x) * np.cumsum(e) / k
    variance = np.cumsum(e**2) - np.cumsum(e) ** 2 / k
    fitted = np.divide(covariance, variance, out=np.zeros_like(x), where=variance > 0)
    return estimate(x - np.append(0, np.clip(fitted, -np.sqrt(k), np.sqrt(k))[:-1]) * e)


def _fit(x: Array, y: Array) -> tuple[Array, int]:
    centred = y - y[0]
    centred -= centred.mean(axis=0)
    scale = np.linalg.norm(centred, axis=0)
    scale[scale == 0] = 1
    solution, _, rank, _ = np.linalg.lstsq(centred / scale, x - x.mean(), rcond=1e-10)
    return solution / scale, int(rank)


def _columns(values: ArrayLike, controls: ArrayLike) -> tuple[Array, Array]:
    x, y = finite_array(values, "values", ndim=1), finite_array(controls, "controls")
    if y.ndim not in (1, 2) or len(y) != x.size or y.size == 0:
        raise ValueError(f"controls must have a row for each of the {x.size} values, got {y.shape}")
    return x, y.reshape(x.size, -1)


def _one_each(numbers: ArrayLike, name: str, controls: Array) -> Array:
    array = finite_array(numbers, name).ravel()
    if array.size != controls.shape[1]:
        raise ValueError(f"{name} must hold {controls.shape[1]} number(s), got {array.size}")
    return array
