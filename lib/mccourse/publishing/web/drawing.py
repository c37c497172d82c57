"""Runs one chapter in this process, and draws the missing frames of its live figures.

Its arguments are the notebook and the site. It prints a line for each frame, or else the fault.
"""

import io
import os
import sys
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import ipywidgets as widgets
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image
from traitlets.config import Config

from mccourse._files import write_whole
from mccourse.errors import CourseError
from mccourse.figures import LiveFigure
from mccourse.figures.controls import entries_of, stops_of
from mccourse.publishing import notebooks
from mccourse.publishing.web.grids import Control, frame_name
from mccourse.publishing.web.store import Figure, figures_of

COLOURS = 128


def draw_chapter(path: Path, site: Path, progress: TextIO) -> None:
    notebook = notebooks.read(path)
    figures = figures_of(notebook, site)
    last = max((figure.cell for figure in figures if not figure.is_done), default=-1)
    shell: Any = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shown: list[LiveFigure] = []
    shell.display_formatter.ipython_display_formatter.for_type(LiveFigure, shown.append)
    for index, cell in enumerate(notebook.cells[: last + 1]):
        if cell.cell_type != "code":
            continue
        shown.clear()
        result = shell.run_cell(cell.source, store_history=True)
        if error := result.error_before_exec or result.error_in_exec:
            raise CourseError(f"cell {index + 1}: {type(error).__name__}: {error}")
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")
        saved = [figure for figure in figures if figure.cell == index]
        if saved and len(saved) != len(shown):
            raise CourseError(f"cell {index + 1} no longer shows what was saved: run it, and save")
        for figure, live in zip(saved, shown):
            if not figure.is_done:
                _draw(figure, live, progress)


def _draw(figure: Figure, live: LiveFigure, progress: TextIO) -> None:
    described = [_stops(widget, name in live.players) for name, widget in live.controls.items()]
    stops = [one for one in described if one]
    figure.controls, figure.is_random = [control for control, _ in stops], live.is_random
    figure.is_drawable, figure.axes = all(described), live.axes_in_words
    # Frames that share their menus' entries tend to share a background, which is then reused.
    menus = [k for k, control in enumerate(figure.controls) if control.numbers is None]
    try:
        for frame in sorted(figure.missing(), key=lambda f: [f[k] for k in menus]):
            if not figure.is_drawable:
                break
            settings = {name: v[k] for name, (_, v), k in zip(live.controls, stops, frame)}
            try:
                picture, *texts = live.picture_at(settings, frame[-1])
            except Exception as error:
                place = ", ".join(f"{c.label} {c.words[k]}" for (c, _), k in zip(stops, frame))
                raise CourseError(
                    f"cell {figure.cell + 1}, at {place}: {type(error).__name__}: {error}"
                ) from None
            write_whole(figure.picture(frame), _webp(picture))
            figure.size, figure.readouts[frame_name(frame)] = picture.size, texts
            figure.parts[frame_name(frame)] = asdict(live.parts)
            print("frame", file=progress, flush=True)
    finally:
        figure.save()


def _webp(picture: Image.Image) -> bytes:
    """For a plot, a palette saved without loss is smaller, sharper and quicker than lossy WebP."""
    paletted = picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    paletted.putpalette([255 if level > 252 else level for level in paletted.getpalette() or []])
    paletted.save(buffer := io.BytesIO(), "webp", lossless=True, quality=20, method=1)
    return buffer.getvalue()


def _stops(widget: Any, plays: bool) -> tuple[Control, list[Any]] | None:
    """The control, and its value at each stop. None for a kind that the site does not have."""
    if isinstance(widget, widgets.Dropdown | widgets.SelectionSlider):
        words = [str(label) for label, _ in entries_of(widget)]
        values = stops_of(widget)
        is_slider = isinstance(widget, widgets.SelectionSlider)
        numbers = values if is_slider and all(type(v) in (int, float) for v in values) else None
        return Control(widget.description, words, numbers, widget.index, plays), values
    if ladder := stops_of(widget):
        values = sorted({*ladder, widget.value})
        words = [format(value + 0, widget.readout_format) for value in values]
        return Control(widget.description, words, values, values.index(widget.value), plays), values
    return None


def main(path: str, site: str) -> int:
    progress = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what the chapter prints is already saved
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    try:
        draw_chapter(Path(path), Path(site), progress)
    except CourseError as error:
        print(" ".join(str(error).split()), file=progress, flush=True)
        return 1
    return 0


if __name__ == "__main__":
    _kept_alive = sys.modules[__name__]  # the chapter's module takes this one's name
    sys.exit(main(*sys.argv[1:]))
