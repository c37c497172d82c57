"""The frames on disk. A figure's folder is named after all that its pictures depend on."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode

import mccourse
from mccourse._files import write_whole
from mccourse.publishing.web.grids import Control, Frame, Grid, choose_grid, frame_name

FOLDER = "_frames"
NOT_DRAWING = {"authoring", "checks", "cli", "grading", "publishing"}


@dataclass
class Figure:
    """A live figure of a chapter, and what has been drawn of it."""

    cell: int
    output: int
    folder: Path
    text: str  # the prose around it, whose numbers are settings to keep
    controls: list[Control] | None = None  # not known before the chapter has run
    is_random: bool = False
    is_drawable: bool = True
    size: tuple[int, int] = (0, 0)
    axes: str = ""  # in words
    readouts: dict[str, list[str]] = field(default_factory=dict)  # with the small print
    parts: dict[str, dict[str, list]] = field(default_factory=dict)  # each frame's `Parts`

    @property
    def grid(self) -> Grid:
        return choose_grid(self.controls or [], self.is_random, self.text)

    @property
    def is_done(self) -> bool:
        return not self.is_drawable or (self.controls is not None and not self.missing())

    def picture(self, frame: Frame) -> Path:
        return self.folder / f"{frame_name(frame)}.webp"

    def missing(self) -> list[Frame]:
        return [
            frame
            for frame in self.grid.frames
            if frame_name(frame) not in self.readouts or not self.picture(frame).exists()
        ]

    def save(self) -> None:
        kept = ("controls", "is_random", "is_drawable", "size", "axes", "readouts", "parts")
        fields = asdict(self)
        write_whole(self.folder / "figure.json", json.dumps({name: fields[name] for name in kept}))

    def load(self) -> None:
        try:
            saved = json.loads((self.folder / "figure.json").read_bytes())
            vars(self).update(saved, controls=[Control(**c) for c in saved["controls"] or []])
        except (OSError, ValueError, KeyError, TypeError):
            self.controls = None


def figures_of(notebook: NotebookNode, site: Path) -> list[Figure]:
    """A change to the library, or to code at or above a figure, gives it a new folder."""
    digest, figures = hashlib.sha256(_library_digest()), []
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type != "code":
            continue
        digest.update(cell.source.encode() + b"\0")
        for place in live_outputs(cell):
            digest.update(b"figure")
            folder = site / FOLDER / digest.hexdigest()[:16]
            figures.append(Figure(index, place, folder, _prose_around(notebook.cells, index)))
            figures[-1].load()
    return figures


def live_outputs(cell: NotebookNode) -> list[int]:
    return [
        place
        for place, output in enumerate(cell.get("outputs", []))
        if output.get("data", {}).get("text/plain", "").startswith("Live figure (")
    ]


def _prose_around(cells: list[NotebookNode], index: int) -> str:
    """Back to the output before, and on to the next live figure or section."""
    first = last = index
    while (
        first > 0
        and not cells[first - 1].get("outputs")
        and not cells[first].source.startswith("## ")
    ):
        first -= 1
    while last + 1 < len(cells) and not (
        live_outputs(cells[last + 1]) or cells[last + 1].source.startswith("## ")
    ):
        last += 1
    prose = "\n".join(c.source for c in cells[first : last + 1] if c.cell_type == "markdown")
    return re.sub(r"\$\$.*?\$\$|(?:[Ss]ection|[Cc]hapter|##) [\d.]+", " ", prose, flags=re.S)


@cache
def _library_digest() -> bytes:
    package = Path(mccourse.__file__).parent
    digest = hashlib.sha256(repr([version(p) for p in ("numpy", "scipy", "matplotlib")]).encode())
    drawing = [
        p for p in package.rglob("*.py") if p.relative_to(package).parts[0] not in NOT_DRAWING
    ]
    for path in [*sorted(drawing), Path(__file__).with_name("drawing.py")]:
        digest.update(path.read_bytes())
    return digest.digest()
