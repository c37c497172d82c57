"""The site's front page: a figure to play with, the chapters by part, and the ways in."""

import base64
import io
import re
from pathlib import Path

from nbformat import NotebookNode
from PIL import Image

from mccourse._files import write_whole
from mccourse.publishing.contents import chapter_number
from mccourse.publishing.web.pages import TEMPLATES, caption_of, figure_html, title_cell
from mccourse.publishing.web.store import Figure

PARTS = {  # by their first chapter
    "00": "Estimating and sampling",
    "05": "Paths",
    "07": "Variance reduction",
    "10": "Quasi-Monte Carlo",
    "12": "Further methods",
}
THUMBNAIL = (600, 260)


def front_page(
    chapters: dict[Path, NotebookNode], figures: dict[Path, list[Figure]], extras: Path
) -> str:
    """Its Markdown. The pictures go into `extras`, which is copied to the site's root."""
    parts: dict[str, list[dict[str, str]]] = {}
    opening = caption = ""
    for path, notebook in chapters.items():
        cell = title_cell(notebook)
        title = cell.source.partition("\n")[0].lstrip("# ") if cell else ""
        topic, _, promise = re.sub(r"\$", "", title or path.stem).partition(": ")
        card = {"page": path.with_suffix(".html").as_posix(), "topic": topic, "promise": promise}
        if picture := _first_picture(notebook, figures.get(path, [])):
            card["picture"] = f"_thumbnails/{path.stem}.webp"
            picture.thumbnail(THUMBNAIL)
            picture.save(buffer := io.BytesIO(), "webp")
            write_whole(extras / card["picture"], buffer.getvalue())
        part = PARTS[max(first for first in PARTS if first <= chapter_number(path))]
        parts.setdefault(part, []).append(card)
        if not opening and figures.get(path):
            figure = figures[path][0]
            caption = caption_of(notebook.cells[figure.cell])
            opening = figure_html(figure, caption, "")
    page = TEMPLATES.get_template("front.md").render(
        opening=opening,
        caption=caption.removeprefix("Live figure: "),
        parts=parts,
        start=next(iter(chapters), Path("index")).with_suffix(".html").as_posix(),
    )
    return page + "\n"


def _first_picture(notebook: NotebookNode, figures: list[Figure]) -> Image.Image | None:
    for index, cell in enumerate(notebook.cells):
        if figures and figures[0].cell == index:  # the frame, since the still has a caption
            return Image.open(figures[0].picture(figures[0].grid.first))
        for output in cell.get("outputs", []):
            if encoded := output.get("data", {}).get("image/png"):
                return Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    return None
