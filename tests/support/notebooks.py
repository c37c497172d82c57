"""Runs a notebook's cells in the test's own process, so that tests can reach its variables."""

import json
import re
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np

ROOT = Path(__file__).parents[2]


def sources(path, kind):
    cells = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def kind_of(cell):
    """The cell's slide type, or None."""
    return cell["metadata"].get("slideshow", {}).get("slide_type")


def links(path):
    """The notebooks and pages that a notebook links to."""
    return re.findall(
        r"\]\(([\w./-]+\.(?:ipynb|md))(?:#[\w-]+)?\)", "".join(sources(path, "markdown"))
    )


def run_cells(cells, name, seed=0):
    """With a seed, the notebook's `rng` is replaced, so the claims meet other numbers."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    variables = {"__name__": "__main__"}
    with plt.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        for index, source in enumerate(cells):
            exec(compile(source, f"<{name}, code cell {index + 1}>", "exec"), variables)
            if seed and (index == 0 or "rng = np.random.default_rng(seed=" in source):
                variables["rng"] = np.random.default_rng(seed)
            plt.close("all")
    return variables


def run_chapter(name, seed=0):
    cells = sources(ROOT / "course" / f"{name}.ipynb", "code")
    return SimpleNamespace(**run_cells(cells, name, seed))


def shown_as_text(name, word):
    """The chapter's example for another tool: code in a text cell, which only a test runs."""
    prose = "\n".join(sources(ROOT / "course" / f"{name}.ipynb", "markdown"))
    (example,) = (code for code in re.findall(r"```python\n(.*?)```", prose, re.S) if word in code)
    return example
