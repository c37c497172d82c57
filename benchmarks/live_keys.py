"""Key press to picture in Chromium, for the course's figures: `live` against `interact`.

Run: python benchmarks/live_keys.py [01 02 ...]
"""

import inspect
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from nbformat.v4 import new_code_cell

from mccourse.figures.canvas import DPI
from mccourse.figures.controls import make_widget
from mccourse.figures.style import SIZE
from mccourse.publishing import notebooks

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import Lab, chromium_page, lab_server
from support.notebooks import ROOT

PRESSES = 4
SWAP = "import live_keys, mccourse\nmccourse.live = live_keys.by_interact"
PER_CENT = "h => Math.round(h.closest('.noUi-target').noUiSlider.getPositions()[0])"
STOPWATCH = """cell => { window.delay = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("the key press brought no new picture")), 60_000);
    cell.addEventListener("keydown", press => cell.addEventListener(
        "load", () => done(performance.now() - press.timeStamp), {capture: true, once: true}
    ), {capture: true, once: true});
}) }"""


def by_interact(*, panels: Any, size: Any = SIZE, seed: int = 0, **controls: Any) -> Callable:
    """`live`, the usual way: a new figure of as many pixels at each frame, and `plt.show`."""
    row = panels if isinstance(panels, list) else [panels]

    def decorate(draw: Callable) -> None:
        def frame(**values: Any) -> None:
            layout = {"width_ratios": [panel.width for panel in row], "squeeze": False}
            figure, (axes,) = plt.subplots(1, len(row), figsize=size, dpi=DPI / 2, **layout)
            for panel, ax in zip(row, axes):
                panel.set_up(ax)
            if "rng" in inspect.signature(draw).parameters:
                values["rng"] = np.random.default_rng(seed)
            readout = draw(axes if len(row) > 1 else axes[0], **values)
            if any(ax.get_legend_handles_labels()[1] for ax in axes):
                figure.legend(loc="outside lower center", ncols=4)
            plt.show()  # the course's style doubles the dots an inch
            print(readout)

        ipywidgets.interact(frame, **{name: make_widget(name, c) for name, c in controls.items()})

    return decorate


def delays(lab: Lab, name: str) -> list[list[float]]:
    """The milliseconds of each press, on the first slider of each figure that has one.

    The slider goes one way only, so no frame is asked for twice.
    """
    lab.open(name)
    lab.run_all()
    found = []
    cells = lab.page.locator(".jp-Notebook .jp-CodeCell:has(.noUi-handle)")
    for cell in cells.all():
        cell.scroll_into_view_if_needed()
        handle = cell.locator(".noUi-handle").first
        key, end = ("ArrowRight", 100) if handle.evaluate(PER_CENT) <= 50 else ("ArrowLeft", 0)
        times: list[float] = []
        while len(times) < PRESSES and handle.evaluate(PER_CENT) != end:
            lab.page.wait_for_timeout(300)
            cell.evaluate(STOPWATCH)
            handle.press(key)
            times.append(lab.page.evaluate("window.delay"))
        found.append(times)
    lab.command("docmanager:save")
    lab.page.evaluate(f"{lab.PANEL}.sessionContext.shutdown()")
    return found


def report(what: str, ours: list[float], theirs: list[float]) -> None:
    ratios = np.divide(theirs, ours)
    print(
        f"{what}, {len(ours)} figures: live {median(ours):.0f} ms, "
        f"interact {median(theirs):.0f} ms; "
        f"median ratio {median(ratios):.1f}, least {min(ratios):.1f}"
    )


def main(chapters: list[str]) -> None:
    ours: list[list[float]] = []
    theirs: list[list[float]] = []
    command, importable = [sys.executable, "-m", "jupyterlab"], str(Path(__file__).parent)
    with (
        tempfile.TemporaryDirectory() as scratch,
        chromium_page(height=1200) as page,
        lab_server(command, scratch, Path(scratch), PYTHONPATH=importable) as server,
    ):
        for path in sorted(ROOT.glob("course/*.ipynb")):
            if chapters and path.name[:2] not in chapters:
                continue
            notebook = notebooks.read(path)
            for way, found in (("live", ours), ("interact", theirs)):
                notebooks.write(Path(scratch) / f"{way}-{path.name}", notebook)
                times = delays(Lab(page, server), f"{way}-{path.name}")
                print(path.stem, way, *(np.round(one).astype(int) for one in times), flush=True)
                found += times
                notebook.cells.insert(0, new_code_cell(SWAP))
    report("Each press", list(map(median, ours)), list(map(median, theirs)))
    report("The first press", [one[0] for one in ours], [one[0] for one in theirs])


if __name__ == "__main__":
    main(sys.argv[1:])
