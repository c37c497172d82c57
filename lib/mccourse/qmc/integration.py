"""Randomised quasi-Monte Carlo, with an error bar from independent replicates."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy.stats import qmc

from mccourse._arguments import Array, Integrand, Seed, count, generator, one_of, one_per_sample
from mccourse.estimates import Estimate, from_replicates
from mccourse.qmc.scrambles import BITS, EDGE, baker, digital_shift

POINTS = ("sobol", "sobol-shift", "halton", "korobov", "korobov-baker")
CHUNK = 2**16  # numbers at a time, so that f works in the processor's cache


def integrate(
    f: Integrand,
    d: int,
    n: int,
    *,
    replicates: int = 16,
    points: str = "sobol",
    multiplier: int | None = None,
    rng: Seed = None,
) -> Estimate:
    """The integral of f over the unit cube, from `replicates` randomised sets of n points each.

    Parameters
    ----------
    f : callable
        Maps points of shape (m, d), strictly inside the cube, to m values.
    points : str
        "sobol" (matrix scramble and digital shift), "sobol-shift" (digital shift alone), "halton"
        (scrambled), "korobov" (shifted) or "korobov-baker" (shifted and folded).
    multiplier : int
        Korobov's multiplier, which must suit n.

    Examples
    --------
    >>> round(integrate(lambda u: u.prod(axis=1), 2, 1024, rng=1).value, 3)
    0.25
    """
    n, d, random = _size(n, points), count(d, "d"), generator(rng)
    means = []
    for _ in range(count(replicates, "replicates", minimum=2)):
        chunks = _chunks(n, d, points, multiplier, random)
        means.append(math.fsum(one_per_sample(f(u), "f", len(u)).sum() for u in chunks) / n)
    return from_replicates(means, n)


def randomised(
    n: int, d: int, *, points: str = "sobol", multiplier: int | None = None, rng: Seed = None
) -> Array:
    """One of the randomised point sets that `integrate` uses, shape (n, d)."""
    return np.vstack(
        list(_chunks(_size(n, points), count(d, "d"), points, multiplier, generator(rng)))
    )


def _size(n: int, points: str) -> int:
    n = count(n)
    if one_of(points, "points", POINTS).startswith("sobol") and n & (n - 1):
        message = f"n = {n} is not a power of two: Sobol' points lose much of their accuracy"
        warnings.warn(
            f"{message}. Use {1 << n.bit_length() - 1} or {1 << n.bit_length()}.", stacklevel=3
        )
    return n


def _chunks(
    n: int, d: int, points: str, multiplier: int | None, random: np.random.Generator
) -> Iterator[Array]:
    rows = 1 << min(max(CHUNK // d, 1), n).bit_length() - 1
    spans = [(start, min(rows, n - start)) for start in range(0, n, rows)]
    if points == "sobol":
        engine = qmc.Sobol(d, bits=BITS, rng=random.integers(2**63))
        yield from (engine.random(size) + 0.5 / 2**BITS for _, size in spans)  # never 0
    elif points == "sobol-shift":
        engine, seed = qmc.Sobol(d, scramble=False), int(random.integers(2**63))
        yield from (digital_shift(engine.random(size), rng=seed) for _, size in spans)
    elif points == "halton":
        engine = qmc.Halton(d, rng=random.integers(2**63))
        yield from (np.clip(engine.random(size), EDGE, 1 - EDGE) for _, size in spans)
    else:
        vector, offset = (
            [pow(count(multiplier, "multiplier"), j, n) for j in range(d)],
            random.random(d),
        )
        for start, size in spans:
            u = np.outer(np.arange(start, start + size), vector) % n / n + offset
            u -= np.floor(u)
            yield baker(u) if points == "korobov-baker" else np.maximum(u, EDGE)
