"""Euler's scheme against its own normals, QuantLib's path generator and sdeint."""

from collections.abc import Callable
from functools import partial

import numpy as np
import QuantLib as ql
import sdeint
from timing import medians, peak_megabytes

from mccourse import sde

PATHS, STEPS = 100_000, 100
PEER_PATHS = {"QuantLib": 20_000, "sdeint": 200}  # they take one path at a time


def ours(scheme: Callable, n: int = PATHS, steps: int = STEPS) -> None:
    scheme(lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, 100, np.linspace(0, 1, steps + 1), n, rng=1)


def normals() -> None:
    rng = np.random.default_rng(1)
    for _ in range(STEPS):
        rng.standard_normal(PATHS)


def by_quantlib() -> None:
    process = ql.GeometricBrownianMotionProcess(100, 0.05, 0.2)
    uniforms = ql.UniformRandomSequenceGenerator(STEPS, ql.UniformRandomGenerator(1))
    paths = ql.GaussianPathGenerator(
        process, 1, STEPS, ql.GaussianRandomSequenceGenerator(uniforms), False
    )
    for _ in range(PEER_PATHS["QuantLib"]):
        paths.next().value().back()


def by_sdeint() -> None:
    rng, times = np.random.default_rng(1), np.linspace(0, 1, STEPS + 1)
    for _ in range(PEER_PATHS["sdeint"]):
        sdeint.itoEuler(lambda x, t: 0.05 * x, lambda x, t: 0.2 * x, 100.0, times, generator=rng)


def main() -> None:
    ends, whole = partial(ours, sde.terminal), partial(ours, sde.euler)
    floor, terminal, stored, *peers = medians(
        normals, ends, whole, by_quantlib, by_sdeint, repeats=9
    )
    print(f"Euler, {PATHS:,} paths x {STEPS} steps. The normals alone: {floor:.3f} s")
    print(f"  terminal values {terminal / floor:.2f} times that, whole paths {stored / floor:.2f}")
    for (name, paths), time in zip(PEER_PATHS.items(), peers):
        scaled = time * PATHS / paths
        print(
            f"  {name}: {scaled / terminal:.1f} and {scaled / stored:.1f} times slower than those"
        )
    for name, larger in [
        ("steps", partial(ends, steps=10 * STEPS)),
        ("paths", partial(ends, 10 * PATHS)),
    ]:
        usual, longer = medians(ends, larger, repeats=3)
        memory = f"{peak_megabytes(ends):.1f} to {peak_megabytes(larger):.1f} MB"
        print(f"  ten times the {name}: {longer / usual:.1f} times the time, {memory}")


if __name__ == "__main__":
    main()
