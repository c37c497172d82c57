import numpy as np

from mccourse import estimate, qmc
from mccourse.checks.practicals.practical_10 import HIGH, LOW
from mccourse.checks.trials import UNKNOWN
from support.bank import answers, value_and_error


def formula(x, log=np.log):
    r_w, r, t_u, h_u, t_l, h_l, length, k_w = x
    ln = log(r / r_w)
    return (
        2 * np.pi * t_u * (h_u - h_l) / ln / (1 + 2 * length * t_u / ln / r_w**2 / k_w + t_u / t_l)
    )


def flow(u, low, high):
    return formula((low + (high - low) * u).T)


answers(
    "borehole_flow",
    [flow, lambda u, low, high: [formula((1 - row) * low + row * high) for row in u]],
    [
        ("natural", lambda u, low, high: formula((low + (high - low) * u).T, np.log10)),
        ("width", lambda u, low, high: formula((low + high * u).T)),
        ("not LOW", lambda u, low, high: flow(u, LOW, HIGH)),
        ("70.87", lambda u, low, high: flow(u[:, ::-1], low, high)),
    ],
)

PRIMES = [2, 3, 5, 7, 11, 13, 17, 19]


def mirror(i, b):
    return (i % b + mirror(i // b, b)) / b if i else 0


def halton(indices, bases=PRIMES):
    return [[mirror(i, b) for b in bases] for i in indices]


def halton_by_places(n):
    i, b = np.arange(n)[:, None], np.array(PRIMES)
    return sum(i // b**k % b / b ** (k + 1) for k in range(12))


answers(
    "halton_points",
    [lambda n: halton(range(n)), halton_by_places],
    [
        ("from i = 0", lambda n: halton(range(1, n + 1))),
        (UNKNOWN, lambda n: halton(range(n), [2, 3, 5, 7, 9, 11, 13, 15])),
        ("rules out", lambda n: qmc.halton(n, 8)),
    ],
)

TABLE = [
    ("1", [1]),
    ("11", [1, 3]),
    ("011", [1, 3, 1]),
    ("101", [1, 1, 1]),
    ("0011", [1, 1, 3, 3]),
    ("1001", [1, 3, 5, 13]),
    ("00101", [1, 1, 5, 5, 17]),
]


def directions(m, table=TABLE, twice=True):
    rows = [[1] * m]
    for c, start in table:
        odd = list(start)
        while len(odd) < m:
            terms = [int(bit) * odd[-j] << j for j, bit in enumerate(c, 1)]
            odd.append(np.bitwise_xor.reduce(terms) ^ (odd[-len(c)] if twice else 1))
        rows.append(odd[:m])
    return np.array(rows) << np.arange(m)[::-1]


def sobol(m, order=lambda i: i, **slips):
    bits = order(np.arange(2**m))[:, None, None] >> np.arange(m) & 1
    return np.bitwise_xor.reduce(bits * directions(m, **slips), axis=2) / 2**m


def sobol_by_doubling(m):
    points = [np.zeros(8, int)]
    for v in directions(m).T:
        points += [point ^ v for point in points]
    return [list(point / 2**m) for point in points]


answers(
    "sobol_points",
    [sobol, sobol_by_doubling],
    [
        ("another order", lambda m: sobol(m, lambda i: i ^ i >> 1)),
        ("uncentred", lambda m: sobol(m) + 0.5 / 2**m),
        (UNKNOWN, lambda m: sobol(m, twice=False)),
        (UNKNOWN, lambda m: sobol(m, table=[*TABLE[:6], ("01001", TABLE[6][1])])),
        ("rules out", lambda m: qmc.sobol(2**m, 8)),
    ],
)


def lattice(n, a, first=0):
    return np.outer(range(n), [a**j % n for j in range(first, first + 8)]) % n / n


answers(
    "lattice_points",
    [lattice, lambda n, a: [[i * a**j % n / n for j in range(8)] for i in range(n)]],
    [
        ("overflow", lambda n, a: np.outer(range(n), a ** np.arange(8)) % n / n),
        ("overflow", lambda n, a: np.outer(range(n), a ** np.arange(8) % n) % n / n),
        ("starts at", lambda n, a: lattice(n, a, 1)),
    ],
)


def averages(n):
    lattices = (lattice(n, a) for a in range(1, n))
    return np.array([np.prod(1 + u**2 - u + 1 / 6, axis=1).mean() for u in lattices])


answers(
    "best_multiplier",
    [lambda n: averages(n).argmin() + 1, lambda n: n - 1.0 - averages(n)[: n // 2].argmin()],
    [
        ("counts from 0", lambda n: averages(n).argmin()),
        ("multiplier itself", lambda n: averages(n).min()),
        (UNKNOWN, lambda n: averages(n).argmax() + 1),
    ],
)


def flows(low, high, m, shifts, wrap=lambda x: x % 1):
    """A row for each replicate. Its shift is a vector, a number, or a vector for each point."""
    points = wrap(sobol(m) + shifts.reshape(len(shifts), -1, 8 if shifts.ndim > 1 else 1))
    return flow(points.reshape(-1, 8), low, high).reshape(len(shifts), -1)


def shifted(low, high, m, r, rng):
    return value_and_error(flows(low, high, m, rng.random((r, 8))).mean(axis=1))


def shifted_backwards(low, high, m, r, rng):
    return estimate(flows(low, high, m, -rng.uniform(size=(8, r)).T).mean(axis=1))


def pooled(low, high, m, r, rng):
    return value_and_error(flows(low, high, m, rng.random((r, 8))).ravel())


def each_point_its_own_shift(low, high, m, r, rng):
    return value_and_error(flows(low, high, m, rng.random((r, 2**m, 8))).mean(axis=1))


def one_number_a_shift(low, high, m, r, rng):
    return value_and_error(flows(low, high, m, rng.random(r)).mean(axis=1))


def biased_variance(low, high, m, r, rng):
    value, stderr = shifted(low, high, m, r, rng)
    return value, stderr * np.sqrt(1 - 1 / r)


def never_wrapped(low, high, m, r, rng):
    return value_and_error(flows(low, high, m, rng.random((r, 8)), lambda x: x).mean(axis=1))


answers(
    "mean_flow",
    [shifted, shifted_backwards],
    [
        ("only the replicates", pooled),
        ("by one vector", each_point_its_own_shift),
        (UNKNOWN, one_number_a_shift),
        ("variance is biased", biased_variance),
        ("not LOW", lambda low, high, m, r, rng: shifted(LOW, HIGH, m, r, rng)),
        (UNKNOWN, never_wrapped),
    ],
)
