"""Exact discrepancies. Their cost grows like n**d, so they are for small dimensions."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, finite_array


def star_discrepancy(points: ArrayLike) -> float:
    """The largest gap between share of points and volume, over boxes with a corner at 0.

    >>> star_discrepancy([0.25, 0.75])
    0.25
    """
    x = _in_cube(points)
    n, d = x.shape
    if (n + 1) ** d > 3e7:
        raise ValueError(f"points are too many for an exact search: {n} in dimension {d}")
    # The worst box has every side on a point's coordinate or at 1, and is closed or open.
    sides = [np.union1d(column, [1.0]) for column in x.T]
    closed = np.zeros([side.size for side in sides])
    np.add.at(closed, tuple(map(np.searchsorted, sides, x.T)), 1 / n)
    for axis in range(d):
        np.cumsum(closed, axis=axis, out=closed)
    opened = np.pad(closed, [(1, 0)] * d)[(slice(-1),) * d]
    volume = reduce(np.multiply.outer, sides)
    return float(max((closed - volume).max(), (volume - opened).max()))


def extreme_discrepancy(points: ArrayLike) -> float:
    """The same over all intervals, in dimension 1."""
    x = _in_cube(points)
    if x.shape[1] != 1:
        raise ValueError(f"points must be in dimension 1, got {x.shape[1]}")
    return float(1 / len(x) + np.ptp(np.arange(len(x)) / len(x) - np.sort(x[:, 0])))


def _in_cube(points: ArrayLike) -> Array:
    x = finite_array(points, "points")
    if x.ndim not in (1, 2) or x.size == 0 or x.min() < 0 or x.max() > 1:
        raise ValueError("points must have shape (n,) or (n, d), and lie in the unit cube")
    return x.reshape(len(x), -1)
