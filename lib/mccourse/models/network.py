"""Elmaghraby's project of 13 activities: it ends when the longest path through them does."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mccourse._arguments import Array, finite_array, number
from mccourse.sampling import normal_quantile

__all__ = ["durations", "late_given_rest", "length"]

ARCS = (
    (0, 1),
    (0, 2),
    (1, 2),
    (1, 3),
    (1, 5),
    (2, 5),
    (3, 6),
    (3, 4),
    (4, 7),
    (4, 5),
    (5, 8),
    (6, 7),
    (7, 8),
)
MEANS = np.array([13, 5.5, 7, 5.2, 16.5, 14.7, 10.3, 6, 4, 20, 3.2, 3.2, 16.5])
NORMAL = [0, 1, 3, 10, 11]  # deviation mean / 4, clipped at 0; the others are exponential
CUT = [4, 5, 6, 8, 9]  # every path uses exactly one of these


def _routes(node: int = 0) -> list[list[int]]:
    onward = [(j, end) for j, (start, end) in enumerate(ARCS) if start == node]
    return [[j, *rest] for j, end in onward for rest in _routes(end)] or [[]]


ROUTES = np.array([[j in route for j in range(len(ARCS))] for route in _routes()], dtype=float)


def durations(u: ArrayLike) -> Array:
    """The activities' durations, by inversion of uniforms of shape (n, 13)."""
    z = normal_quantile(_thirteen(u, "u"))
    times = -MEANS * np.log(ndtr(-z))
    times[:, NORMAL] = MEANS[NORMAL] * np.maximum(1 + z[:, NORMAL] / 4, 0)
    return times


def length(times: ArrayLike) -> Array:
    """The length of the project, for durations of shape (n, 13)."""
    return (_thirteen(times, "times") @ ROUTES.T).max(axis=1)


def late_given_rest(times: ArrayLike, deadline: float) -> Array:
    """The chance of missing the deadline, given the durations of the activities outside `CUT`."""
    rest = _thirteen(times, "times").copy()
    rest[:, CUT] = 0
    totals, in_time = rest @ ROUTES.T, np.ones(len(rest))
    for j in CUT:
        slack = number(deadline, "deadline") - totals[:, ROUTES[:, j] == 1].max(axis=1)
        in_time *= -np.expm1(-np.maximum(slack, 0) / MEANS[j])
    return 1 - in_time


def _thirteen(values: ArrayLike, name: str) -> Array:
    array = finite_array(values, name, ndim=2)
    if array.shape[1] != len(ARCS):
        raise ValueError(f"{name} must have {len(ARCS)} columns, got {array.shape[1]}")
    return array
