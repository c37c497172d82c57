"""Runs every speed benchmark, ours beside the peers. Needs the extras `test` and `bench`.

Run: python benchmarks/peers.py
"""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from mccourse._effort import ONE_THREAD

BENCHMARKS = (
    "euler_paths.py",
    "constructions.py",
    "asian_call.py",
    "parallel_scaling.py",
    "grading_throughput.py",
    "live_frames.py --chapters",
    "live_keys.py",
    "live_play.py",
)
PACKAGES = ("numpy", "scipy", "QuantLib", "qmcpy", "sdeint", "nbgrader", "jupyterlab")

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES))
    for benchmark in BENCHMARKS:
        print(f"\n== {benchmark}", flush=True)
        command = [sys.executable, *benchmark.split()]
        subprocess.run(command, cwd=Path(__file__).parent, env=os.environ | ONE_THREAD, check=True)
