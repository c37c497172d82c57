"""`parallel.run`: two threads against one on Euler paths, and the memory of a billion draws."""

import resource
import sys
from functools import partial

import numpy as np
from timing import medians, seconds

from mccourse import parallel, sde
from mccourse._arguments import Array


def paths(n: int, rng: np.random.Generator) -> Array:
    times = np.linspace(0, 1, 101)
    return sde.terminal(lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, 100, times, n, rng=rng)


def main() -> None:
    run = partial(parallel.run, progress=False, rng=1)
    one, two = medians(*(partial(run, paths, 2**20, workers=k) for k in (1, 2)))
    print(f"2**20 Euler paths x 100 steps: {one:.2f} s, and {one / two:.2f} times faster on two")
    for n in (10**8, 10**9):
        time = seconds(partial(run, lambda n, rng: rng.standard_normal(n), n, workers=2))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else kilobytes
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"{n:.0e} normal draws: {time:.1f} s, whole process at most {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
