"""Samplers. `starts` holds one state a chain, and the result leaves the starts out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mccourse._arguments import Array, Seed, count, finite_array, generator, one_per_sample

Update = Callable[[Array, np.random.Generator], Array]


def finite_chain(
    transitions: ArrayLike, starts: ArrayLike, steps: int, *, rng: Seed = None
) -> NDArray[np.intp]:
    """Chains on the states 0, 1... which go from i to j with chance ``transitions[i, j]``."""
    p, x, random = _transitions(transitions), _starts(starts), generator(rng)
    if x.ndim != 1 or not np.isin(x, np.arange(len(p))).all():
        raise ValueError(f"starts must list states between 0 and {len(p) - 1}")
    sums = np.cumsum(p, axis=1)
    sums /= sums[:, -1:]  # so that rounding never picks an impossible state
    state = x.astype(np.intp)
    states = np.empty((len(x), count(steps, "steps")), np.intp)
    for k in range(states.shape[1]):
        states[:, k] = state = (sums[state] <= random.random((len(x), 1))).sum(axis=1)
    return states


def stationary(transitions: ArrayLike) -> Array:
    """The law that one step leaves unchanged.

    >>> stationary([[0.9, 0.1], [0.3, 0.7]]).round(12).tolist()
    [0.75, 0.25]
    """
    p = _transitions(transitions)
    equations = np.vstack([p.T - np.eye(len(p)), np.ones(len(p))])
    law, _, rank, _ = np.linalg.lstsq(equations, np.eye(len(p) + 1)[-1])
    if rank < len(p):
        raise ValueError("transitions has several stationary laws: some states never meet")
    return np.maximum(law, 0)


class Run(NamedTuple):
    """The states after each step, and the share of all proposals that was accepted."""

    states: Array
    acceptance: float


def metropolis(
    log_density: Callable[[Array], Array],
    starts: ArrayLike,
    steps: int,
    *,
    scale: ArrayLike = 1.0,
    propose: Update | None = None,
    log_proposal: Callable[[Array, Array], Array] | None = None,
    rng: Seed = None,
) -> Run:
    """Metropolis-Hastings, by default with a Gaussian step of standard deviation `scale`.

    Parameters
    ----------
    log_density : callable
        Maps one state a chain to the logarithm of the target, up to a constant. It may be -inf.
    propose : callable
        ``propose(x, rng)`` draws a proposal for each chain, in place of the Gaussian step.
    log_proposal : callable
        ``log_proposal(x, y)`` is the log density of proposing y from x. Leave it out only if the
        proposal is symmetric.
    """
    x, random, step = _starts(starts), generator(rng), finite_array(scale, "scale")
    if (step <= 0).any() or step.shape not in ((), x.shape[1:]):
        raise ValueError("scale must be one positive number, or one for each coordinate")
    if log_proposal and not propose:
        raise ValueError("log_proposal needs the matching propose")
    height = _logs(log_density(x), "log_density", len(x))
    if np.isneginf(height).any():
        raise ValueError(f"starts[{np.argmin(height)}] lies where the density is 0")
    states, accepted = np.empty((len(x), count(steps, "steps"), *x.shape[1:])), 0
    for k in range(states.shape[1]):
        if propose:
            y = finite_array(propose(x.copy(), random), "propose")
            if y.shape != x.shape:
                raise ValueError(f"propose must return the shape {x.shape}, got {y.shape}")
        else:
            y = x + step * random.standard_normal(x.shape)
        new_height = _logs(log_density(y), "log_density", len(x))
        log_ratio = new_height - height
        if log_proposal:
            log_ratio += _logs(log_proposal(y, x), "log_proposal", len(x))
            log_ratio -= one_per_sample(log_proposal(x, y), "log_proposal", len(x))
        move = -random.standard_exponential(len(x)) < log_ratio  # the logarithm of a uniform
        x[move], height[move] = y[move], new_height[move]
        states[:, k] = x
        accepted += int(move.sum())
    return Run(states, accepted / (len(x) * states.shape[1]))


def gibbs(
    conditionals: Sequence[Update], starts: ArrayLike, steps: int, *, rng: Seed = None
) -> Array:
    """Sweeps in which ``conditionals[j](x, rng)`` redraws coordinate j of every chain."""
    x, random = _starts(starts), generator(rng)
    if x.shape[1:] != (len(conditionals),):
        raise ValueError(f"starts must have shape (chains, {len(conditionals)}), got {x.shape}")
    states = np.empty((len(x), count(steps, "steps"), x.shape[1]))
    for k in range(states.shape[1]):
        for j, draw in enumerate(conditionals):
            x[:, j] = one_per_sample(draw(x, random), f"conditionals[{j}]", len(x))
        states[:, k] = x
    return states


def _starts(starts: ArrayLike) -> Array:
    x = finite_array(starts, "starts")
    if x.ndim not in (1, 2) or x.size == 0:
        raise ValueError(f"starts must have shape (chains,) or (chains, d), got {x.shape}")
    return x.copy()


def _transitions(transitions: ArrayLike) -> Array:
    p = finite_array(transitions, "transitions", ndim=2)
    if p.shape != (len(p), len(p)) or (p < 0).any() or not np.allclose(p.sum(axis=1), 1):
        raise ValueError("transitions must be square, with non-negative rows that sum to 1")
    return p


def _logs(values: ArrayLike, name: str, chains: int) -> Array:
    logs = np.array(values, dtype=float)
    if logs.shape != (chains,):
        raise ValueError(f"{name} must give one value a chain, shape ({chains},), got {logs.shape}")
    if not (logs < np.inf).all():
        raise ValueError(f"{name} gave NaN or +inf: where the density is 0, it must give -inf")
    return logs
