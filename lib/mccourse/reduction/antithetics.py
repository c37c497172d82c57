"""Antithetic pairs."""

from dataclasses import replace

from mccourse._arguments import Integrand, Seed, count, one_per_sample
from mccourse.estimates import Estimate, estimate
from mccourse.sampling import open_uniforms


def antithetic(f: Integrand, d: int, n: int, *, rng: Seed = None) -> Estimate:
    """The integral of f over the unit cube, from n / 2 pairs (U, 1 - U).

    >>> round(antithetic(lambda u: 3 * u[:, 0], 1, 100, rng=1).value, 12)
    1.5
    """
    pairs, odd = divmod(count(n, minimum=4), 2)
    if odd:
        raise ValueError(f"n must be even, to make whole pairs, got {n}")
    u = open_uniforms((pairs, count(d, "d")), rng=rng)
    means = (one_per_sample(f(u), "f", pairs) + one_per_sample(f(1 - u), "f", pairs)) / 2
    return replace(estimate(means), n=2 * pairs)
