import math

import numpy as np
from scipy import special

from mccourse import estimate, reduction
from mccourse.checks.trials import UNKNOWN
from mccourse.estimates import ratio
from support.bank import answers

answers(
    "normalise_log_weights",
    [special.softmax, lambda w: [1 / np.exp(w - each).sum() for each in w]],
    [
        ("NaN", lambda w: np.exp(w) / np.exp(w).sum()),
        (UNKNOWN, lambda w: np.exp(w - w.max())),
        (UNKNOWN, lambda w: w / w.sum()),
    ],
)
answers(
    "effective_draws",
    [lambda w: 1 / np.sum((w / w.sum()) ** 2), lambda w: len(w) * w.mean() ** 2 / np.mean(w**2)],
    [
        ("Normalise", lambda w: 1 / np.sum(w**2)),
        ("divided by N", lambda w: w.mean() ** 2 / np.mean(w**2)),
        ("reciprocal", lambda w: np.sum((w / w.sum()) ** 2)),
    ],
)


def tail(level, theta, n, rng):
    x = rng.normal(theta, 1, n)
    return (x > level) * np.exp(theta**2 / 2 - theta * x)


def exponential_tail(level, n, rng):
    e = rng.exponential(size=n)
    return estimate(np.exp(e - (level + e / level) ** 2 / 2) / level / math.sqrt(2 * math.pi))


answers(
    "normal_tail_estimate",
    [lambda a, n, rng: estimate(tail(a, a + 0.1, n, rng)), exponential_tail],
    [
        (UNKNOWN, lambda a, n, rng: estimate(tail(a, 0, n, rng))),
        (UNKNOWN, lambda a, n, rng: estimate(tail(a, a + 2, n, rng))),
        ("weights are missing", lambda a, n, rng: estimate(rng.normal(a, 1, n) > a)),
        ("deviation of one sample", lambda a, n, rng: ((v := tail(a, a, n, rng)).mean(), v.std())),
    ],
)


def day(k, limit, n, rng, power=None, stretch=1):
    mean = stretch * limit / k
    total = rng.gamma(k, mean, n)
    return (total > limit) * mean ** (power or k) * np.exp(total / mean - total)


answers(
    "long_day_estimate",
    [lambda *a: estimate(day(*a)), lambda *a: estimate(day(*a, stretch=1.1))],
    [
        ("product over the k", lambda *a: estimate(day(*a, power=1))),
        (UNKNOWN, lambda *a: estimate(day(*a) > 0)),
        (UNKNOWN, lambda *a: estimate((v := day(*a))[v > 0])),
    ],
)


def coin(m, least, b, n, rng):
    k = rng.binomial(m, b, n)
    return estimate((k >= least) * 0.5**m / b**k / (1 - b) ** (m - k))


answers(
    "many_heads_estimate",
    [
        lambda m, h, n, rng: coin(m, h, h / m, n, rng),
        lambda m, h, n, rng: coin(m, h, (h + 1) / m, n, rng),
    ],
    [
        ("exactly that many", lambda m, h, n, rng: coin(m, h + 1, h / m, n, rng)),
        ("make the event typical", lambda m, h, n, rng: coin(m, h, 0.4, n, rng)),
        (UNKNOWN, lambda m, h, n, rng: estimate(rng.binomial(m, h / m, n) >= h)),
    ],
)


def weighted(x, logs, power=2):
    w = special.softmax(logs)
    return w @ x, math.sqrt(w**power @ (x - w @ x) ** 2)


answers(
    "weighted_mean_estimate",
    [weighted, lambda x, logs: ratio(x * np.exp(logs - logs.max()), np.exp(logs - logs.max()))],
    [
        (UNKNOWN, lambda x, logs: weighted(x, logs, power=1)),
        (UNKNOWN, lambda x, logs: estimate(x * np.exp(logs))),
        ("rules out", reduction.self_normalised),
    ],
)
