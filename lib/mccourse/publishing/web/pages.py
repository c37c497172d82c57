"""What the site adds to a notebook: live figures, text for pictures, and links to its fellows."""

import html
import json
from pathlib import Path

from jinja2 import Environment, PackageLoader
from nbformat import NotebookNode

from mccourse.figures.canvas import DPI
from mccourse.figures.player import FRAMES_A_SECOND
from mccourse.figures.style import SCREEN_DPI
from mccourse.publishing.address import Address
from mccourse.publishing.contents import chapter_number, is_practical
from mccourse.publishing.folds import comment_of
from mccourse.publishing.web.grids import frame_name
from mccourse.publishing.web.store import FOLDER, Figure

DOWNLOADS = "_notebooks"
KINDS = {  # by folder, and by whether the page is a practical
    ("course", False): "Chapter",
    ("exercises", False): "Sheet",
    ("exercises", True): "Practical",
    ("solutions", False): "Solutions",
    ("solutions", True): "Worked practical",
}
TEMPLATES = Environment(loader=PackageLoader(__package__), autoescape=True, trim_blocks=True)


def title_cell(notebook: NotebookNode) -> NotebookNode | None:
    """It comes first, except in a copy for Colab."""
    texts = (cell for cell in notebook.cells if cell.cell_type == "markdown")
    return next((cell for cell in texts if cell.source.startswith("#")), None)


def caption_of(cell: NotebookNode) -> str:
    comment = comment_of(cell)
    is_told = comment and "SOLUTION" not in comment.upper()
    return comment.rstrip(".") if is_told else "A figure drawn by the code above"


def figure_html(figure: Figure, caption: str, root: str) -> str:
    """Its first frame and read-out stand in the page, so a reader with no script has a still."""
    grid = figure.grid
    names, first = list(map(frame_name, grid.frames)), frame_name(grid.first)
    controls = [
        {
            "label": control.label,
            "is_menu": control.numbers is None,
            "plays": control.plays,
            "stops": stops,
            "words": [control.words[stop] for stop in stops],
            "start": stops.index(control.start),
        }
        for control, stops in zip(grid.controls, grid.stops)
    ]
    folder = f"{root}{FOLDER}/{figure.folder.name}/"
    layouts: list[dict[str, list]] = []  # most frames share one
    frames = {}
    for name in names:
        if figure.parts[name] not in layouts:
            layouts.append(figure.parts[name])
        frames[name] = [*figure.readouts[name], layouts.index(figure.parts[name])]
    data = {
        "folder": folder,
        "controls": controls,
        "frames": frames,
        "layouts": layouts,
        "size": figure.size,
        "interval": 1000 // FRAMES_A_SECOND,
    }
    return TEMPLATES.get_template("figure.html").render(
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        controls=controls,
        is_random=figure.is_random,
        source=f"{folder}{first}.webp",
        size=[round(side * SCREEN_DPI / DPI) for side in figure.size],
        alternative=" ".join(filter(None, [f"{caption}.", figure.axes])),
        readout=figure.readouts[first],
    )


def add_figures(notebook: NotebookNode, figures: list[Figure]) -> None:
    for cell in notebook.cells:
        if cell.get("outputs"):
            cell.metadata.setdefault("mystnb", {})["image"] = {"alt": caption_of(cell)}
    for figure in figures:
        cell = notebook.cells[figure.cell]
        output = cell.outputs[figure.output]
        output.data = {"text/html": figure_html(figure, caption_of(cell), "../")}
        output.metadata = {}


def add_links(
    notebook: NotebookNode, page: Path, files: list[Path], address: Address | None = None
) -> None:
    """Under the title: the chapter's other pages, and this one as a notebook."""
    fellows = [
        f for f in files if f.suffix == ".ipynb" and chapter_number(f) == chapter_number(page)
    ]
    links = {
        f"../{file.with_suffix('.html').as_posix()}": KINDS[file.parent.name, is_practical(file)]
        for file in fellows
        if file != page
    }
    anchors = [f'<a href="{html.escape(target)}">{kind}</a>' for target, kind in links.items()]
    download = html.escape(f"../{DOWNLOADS}/{page.as_posix()}")
    anchors.append(f'<a href="{download}" download>Download the notebook</a>')
    if address and (colab := address.in_colab(page.as_posix())):
        anchors.append(f'<a href="{html.escape(colab)}">Open in Colab</a>')
    if cell := title_cell(notebook):
        title, _, rest = cell.source.partition("\n")
        bar = f'<nav class="fellows" aria-label="With this page">{" ".join(anchors)}</nav>'
        cell.source = f"{title}\n\n{bar}\n\n{rest}"
