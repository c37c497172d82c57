"""Kernel time a frame: `live` against `interact` + `plt.show`, and every real figure's slowest.

Run: python benchmarks/live_frames.py [--chapters]
"""

import argparse
import contextlib
import io
import sys
from pathlib import Path
from statistics import median
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from matplotlib_inline.backend_inline import set_matplotlib_formats
from timing import seconds

from mccourse import live
from mccourse.figures import Panel, use_style
from mccourse.figures.canvas import DPI
from mccourse.figures.plots import histogram, running_mean

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.live_figures import live_figures, visit_ends
from support.notebooks import ROOT, run_chapter

PANELS = [
    Panel(xscale="log", xlim=(2, 1e5), ylim=(0, 2), xlabel="samples", ylabel="mean"),
    Panel(xlim=(0, 6), ylim=(0, 1), xlabel="value", ylabel="density"),
]


def draw(ax: Any, rng: np.random.Generator, n: int) -> None:
    values = rng.exponential(size=n)
    running_mean(ax[0], values)
    histogram(ax[1], values, np.linspace(0, 6, 41), label="samples")


def draw_afresh(n: int) -> None:
    figure, axes = plt.subplots(1, 2, dpi=DPI)
    for panel, ax in zip(PANELS, axes):
        panel.set_up(ax)
    draw(axes, np.random.default_rng(0), n)
    figure.legend(loc="outside lower center", ncols=3)
    plt.show()


def median_frame(slider: Any) -> float:
    sizes = range(99_970, 100_000)
    return median(seconds(lambda n=n: setattr(slider, "value", n)) for n in sizes)


def compare() -> None:
    shell = InteractiveShell.instance()
    shell.enable_gui = lambda gui=None: None
    shell.run_line_magic("matplotlib", "inline")
    use_style()
    set_matplotlib_formats("png", bbox_inches=None)  # as many pixels as ours
    with contextlib.redirect_stdout(io.StringIO()):
        ours = median_frame(live(n=(2, 100_000), panels=PANELS)(draw).controls["n"])
        theirs = median_frame(ipywidgets.interactive(draw_afresh, n=(2, 100_000)).children[0])
    print(f"live {1e3 * ours:.0f} ms, interact {1e3 * theirs:.0f} ms: {theirs / ours:.1f} times")
    InteractiveShell.clear_instance()


def sweep() -> None:
    frames: dict[str, list[float]] = {}
    for path in sorted(ROOT.glob("course/*.ipynb")):
        with contextlib.redirect_stdout(io.StringIO()):
            chapter = run_chapter(path.stem)
        for name, figure in live_figures(chapter).items():
            times = frames[f"{path.name[:2]} {name}"] = []
            times += [seconds(figure.redraw) for _ in visit_ends(figure)]
    typical = median(map(median, frames.values()))
    print(f"{len(frames)} figures, every control at its ends: median frame {1e3 * typical:.0f} ms")
    for name in sorted(frames, key=lambda name: max(frames[name]), reverse=True)[:8]:
        print(f"  slowest of {name}: {1e3 * max(frames[name]):.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chapters", action="store_true", help="also sweep the real figures")
    wanted = parser.parse_args()
    compare()
    if wanted.chapters:
        sweep()
