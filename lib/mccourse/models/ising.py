"""Ising's magnet: spins of +1 or -1 on a square lattice that wraps round at its edges."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mccourse._arguments import Array, Seed, count, finite_array, generator, positive

__all__ = ["CRITICAL_TEMPERATURE", "energy", "exact_means", "magnetisation", "sweep"]

CRITICAL_TEMPERATURE = 2 / math.log(1 + math.sqrt(2))
"""Below it, the infinite lattice is magnetised (Onsager, 1944)."""


def energy(spins: ArrayLike) -> Array:
    """Minus the sum of the products of neighbours, for lattices of shape (..., side, side)."""
    s = _lattices(spins)
    return -(s * (np.roll(s, 1, -1) + np.roll(s, 1, -2))).sum(axis=(-2, -1))


def magnetisation(spins: ArrayLike) -> Array:
    """The absolute value of the mean spin."""
    return np.abs(_lattices(spins).mean(axis=(-2, -1)))


def sweep(spins: ArrayLike, temperature: float, *, rng: Seed = None) -> Array:
    """The lattices after a Gibbs update of the black squares of a chessboard, then of the white."""
    s, random = _lattices(spins), generator(rng)
    if s.shape[-1] % 2:
        raise ValueError("spins must have an even side, for the chessboard to wrap round")
    black = np.indices(s.shape[-2:]).sum(axis=0) % 2 == 0
    threshold = special.logit(random.random(s.shape)) * positive(temperature, "temperature") / 2
    for squares in (black, ~black):
        field = sum(np.roll(s, shift, axis) for shift in (1, -1) for axis in (-1, -2))
        s = np.where(squares, np.where(field > threshold, 1.0, -1.0), s)
    return s


def exact_means(side: int, temperature: float) -> tuple[float, float]:
    """The mean energy and mean `magnetisation`, by listing every state of a side of 4 at most."""
    if (side := count(side, "side", minimum=2)) > 4:
        raise ValueError(f"side must be at most 4: there are 2**{side**2} states to list")
    bits = np.arange(2**side**2)[:, None] >> np.arange(side**2) & 1
    spins = (2 * bits - 1).reshape(-1, side, side)
    energies = energy(spins)
    law = special.softmax(-energies / positive(temperature, "temperature"))
    return float(law @ energies), float(law @ magnetisation(spins))


def _lattices(spins: ArrayLike) -> Array:
    s = finite_array(spins, "spins")
    if s.ndim < 2 or s.shape[-1] != s.shape[-2] or (np.abs(s) != 1).any():
        raise ValueError("spins must hold +1 and -1, in the shape (..., side, side)")
    return s
