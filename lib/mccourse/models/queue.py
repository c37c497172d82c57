"""One server, first come first served, with exponential services and arrivals at rate 1."""

import numpy as np
from numpy.typing import ArrayLike

from mccourse._arguments import Array, finite_array, non_negative, one_of, positive

__all__ = ["long_stays", "waits"]


def waits(gaps: ArrayLike, services: ArrayLike) -> Array:
    """Each customer's wait, by Lindley's recursion, shape (n, customers).

    ``gaps[:, j]`` runs from the arrival of customer j to the next. The first finds nobody.

    >>> waits([[1, 1, 9, 1]], [[3, 1, 1, 1]]).tolist()
    [[0.0, 2.0, 2.0, 0.0]]
    """
    a, s = finite_array(gaps, "gaps", ndim=2), finite_array(services, "services", ndim=2)
    if a.shape != s.shape or (a < 0).any() or (s < 0).any():
        raise ValueError("gaps and services must be non-negative, and of one shape")
    wait = np.zeros_like(s)
    for j in range(s.shape[1] - 1):
        wait[:, j + 1] = np.maximum(wait[:, j] + s[:, j] - a[:, j], 0)
    return wait


def long_stays(
    gaps: ArrayLike, work: ArrayLike, mean_service: float, limit: float, *, given: str = "all"
) -> Array:
    """Estimators of the mean number of customers who stay longer than `limit`, one for each row.

    `gaps` and `work` are standard exponentials, and services last ``mean_service * work``. Each
    customer counts as an indicator (``given="all"``), or as its probability given their own wait
    ("wait"), or given the stay of the customer before ("previous").
    """
    services = positive(mean_service, "mean_service") * finite_array(work, "work")
    wait, rate, limit = waits(gaps, services), 1 / mean_service, non_negative(limit, "limit")
    if one_of(given, "given", ("all", "wait", "previous")) == "all":
        return (wait + services > limit).sum(axis=1).astype(float)
    if given == "wait":
        return np.exp(-rate * np.maximum(limit - wait, 0)).sum(axis=1)
    stay = np.pad((wait + services)[:, :-1], [(0, 0), (1, 0)])
    capped = np.minimum(stay, limit)
    some_wait = np.exp(capped - stay - rate * (limit - capped))
    no_wait = np.exp(-stay - rate * limit)
    return ((some_wait + rate * no_wait) / (1 + rate) - np.expm1(capped - stay)).sum(axis=1)
