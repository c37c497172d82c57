"""Multilevel Monte Carlo (Giles, 2008): many coarse paths, corrected by a few fine ones."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mccourse import sde
from mccourse._arguments import (
    Array,
    Seed,
    count,
    finite_array,
    generator,
    one_per_sample,
    positive,
)
from mccourse._stepping import Coefficient
from mccourse.estimates import Estimate, Moments

__all__ = ["Result", "allocation", "corrections", "run"]

Corrections = Callable[[int, int, np.random.Generator], Array]
CHUNK = 2**15  # samples at a time, so that memory does not grow with the accuracy


def corrections(
    f: Callable[[Array], Array],
    drift: Coefficient,
    diffusion: Coefficient,
    x0: ArrayLike,
    T: float,
    *,
    steps: int = 1,
    slope: Coefficient | None = None,
) -> Corrections:
    """A function of (level, n, rng) that samples f(fine) - f(coarse) on shared Brownian paths.

    Level l has ``steps * 2**l`` steps, and level 0 samples f alone. The scheme is Euler's or,
    given the `slope` of the diffusion, Milstein's.
    """
    span, steps = positive(T, "T"), count(steps, "steps")

    def sample(level: int, n: int, rng: Seed) -> Array:
        coarse_level = max(count(level, "level", minimum=0) - 1, 0)
        times = np.linspace(0, span, steps * 2**coarse_level + 1)
        if level == 0:
            return f(sde.terminal(drift, diffusion, x0, times, n, slope=slope, rng=rng))
        fine, coarse = sde.coupled(drift, diffusion, x0, times, n, slope=slope, rng=rng)
        return np.subtract(f(fine), f(coarse), dtype=float)

    return sample


def allocation(variances: ArrayLike, costs: ArrayLike, stderr: float) -> NDArray[np.int64]:
    """The cheapest sample sizes that bring the standard error of the sum down to `stderr`.

    >>> allocation([4, 1], [1, 4], 0.5).tolist()
    [32, 8]
    """
    v, c = finite_array(variances, "variances", ndim=1), finite_array(costs, "costs", ndim=1)
    if v.shape != c.shape or (v < 0).any() or (c <= 0).any():
        raise ValueError("variances must not be negative, and costs must be as many and positive")
    sizes = np.sqrt(v / c) * np.sqrt(v * c).sum() / positive(stderr, "stderr") ** 2
    if sizes.max(initial=0) > 2**62:
        raise ValueError(f"stderr of {stderr:g} is out of reach: it needs over 2**62 samples")
    return np.ceil(sizes).astype(np.int64)


class Result(NamedTuple):
    """A multilevel run.

    The error bar of `estimate` leaves out `bias`, which is extrapolated from the last levels.
    `levels` holds each level's own estimate, and `cost` counts fine steps in units of one path
    of level 0.
    """

    estimate: Estimate
    bias: float
    levels: list[Estimate]
    cost: int


def run(
    sample: Corrections,
    accuracy: float,
    *,
    pilot: int = 1000,
    max_level: int = 12,
    rng: Seed = None,
) -> Result:
    """Add samples and levels until noise and bias are each below ``accuracy / sqrt(2)``.

    `sample` is as made by `corrections`: each level must double the cost and halve the bias.
    Each level starts with `pilot` samples. At `max_level` it stops, with a warning.
    """
    target, random = positive(accuracy, "accuracy") / math.sqrt(2), generator(rng)
    pilot, last = count(pilot, "pilot", minimum=2), count(max_level, "max_level", minimum=2)
    levels, wanted = [Moments()] * 3, [pilot] * 3
    while True:
        for level, size in enumerate(wanted):
            while (n := min(size - levels[level].n, CHUNK)) > 0:
                values = one_per_sample(sample(level, n, random), "sample", n)
                levels[level] = levels[level].merge(Moments.of(values))
        costs = 2 ** np.arange(len(levels))
        wanted = allocation([level.variance for level in levels], costs, target).tolist()
        if any(size > level.n for size, level in zip(wanted, levels)):
            continue
        # The corrections still to come add up to the last one. That may be small by luck.
        bias = max(abs(levels[-1].mean), abs(levels[-2].mean) / 2)
        if bias <= target or len(levels) > last:
            break
        levels, wanted = [*levels, Moments()], [*wanted, pilot]
    if bias > target:
        message = f"stopped at max_level = {last} with a bias of about {bias:.2g}"
        warnings.warn(f"{message}: the accuracy {accuracy:g} was not reached", stacklevel=2)
    parts = [level.estimate() for level in levels]
    sizes, stderr = [part.n for part in parts], math.hypot(*(part.stderr for part in parts))
    total = Estimate(math.fsum(part.value for part in parts), stderr, sum(sizes))
    return Result(total, bias, parts, int(costs @ sizes))
