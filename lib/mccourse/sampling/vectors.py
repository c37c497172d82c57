"""Dependent variables: Gaussian and Student vectors, copulas, pairs of coins."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from mccourse._arguments import (
    Array,
    Seed,
    count,
    finite_array,
    fraction,
    generator,
    number,
    one_of,
    positive,
)
from mccourse.sampling.inversion import discrete

ROUNDING = 1e-10


def covariance_factor(cov: ArrayLike, *, method: str = "cholesky") -> Array:
    """A matrix A with ``A @ A.T == cov``, which may be singular.

    "cholesky" gives the lower triangular one. "pca" gives orthogonal columns, the longest first.

    >>> covariance_factor([[1, 1], [1, 1]]).tolist()
    [[1.0, 0.0], [1.0, 0.0]]
    """
    matrix = finite_array(cov, "cov", ndim=2)
    if matrix.size == 0 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"cov must be square, got shape {matrix.shape}")
    # Judged as correlations, so that variables in very different units are treated alike.
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = 1
    unit = matrix / np.outer(scale, scale)
    if np.abs(unit - unit.T).max() > ROUNDING:
        raise ValueError("cov must be symmetric")
    if np.linalg.eigvalsh(unit)[0] < -ROUNDING * len(unit):
        raise ValueError("cov must be positive semi-definite, but has a negative eigenvalue")
    if one_of(method, "method", ("cholesky", "pca")) == "pca":
        values, vectors = np.linalg.eigh(matrix)
        factor = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
        return factor * np.where(factor.sum(axis=0) < 0, -1, 1)
    factor = np.zeros_like(unit)
    for j in range(len(unit)):
        column = unit[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > 1e-13:  # otherwise variable j is a combination of the earlier ones
            factor[j:, j] = column / math.sqrt(column[0])
    return scale[:, None] * factor


def gaussian_vector(mean: ArrayLike, cov: ArrayLike, n: int, *, rng: Seed = None) -> Array:
    """n Gaussian vectors, shape (n, d)."""
    centre, factor = finite_array(mean, "mean", ndim=1), covariance_factor(cov)
    if centre.size != len(factor):
        raise ValueError(f"mean has {centre.size} entries, but cov has {len(factor)} rows")
    return centre + generator(rng).standard_normal((count(n), centre.size)) @ factor.T


def student_vector(
    mean: ArrayLike, cov: ArrayLike, dof: float, n: int, *, rng: Seed = None
) -> Array:
    """n Student vectors: Gaussian vectors of covariance `cov`, each over one random scale."""
    centre, random = finite_array(mean, "mean", ndim=1), generator(rng)
    spread = gaussian_vector(0 * centre, cov, n, rng=random)
    return centre + spread / np.sqrt(random.chisquare(positive(dof, "dof"), (len(spread), 1)) / dof)


def gaussian_copula(
    laws: Sequence[Any], correlation: ArrayLike, n: int, *, rng: Seed = None
) -> Array:
    """n vectors with the frozen SciPy `laws` as marginals, ranked like correlated normals."""
    matrix = finite_array(correlation, "correlation", ndim=2)
    if matrix.shape != (len(laws), len(laws)) or not np.allclose(np.diag(matrix), 1):
        raise ValueError("correlation must have a row for each law, and ones on its diagonal")
    u = special.ndtr(gaussian_vector(np.zeros(len(laws)), matrix, n, rng=rng))
    return np.column_stack(
        [law.ppf(np.minimum(column, 1 - 2.0**-53)) for law, column in zip(laws, u.T)]
    )


def correlated_bernoullis(p: float, q: float, rho: float, n: int, *, rng: Seed = None) -> NDArray:
    """n pairs of 0s and 1s, with means p and q and correlation rho, shape (n, 2)."""
    p, q = fraction(p, "p"), fraction(q, "q")
    spread = math.sqrt(p * (1 - p) * q * (1 - q))
    low, high = (max(0, p + q - 1) - p * q) / spread, (min(p, q) - p * q) / spread
    if not low - ROUNDING <= number(rho, "rho") <= high + ROUNDING:
        raise ValueError(
            f"rho must lie between {low:.4g} and {high:.4g} for these means, got {rho}"
        )
    both = p * q + rho * spread
    cells = np.maximum([1 - p - q + both, q - both, p - both, both], 0)
    return np.column_stack(np.divmod(discrete(cells, n, rng=rng), 2))
