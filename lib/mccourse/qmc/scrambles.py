"""Randomisations that make each point uniform and keep the set even. None returns a 0 or a 1."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mccourse._arguments import Array, Seed, finite_array, generator

BITS = 32
EDGE = 2.0**-53


def shift(points: ArrayLike, *, rng: Seed = None) -> Array:
    """Add one uniform vector to all the points, modulo 1: the randomisation for lattices."""
    x = _points(points)
    return np.maximum((x + generator(rng).random(x.shape[1])) % 1, EDGE)


def baker(points: ArrayLike) -> Array:
    """Fold each coordinate to ``1 - abs(2u - 1)``: after a shift, the integrand is periodic."""
    return np.clip(1 - np.abs(2 * _points(points) - 1), EDGE, 1 - EDGE)


def digital_shift(points: ArrayLike, *, rng: Seed = None) -> Array:
    """Flip the same random binary digits in every point. A net in base 2 stays one."""
    digits = _digits(points)
    return _centred(digits ^ generator(rng).integers(2**BITS, size=digits.shape[1]))


def matrix_scramble(points: ArrayLike, *, rng: Seed = None) -> Array:
    """Let each binary digit flip a random set of later ones, then shift digitally."""
    digits, random = _digits(points), generator(rng)
    mixed = np.zeros_like(digits)
    for bit in range(BITS):
        mixed ^= (digits >> bit & 1) * (1 << bit | random.integers(1 << bit, size=digits.shape[1]))
    return digital_shift(mixed / 2**BITS, rng=random)


def nested_scramble(points: ArrayLike, *, rng: Seed = None) -> Array:
    """Owen's scramble: flip each digit by a coin that depends on all the digits before it."""
    digits, random = _digits(points), generator(rng)
    scrambled = digits.copy()
    for column, target in zip(digits.T, scrambled.T):
        for bit in reversed(range(BITS)):
            prefixes, which = np.unique(column >> bit + 1, return_inverse=True)
            if prefixes.size == column.size:  # every point now has coins of its own
                target ^= random.integers(2 << bit, size=column.size)
                break
            target ^= random.integers(2, size=prefixes.size)[which] << bit
    return _centred(scrambled)


def _points(points: ArrayLike) -> Array:
    x = finite_array(points, "points", ndim=2)
    if x.size == 0 or x.min() < 0 or x.max() > 1:
        raise ValueError("points must lie in the unit cube")
    return x


def _digits(points: ArrayLike) -> NDArray[np.int64]:
    return np.minimum((_points(points) * 2**BITS).astype(np.int64), 2**BITS - 1)


def _centred(digits: NDArray[np.int64]) -> Array:
    return (digits + 0.5) / 2**BITS
