"""Copies of the notebooks for Colab, which has neither the package nor the files beside them.

They go on working in Jupyter and in the grader.
"""

import copy
import json
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from mccourse.publishing.address import Address
from mccourse.publishing.folds import TAG, fold_for_colab, is_folded
from mccourse.publishing.links import redirect_links

INSTALL_ID, ADVICE_ID = "colab-install", "colab-advice"
# Left to itself, pip would bring JupyterLab, and with it replace the packages that Colab runs on.
INSTALL = """\
# Install the course's library, if it is missing
import importlib
import subprocess
import sys
from importlib.util import find_spec

if find_spec("mccourse") is None:
    pip = [sys.executable, "-m", "pip", "install"]
    needed = ["numpy", "scipy", "matplotlib", "ipywidgets", "tqdm"]
    missing = [name for name in needed if find_spec(name) is None]
    for wanted in filter(None, [missing, ["--no-deps", {requirement}]]):
        done = subprocess.run(pip + wanted, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError("The course's library could not be installed:\\n" + done.stderr)
    importlib.invalidate_caches()"""
ADVICE = (
    "*In Colab, begin with **Runtime ▸ Run all**. "
    "To keep your work, choose **File ▸ Save a copy in Drive**.*"
)
# Colab's notebook is no file that a terminal could see.
IN_A_TERMINAL = "save, and run `mccourse check` on this file in a terminal."
WITH_NO_TERMINAL = (
    "restart the session, run all the cells, and see that the checks still pass. "
    "Then download the notebook as an `.ipynb` file."
)


def for_colab(original: NotebookNode, page: Path, address: Address) -> NotebookNode:
    """`page` is the notebook's path from the course's root."""
    notebook = copy.deepcopy(original)
    notebook.cells = [c for c in notebook.cells if c.get("id") not in (INSTALL_ID, ADVICE_ID)]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = redirect_links(
                cell.source.replace(IN_A_TERMINAL, WITH_NO_TERMINAL),
                page.as_posix(),
                lambda file: address.in_colab(file) or address.on_github(file),
            )
    install = new_code_cell(
        INSTALL.format(requirement=json.dumps(address.requirement)),
        id=INSTALL_ID,
        metadata={"slideshow": {"slide_type": "skip"}, "tags": [TAG]},
    )
    advice = new_markdown_cell(ADVICE, id=ADVICE_ID, metadata={"slideshow": {"slide_type": "skip"}})
    notebook.cells = [install, advice, *notebook.cells]
    for cell in filter(is_folded, notebook.cells):
        fold_for_colab(cell)
    return notebook
