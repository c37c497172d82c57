import numpy as np
from scipy import optimize, special, stats

from support.bank import answers, value_and_error


def clipped(z, a, c):
    return np.clip(a + z, -c, c).sum(axis=1)


def by_loops(z, a, c):
    return [sum(max(-c, min(c, a + noise)) for noise in row) for row in z]


answers(
    "receiver_total",
    [clipped, by_loops],
    [
        ("not clipped", lambda z, a, c: (a + z).sum(axis=1)),
        ("not the total", lambda z, a, c: np.clip((a + z).sum(axis=1), -c, c)),
        ("both sides", lambda z, a, c: np.minimum(a + z, c).sum(axis=1)),
        ("Add the signal", lambda z, a, c: (a + np.clip(z, -c, c)).sum(axis=1)),
    ],
)


def log_w(x, theta):
    return theta @ theta / 2 - x @ theta


def by_densities(x, theta):
    return (stats.norm.logpdf(x) - stats.norm.logpdf(x, theta)).sum(axis=1)


answers(
    "noise_log_weights",
    [log_w, by_densities],
    [
        ("target goes on top", lambda x, theta: -log_w(x, theta)),
        ("their logarithms", lambda x, theta: np.exp(log_w(x, theta))),
        ("constant is missing", lambda x, theta: -x @ theta),
        ("already hold the shift", lambda x, theta: log_w(x + theta, theta)),
    ],
)


def by_simplex(hits, theta0):
    def objective(theta):
        return special.logsumexp(log_w(hits, theta) + log_w(hits, theta0))

    return optimize.minimize(objective, theta0, method="Nelder-Mead").x


def by_balance(hits, theta0):
    theta = theta0
    for _ in range(200):
        theta = 0.8 * theta + 0.2 * special.softmax(-hits @ (theta + theta0)) @ hits
    return theta


def no_logarithm(hits, theta0):
    def objective(theta):
        return np.exp(log_w(hits, theta) + log_w(hits, theta0)).mean()

    return optimize.minimize(objective, theta0).x


answers(
    "pilot_shift",
    [by_simplex, by_balance],
    [
        ("two weights", lambda hits, theta0: by_balance(hits, 0 * theta0)),
        ("plain mean", lambda hits, theta0: hits.mean(axis=0)),
        ("never left", no_logarithm),
    ],
)


def each_log_w(x, shifts):
    return np.array([log_w(x, theta) for theta in shifts])


def harmonic(x, shifts):
    return np.log(stats.hmean(np.exp(each_log_w(x, shifts))))


def whole_density(x, shifts):
    q = np.mean([stats.norm.pdf(x, theta).prod(axis=1) for theta in shifts], axis=0)
    return np.log(stats.norm.pdf(x).prod(axis=1) / q)


answers(
    "mixture_log_weights",
    [harmonic, whole_density],
    [
        ("proportion 1 / K", lambda x, shifts: harmonic(x, shifts) - np.log(len(shifts))),
        ("averages the weights", lambda x, shifts: np.log(np.exp(each_log_w(x, shifts)).mean(0))),
        ("averages logarithms", lambda x, shifts: each_log_w(x, shifts).mean(axis=0)),
    ],
)


def three_shifts(a, c):
    return (a + c / 2) * (np.eye(3) - 1)


def products(x, a, c):
    return (clipped(x, a, c) < 0) / np.exp(-each_log_w(x, three_shifts(a, c))).mean(axis=0)


def by_choice(a, c, n, rng):
    x = rng.choice(three_shifts(a, c), n) + rng.normal(size=(n, 3))
    return value_and_error(products(x, a, c))


def by_counts(a, c, n, rng):
    centres = np.repeat(three_shifts(a, c), rng.multinomial(n, [1 / 3] * 3), axis=0)
    return value_and_error(products(rng.normal(centres), a, c))


def one_shift(a, c, n, rng):
    theta = three_shifts(a, c)[0]
    x = theta + rng.normal(size=(n, 3))
    return value_and_error((clipped(x, a, c) < 0) * np.exp(log_w(x, theta)))


def summed_densities(a, c, n, rng):
    return np.array(by_choice(a, c, n, rng)) / 3


def pushed_up(a, c, n, rng):
    x = rng.normal(size=(n, 3)) - rng.choice(three_shifts(a, c), n)
    return value_and_error(products(x, a, c))


answers(
    "bit_error_rate",
    [by_choice, by_counts],
    [("a third", one_shift), ("a third", summed_densities), ("push the voltages down", pushed_up)],
)
