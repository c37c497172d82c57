"""Folded code cells: those that only draw, which a reader need not see.

JupyterLab reads the fold from `source_hidden`, and forgets it when the cell is opened. The tag
`hide-input` outlives that, and is what the site reads. Either one marks a cell as folded.
"""

from nbformat import NotebookNode

TAG = "hide-input"
COLAB_TITLE = "# @title "


def is_folded(cell: NotebookNode) -> bool:
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden")
    return cell.cell_type == "code" and bool(hidden or TAG in cell.metadata.get("tags", []))


def keep_metadata(cell: NotebookNode, names: tuple[str, ...]) -> None:
    """Drop all of the cell's metadata but these entries and its fold, which gets both marks."""
    folded = is_folded(cell)
    cell.metadata = {name: v for name, v in cell.metadata.items() if name in names and v}
    if folded:
        cell.metadata["jupyter"] = {"source_hidden": True}
        cell.metadata["tags"] = sorted({*cell.metadata.get("tags", []), TAG})


def comment_of(cell: NotebookNode) -> str:
    """A cell that draws says what it shows in its first line. Empty if that is no comment."""
    first_line = cell.source.partition("\n")[0].replace(COLAB_TITLE, "# ")
    return first_line.removeprefix("# ") if first_line.startswith("# ") else ""


def fold_for_colab(cell: NotebookNode) -> None:
    """Colab hides the code of a cell that is a form, and shows the form's title."""
    keep_metadata(cell, tuple(cell.metadata))
    cell.metadata["cellView"] = "form"
    if comment := comment_of(cell):
        cell.source = COLAB_TITLE + comment + "\n" + cell.source.partition("\n")[2]
    else:
        cell.source = COLAB_TITLE + "Code\n" + cell.source


def label_for_site(notebook: NotebookNode) -> None:
    """Fold the cells on the site too, each under the comment that JupyterLab shows for it."""
    for cell in filter(is_folded, notebook.cells):
        keep_metadata(cell, tuple(cell.metadata))
        cell.metadata["mystnb"] = {
            "code_prompt_show": f"Code: {comment_of(cell) or 'show'}",
            "code_prompt_hide": "Hide the code",
        }
