"""Brownian motion, exactly, on any grid of dates."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, Seed, count, finite_array, generator, one_of, time_grid
from mccourse.sampling import covariance_factor, open_uniforms

__all__ = [
    "bridge_maximum",
    "bridge_order",
    "factor",
    "from_normals",
    "increments",
    "paths",
    "refine",
]

CONSTRUCTIONS = ("sequential", "bridge", "pca")


def paths(times: ArrayLike, n: int, *, rng: Seed = None) -> Array:
    """n paths at the given dates, shape (n, len(times)). Each starts from 0 at time 0.

    >>> paths([0, 0.5, 1], 1000, rng=1).shape
    (1000, 3)
    """
    grid = time_grid(times)
    return from_normals(grid, generator(rng).standard_normal((count(n), grid.size)))


def increments(times: ArrayLike, n: int, *, rng: Seed = None) -> Array:
    """The moves from each date to the next, shape (n, len(times) - 1)."""
    gaps = np.diff(time_grid(times))
    return np.sqrt(gaps) * generator(rng).standard_normal((count(n), gaps.size))


def from_normals(
    times: ArrayLike, normals: ArrayLike, *, construction: str = "sequential"
) -> Array:
    """Paths from independent standard normals, one column for each date.

    All constructions give the same law. They differ in what the first normals decide: the first
    steps ("sequential"), the end and then the midpoints ("bridge"), or the principal components
    ("pca"). That matters to stratification and to quasi-Monte Carlo.
    """
    grid, z = time_grid(times), finite_array(normals, "normals", ndim=2)
    if z.shape[1] != grid.size:
        raise ValueError(f"normals must have {grid.size} columns, one a date, got {z.shape[1]}")
    if construction == "sequential":
        steps = z * np.sqrt(np.diff(grid, prepend=0))
        return np.cumsum(steps, axis=1, out=steps)
    return z @ factor(grid, construction=construction).T


def factor(times: ArrayLike, *, construction: str = "sequential") -> Array:
    """The matrix whose column k is the path made by normal number k alone."""
    return _factor(tuple(time_grid(times)), one_of(construction, "construction", CONSTRUCTIONS))


@lru_cache(maxsize=16)
def _factor(times: tuple[float, ...], construction: str) -> Array:
    d = len(times)
    if construction == "bridge":
        t, rows = np.array([0, *times]), np.zeros((d + 1, d))
        rows[d, 0] = np.sqrt(t[d])
        for k, (left, middle, right) in enumerate(bridge_order(d), start=1):
            share = (t[middle] - t[left]) / (t[right] - t[left])
            rows[middle] = (1 - share) * rows[left] + share * rows[right]
            rows[middle, k] = np.sqrt(share * (t[right] - t[middle]))
        matrix = rows[1:]
    else:
        method = "pca" if construction == "pca" else "cholesky"
        matrix = covariance_factor(np.minimum.outer(times, times), method=method)
    matrix.flags.writeable = False  # it is shared by all callers
    return matrix


def bridge_order(d: int) -> Iterator[tuple[int, int, int]]:
    """Triples (left, middle, right) that fill in dates 1 to d - 1, the widest gaps first.

    >>> list(bridge_order(4))
    [(0, 2, 4), (0, 1, 2), (2, 3, 4)]
    """
    gaps = deque([(0, count(d, "d"))])
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            yield left, middle, right
            gaps += [(left, middle), (middle, right)]


def refine(times: ArrayLike, values: ArrayLike, *, rng: Seed = None) -> tuple[Array, Array]:
    """The same paths with a new date in the middle of each step: (finer times, finer values)."""
    grid, w = time_grid(times), finite_array(values, "values", ndim=2)
    if w.shape[1] != grid.size:
        raise ValueError(f"values must have {grid.size} columns, one a date, got {w.shape[1]}")
    t, finer = np.empty(2 * grid.size - 1), np.empty((len(w), 2 * grid.size - 1))
    t[::2], t[1::2] = grid, (grid[:-1] + grid[1:]) / 2
    finer[:, ::2] = w
    finer[:, 1::2] = (w[:, :-1] + w[:, 1:] + increments(grid, len(w), rng=rng)) / 2
    return t, finer


def bridge_maximum(
    start: ArrayLike, end: ArrayLike, variance: ArrayLike, *, rng: Seed = None
) -> Array:
    """The maximum of a Brownian path between two known values, elementwise.

    `variance` is sigma**2 * h. A constant drift makes no difference once both ends are known.
    For a minimum, change the sign of both ends and of the result.
    """
    a, b, v = (
        finite_array(start, "start"),
        finite_array(end, "end"),
        finite_array(variance, "variance"),
    )
    if (v < 0).any():
        raise ValueError("variance must not be negative")
    try:
        shape = np.broadcast_shapes(a.shape, b.shape, v.shape)
    except ValueError:
        raise ValueError(
            f"start, end and variance have shapes {a.shape}, {b.shape}, {v.shape}"
        ) from None
    u = open_uniforms(shape or 1, rng=rng).reshape(shape)
    return np.maximum((a + b + np.sqrt((b - a) ** 2 - 2 * v * np.log(u))) / 2, np.maximum(a, b))
