"""Stratified sampling and Latin hypercubes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mccourse._arguments import (
    Array,
    Integrand,
    Seed,
    count,
    finite_array,
    generator,
    one_of,
    one_per_sample,
)
from mccourse.estimates import Estimate, from_replicates
from mccourse.sampling import open_uniforms

BELOW_ONE = 1 - 2.0**-53


def allocate(shares: ArrayLike, n: int, *, minimum: int = 2) -> NDArray[np.intp]:
    """Whole numbers that sum to n, each at least `minimum`, otherwise in proportion to `shares`.

    >>> allocate([0, 1, 3], 22).tolist()
    [2, 5, 15]
    """
    weights, n = finite_array(shares, "shares", ndim=1), count(n)
    if weights.size == 0 or (weights < 0).any():
        raise ValueError("shares must be non-negative, and not empty")
    if n < count(minimum, "minimum", minimum=0) * weights.size:
        raise ValueError(f"n must give {minimum} samples to each of {weights.size} strata, got {n}")
    weights = weights / weights.max() if weights.any() else weights + 1
    floored = np.zeros(weights.size, bool)
    while True:
        free = np.where(floored, 0, weights)
        ideal = np.where(floored, minimum, (n - minimum * floored.sum()) * free / free.sum())
        if not (short := ideal < minimum - 1e-9).any():
            break
        floored |= short
    sizes = np.maximum(np.floor(ideal), minimum).astype(np.intp)
    sizes[np.argsort(sizes - ideal, kind="stable")[: n - sizes.sum()]] += 1  # largest remainders
    return sizes


def stratified(
    f: Integrand, d: int, n: int, *, strata: int, allocation: str = "proportional", rng: Seed = None
) -> Estimate:
    """The integral of f over the unit cube, with the first coordinate cut into equal strata.

    With ``allocation="neyman"``, a fifth of the n evaluations go to a pilot run that measures the
    spread in each stratum. A tenth of the rest is shared equally, in case the pilot was blind.
    """
    d, n, k, random = count(d, "d"), count(n), count(strata, "strata"), generator(rng)

    def sample(sizes: NDArray[np.intp]) -> tuple[Array, NDArray[np.intp]]:
        labels = np.repeat(np.arange(k), sizes)
        u = open_uniforms((labels.size, d), rng=random)
        u[:, 0] = np.minimum((labels + u[:, 0]) / k, BELOW_ONE)
        return one_per_sample(f(u), "f", labels.size), labels

    shares, pilot = np.ones(k), 0
    if one_of(allocation, "allocation", ("proportional", "neyman")) == "neyman":
        if n < 4 * k:
            raise ValueError(
                f"n must give 4 samples to each of {k} strata, pilot included, got {n}"
            )
        pilot = max(n // 5, 2 * k)
        spreads = np.sqrt(_by_stratum(*sample(allocate(shares, pilot)), k)[2])
        shares = 0.9 * spreads + 0.1 * spreads.mean()
    return replace(post_stratified(*sample(allocate(shares, n - pilot)), np.full(k, 1 / k)), n=n)


def post_stratified(values: ArrayLike, labels: ArrayLike, probabilities: ArrayLike) -> Estimate:
    """Each stratum's mean, weighted by its known probability. `labels` count from 0.

    >>> post_stratified([1, 3, 10, 12, 14], [0, 0, 1, 1, 1], [0.75, 0.25]).value
    4.5
    """
    x, p = (
        finite_array(values, "values", ndim=1),
        finite_array(probabilities, "probabilities", ndim=1),
    )
    index = one_per_sample(labels, "labels", x.size)
    if (p <= 0).any() or abs(p.sum() - 1) > 1e-6:
        raise ValueError("probabilities must be positive and sum to 1")
    if not np.isin(index, np.arange(p.size)).all():
        raise ValueError(f"labels must be whole numbers from 0 to {p.size - 1}")
    sizes, means, variances = _by_stratum(x, index.astype(np.intp), p.size)
    parts = p**2 * variances / sizes
    total = parts.sum()
    dof = 1 / ((parts / total) ** 2 / (sizes - 1)).sum() if total else math.inf  # Satterthwaite's
    return Estimate(float(p @ means), math.sqrt(total), x.size, dof)


def _by_stratum(x: Array, labels: NDArray[np.intp], k: int) -> tuple[NDArray, Array, Array]:
    sizes = np.bincount(labels, minlength=k)
    if sizes.min() < 2:
        raise ValueError(
            f"labels put {sizes.min()} sample(s) in stratum {sizes.argmin()}, and a variance "
            "needs 2: merge it with a neighbour"
        )
    means = np.bincount(labels, x) / sizes
    return sizes, means, np.bincount(labels, (x - means[labels]) ** 2) / (sizes - 1)


def latin_points(
    n: int, d: int, *, coordinates: Sequence[int] | None = None, rng: Seed = None
) -> Array:
    """n points with one in each of n slices of the given coordinates (by default, of all)."""
    n, d, random = count(n), count(d, "d"), generator(rng)
    chosen = list(range(d) if coordinates is None else coordinates)
    if not set(chosen) <= set(range(d)):
        raise ValueError(f"coordinates must lie between 0 and {d - 1}, got {chosen}")
    u = open_uniforms((n, d), rng=random)
    slices = random.permuted(np.tile(np.arange(n), (len(chosen), 1)), axis=1).T
    u[:, chosen] = np.minimum((slices + u[:, chosen]) / n, BELOW_ONE)
    return u


def latin_hypercube(
    f: Integrand,
    d: int,
    n: int,
    *,
    replicates: int = 16,
    coordinates: Sequence[int] | None = None,
    rng: Seed = None,
) -> Estimate:
    """The integral of f over the unit cube, from independent Latin hypercubes of n points each."""
    n, random = count(n), generator(rng)
    means = [
        one_per_sample(f(latin_points(n, d, coordinates=coordinates, rng=random)), "f", n).mean()
        for _ in range(count(replicates, "replicates", minimum=2))
    ]
    return from_replicates(means, n)
