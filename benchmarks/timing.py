"""Measurements shared by the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable
from statistics import median


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def medians(*actions: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each, after a warm-up. They take turns, so drift affects all alike."""
    rounds = [[seconds(action) for action in actions] for _ in range(repeats + 1)]
    return [median(times) for times in zip(*rounds[1:])]


def peak_megabytes(action: Callable[[], object]) -> float:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
