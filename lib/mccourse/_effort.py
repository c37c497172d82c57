"""Tells the user at once of a run that needs much memory, and shows progress in a long one."""

import math
import os
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from tqdm import tqdm

from mccourse.cautions import caution

Item = TypeVar("Item")
LARGE_BYTES = 2e9
QUIET_SECONDS = 5
# The variables for a process that shares the cores with others like it.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def announce_memory(what: str, *shape: float) -> None:
    """To be called before making an array of this shape, at 8 bytes an entry."""
    size = 8 * math.prod(map(float, shape))
    if size < LARGE_BYTES:
        return
    need = f"{what} would take {size / 1e9:,.1f} GB of memory"
    advice = "ask for fewer at a time (parallel.run averages any number in constant memory)"
    if size > _machine_bytes():
        raise MemoryError(f"{need}, more than this machine has: {advice}")
    caution(f"{need}. If that is too much, {advice}.")


def _machine_bytes() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):  # Windows refuses an impossible array by itself
        return math.inf


class Progress:
    """A progress bar that appears once the run has proved long, and is less than half done."""

    def __init__(self, total: int, what: str) -> None:
        self._total, self._what, self._start = total, what, time.monotonic()
        self._bar: Any = None

    def reach(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(min(done, self._total) - self._bar.n)
            if done >= self._total:
                self._bar.close()
        elif 2 * done < self._total and time.monotonic() - self._start > QUIET_SECONDS:
            look = {"leave": False, "unit_scale": True}
            self._bar = tqdm(desc=self._what, total=self._total, initial=done, **look)


def with_progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    progress = Progress(total, what)
    for done, item in enumerate(items, start=1):
        yield item
        progress.reach(done)


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_can_start() -> bool:
    """They cannot where Python runs in a browser, or a shared machine has run out of them."""
    thread = threading.Thread()
    try:
        thread.start()
    except RuntimeError:
        return False
    thread.join()
    return True
