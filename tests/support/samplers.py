"""Samplers that another process can import."""


def exponential(n, rng):
    return rng.exponential(size=n)


def broken(n, rng):
    return 1 / 0
