"""Python in a browser can start no thread."""

import threading

import numpy as np

from mccourse import check, live, parallel
from mccourse.figures import Slider


def uniform(size, rng):
    return rng.random(size)


def running_means(values):
    return np.cumsum(values) / np.arange(1, len(values) + 1)


def test_checks_figures_and_parallel_runs_do_without(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    with_threads = parallel.run(uniform, 50_000, workers=2, rng=1)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert parallel.run(uniform, 50_000, workers=2, rng=1) == with_threads
    assert check(running_means).passed
    figure = live(n=Slider("n", 1, 5, play=True))(lambda ax, n: str(n))
    figure.controls["n"].value = 3
    assert figure.readout == "3"
