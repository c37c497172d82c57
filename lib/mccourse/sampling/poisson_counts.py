"""The Poisson law and the Poisson process."""

import numpy as np
from numpy.typing import NDArray

from mccourse._arguments import Array, Seed, count, generator, non_negative


def poisson(mean: float, n: int, *, rng: Seed = None) -> NDArray[np.int64]:
    """n Poisson counts. NumPy's sampler does the work, in a time that does not grow with `mean`."""
    return generator(rng).poisson(non_negative(mean, "mean"), count(n))


def poisson_process(rate: float, horizon: float, *, rng: Seed = None) -> Array:
    """The arrival times in [0, horizon]. Given their number, they are sorted uniforms."""
    random = generator(rng)
    arrivals = random.poisson(non_negative(rate, "rate") * non_negative(horizon, "horizon"))
    return horizon * np.sort(random.random(arrivals))
