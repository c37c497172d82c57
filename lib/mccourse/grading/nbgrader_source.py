"""Exports a sheet as a source notebook for nbgrader."""

import re
import secrets
from pathlib import Path

from nbformat import NotebookNode

from mccourse.checks import find_exercise
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.sheets import WRITTEN_ANSWER

CHECK_CALL = re.compile(r"check\((\w+)\)")
BUG_GUARD = re.compile(r"^    raise NotImplementedError.*$", re.M)
TEST = """\
from mccourse import check

report = check({name})
assert report.passed, report.message
### BEGIN HIDDEN TESTS
report = check({name}, seed={seed})
assert report.passed, report.message
### END HIDDEN TESTS"""


def export(root: Path, sheet: str, out: Path) -> Path:
    """Write out/source/sheetNN/NN_slug.ipynb, and return that path."""
    (path,) = root.glob(f"solutions/{sheet}_*.ipynb")
    target = out / "source" / f"sheet{sheet}" / path.name
    if target.exists():
        raise CourseError(f"{target} exists: move it away first")
    notebook, seed = notebooks.read(path), 1 + secrets.randbelow(10**12)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if cell.source.startswith("# Solution"):
            # nbgrader blanks the marked lines, which leaves a raise above the planted bug.
            body = cell.source.split(":\n", 1)[1]
            marked = f"    # BEGIN SOLUTION\n{body}\n    # END SOLUTION"
            cells[-1].source = BUG_GUARD.sub(lambda _, text=marked: text, cells[-1].source)  # type: ignore[misc]
        elif not cell.source.startswith("**Solution.**"):
            cells.append(cell)
    for cell in cells:
        _label(cell, seed)
    notebook.cells = cells
    notebooks.write(target, notebook)
    return target


def _label(cell: NotebookNode, seed: int) -> None:
    role = {"grade_id": f"cell-{cell.id}", "grade": False, "solution": False, "locked": False}
    if cell.cell_type == "code":
        cell.outputs, cell.execution_count = [], None
        role["solution"] = "BEGIN SOLUTION" in cell.source
        if call := CHECK_CALL.fullmatch(cell.source.strip()):
            cell.source = TEST.format(name=call[1], seed=seed)
            role |= {"grade_id": call[1], "grade": True, "points": find_exercise(call[1]).points}
    elif heading := WRITTEN_ANSWER.match(cell.source):
        answer = cell.source[heading.end() :].strip()
        cell.source = f"{heading[0]}\n\nBEGIN SOLUTION\n{answer}\nEND SOLUTION"
        role |= {"grade_id": heading[1], "grade": True, "solution": True, "points": 1}
    else:
        cell.source = re.sub(r"\[([^\]]*)\]\(\.\./course/[^)]*\)", r"\1", cell.source)
    role["locked"] = role["grade"] and not role["solution"]
    labelled = role["grade"] or role["solution"]
    cell.metadata = {"nbgrader": role | {"schema_version": 3, "task": False}} if labelled else {}
