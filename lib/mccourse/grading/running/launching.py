"""Starts the processes that make workers. It imports little, so that it can do so early."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from mccourse._effort import ONE_THREAD

KEPT_VARIABLES = (
    "PATH",
    "SYSTEMROOT",
    "LANG",
    "LC_ALL",
    "PYTHONPATH",
    "LD_LIBRARY_PATH",
    "USERPROFILE",
)
FIXED_VARIABLES = ONE_THREAD | {
    "MPLBACKEND": "agg",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    "PIP_NO_INDEX": "1",
}
CAN_FORK = sys.platform == "linux"  # macOS's system libraries are not safe to use after a fork

_ready: list[subprocess.Popen[str]] = []


def launcher(fork: bool) -> subprocess.Popen[str]:
    with suppress(IndexError):
        if fork == CAN_FORK:
            return _ready.pop()
    return _start(fork)


@contextmanager
def started_early(count: int) -> Iterator[None]:
    """A launcher spends a second on its imports, which it can do while the grader does its own."""
    _ready.extend(_start(CAN_FORK) for _ in range(count))
    try:
        yield
    finally:
        while _ready:
            unused = _ready.pop()
            unused.kill()
            unused.communicate()


def _start(fork: bool) -> subprocess.Popen[str]:
    environment = {name: os.environ[name] for name in KEPT_VARIABLES if name in os.environ}
    return subprocess.Popen(
        [
            sys.executable,
            "-P",
            "-m",
            "mccourse.grading.running.worker",
            "fork" if fork else "spawn",
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment | FIXED_VARIABLES,
        text=True,
        start_new_session=True,  # Ctrl-C is for the grader, which then ends the workers
    )
