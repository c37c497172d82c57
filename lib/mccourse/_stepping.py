"""Checks shared by the code that steps through time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mccourse._arguments import Array

Coefficient = Callable[[float, Array], Any]


def evaluate(coefficient: Coefficient, t: float, x: Array, name: str) -> Array:
    """The coefficient at (t, x), which must broadcast to the shape of x without changing it."""
    value = np.asarray(coefficient(t, x), dtype=float)
    sizes = zip(value.shape[::-1], x.shape[::-1])
    if value.ndim > x.ndim or any(a not in (1, b) for a, b in sizes):
        raise ValueError(f"{name} must return the state's shape {x.shape}, got {value.shape}")
    return value


def require_finite(x: Array, t: float) -> None:
    if not np.isfinite(x).all():
        raise ValueError(
            f"the scheme exploded at t = {t:g}: take a smaller step in times, or check "
            "that drift and diffusion are defined wherever a path can go"
        )
