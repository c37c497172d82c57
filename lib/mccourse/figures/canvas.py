"""The fast drawing path of live figures.

Most of a Matplotlib frame goes into ticks, labels and layout. So the figure is kept, all that
is painted once as a background, and a frame paints only its own artists on a copy. A new
background is made when a frame changes the limits, the labels or the legend.
"""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from PIL import Image

from mccourse.figures.encoding import to_png as to_png
from mccourse.figures.style import STYLE

DPI = 144
KEPT_BACKGROUNDS = 6  # about 3 MB each
LEGEND_CHARACTERS_AN_INCH = 10.5

Result = TypeVar("Result")
Box = tuple[int, int, int, int]  # left, top, width and height, in pixels


class Panel:
    """One set of axes of a live figure, set up once.

    The keywords are those of ``ax.set``: `xlim`, `ylim`, `xlabel`, `xscale`, `title`, `aspect`...
    Give both limits: a frame that changes them is several times slower, and a moving axis hides
    the very change that the slider is there to show. `width` is relative to the other panels.
    """

    def __init__(self, *, width: float = 1, grid: bool = True, **settings: Any) -> None:
        self.width, self.grid, self.settings = width, grid, settings

    def set_up(self, ax: Axes) -> None:
        # Scales reset the ticks and ticks stretch the limits, hence the order.
        order = {"xscale": -1, "yscale": -1, "xlim": 1, "ylim": 1}
        for name in sorted(self.settings, key=lambda name: order.get(name, 0)):
            ax.set(**{name: self.settings[name]})
        ax.grid(self.grid)

    def in_words(self) -> str:
        labels = [self.settings.get(name) for name in ("ylabel", "xlabel")]
        parts = [self.settings.get("title"), " against ".join(filter(None, labels))]
        words = re.sub(r"[$\\{}]", "", ": ".join(filter(None, parts)))
        return words and f"A plot of {words}."

    def restore(self, ax: Axes) -> None:
        """Undo what the last frame did to the axes."""
        ax.containers.clear()
        ax.set_prop_cycle(None)
        ax.relim()
        ax.title.set_text(self.settings.get("title", ""))
        ax.set_xlim(self.settings.get("xlim"), auto="xlim" not in self.settings)
        ax.set_ylim(self.settings.get("ylim"), auto="ylim" not in self.settings)


@dataclass(frozen=True)
class Parts:
    """Where a picture can be cut, so that a narrow screen may show its parts one under another."""

    panels: list[Box]
    legend: list[Box]  # one for each entry


@dataclass(frozen=True)
class _Background:
    pixels: Any
    positions: list[tuple[Bbox, Bbox]]
    parts: Parts


class Canvas:
    """A row of panels that turns drawing functions into pictures."""

    def __init__(self, panels: Sequence[Panel], size: tuple[float, float]) -> None:
        self._panels = panels
        with mpl.rc_context(STYLE):
            self._figure = Figure(figsize=size, dpi=DPI)
            self._figure.set_layout_engine("none")
            self._agg: Any = FigureCanvasAgg(self._figure)
            widths = [panel.width for panel in panels]
            grid = self._figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)
            self._axes: list[Axes] = list(grid[0])
            for panel, ax in zip(panels, self._axes):
                panel.set_up(ax)
        self._fixtures = {artist for ax in self._axes for artist in ax.get_children()}
        self._backgrounds: dict[Hashable, _Background] = {}
        self.parts = Parts([], [])  # of the last frame

    def frame(self, draw: Callable[[Any], Result]) -> tuple[Image.Image, Result]:
        """Call ``draw(ax)``, and return the picture with what `draw` returned."""
        with mpl.rc_context(STYLE):
            try:
                result = draw(self._axes[0] if len(self._axes) == 1 else np.array(self._axes))
                if len(self._figure.axes) > len(self._axes):
                    raise ValueError("a live figure cannot add axes (twinx, colorbar): add a Panel")
                self._paint()
            finally:
                self._wipe()
        return _pixels(self._agg), result

    def _artists(self, ax: Axes) -> list[Artist]:
        return [artist for artist in ax.get_children() if artist not in self._fixtures]

    def _paint(self) -> None:
        legend = self._legend_entries()
        key = (tuple(legend), *map(_appearance, self._axes))
        background = self._backgrounds.pop(key, None) or self._make_background(legend)
        self._backgrounds[key] = background
        if len(self._backgrounds) > KEPT_BACKGROUNDS:
            del self._backgrounds[next(iter(self._backgrounds))]
        self.parts = background.parts
        self._agg.restore_region(background.pixels)
        for ax, (original, active) in zip(self._axes, background.positions):
            ax.set_position(original, "original")
            ax.set_position(active, "active")
            for artist in [*sorted(self._artists(ax), key=Artist.get_zorder), ax.title]:
                ax.draw_artist(artist)

    def _legend_entries(self) -> dict[str, Artist]:
        entries: dict[str, Artist] = {}
        for ax in self._axes:
            if ax.get_legend() is None:
                for handle, label in zip(*ax.get_legend_handles_labels()):
                    entries.setdefault(label, handle)
        return entries

    def _make_background(self, legend: dict[str, Artist]) -> _Background:
        figure = self._figure
        figure.legends.clear()
        if legend:
            columns = _legend_columns(list(legend), figure.get_figwidth())
            box = figure.legend(legend.values(), legend, loc="lower center", ncols=columns)
            box.set_in_layout(False)
            for handle in box.legend_handles:
                if isinstance(handle, Line2D) and handle.get_marker() == ".":
                    handle.set_markersize(10)  # a cloud's dots are too small to show their colour
            bottom = box.get_window_extent().y1 / figure.bbox.height
        else:
            bottom = 0
        hidden = [a for ax in self._axes for a in self._artists(ax) if a.get_visible()]
        for artist in hidden:
            artist.set_visible(False)
        for ax in self._axes:
            ax.title.set_alpha(0)  # it keeps its room, and is painted with each frame
            ax.set_subplotspec(ax.get_subplotspec())  # type: ignore[arg-type]
            ax.set_in_layout(True)
        ConstrainedLayoutEngine(rect=(0, bottom, 1, 1 - bottom)).execute(figure)
        self._agg.draw()
        parts = _parts(figure, self._axes, bottom * figure.bbox.height)
        for artist in hidden:
            artist.set_visible(True)
        for ax in self._axes:
            ax.title.set_alpha(None)
        positions = [(ax.get_position(original=True), ax.get_position()) for ax in self._axes]
        return _Background(self._agg.copy_from_bbox(figure.bbox), positions, parts)

    def _wipe(self) -> None:
        for ax in self._figure.axes[len(self._axes) :]:
            self._figure.delaxes(ax)
        for panel, ax in zip(self._panels, self._axes):
            for artist in self._artists(ax):
                artist.remove()
            panel.restore(ax)


def captioned(picture: Image.Image, lines: Sequence[str]) -> Image.Image:
    """The picture above lines of small text, for readers who have no controls and no read-out."""
    line_height = 0.22
    strip = Figure(figsize=(picture.width / DPI, line_height * len(lines) + 0.05), dpi=DPI)
    agg = FigureCanvasAgg(strip)
    strip.set_facecolor("#F3F3F3")
    strip.text(0.01, 0.5, "\n".join(lines), va="center", size=10.5, parse_math=False, c="black")
    agg.draw()
    caption = _pixels(agg)
    whole = Image.new("RGB", (picture.width, picture.height + caption.height), "white")
    whole.paste(picture)
    whole.paste(caption, (0, picture.height))
    return whole


def _parts(figure: Figure, axes: list[Axes], legend_top: float) -> Parts:
    """Matplotlib counts pixels up from the bottom, and a picture down from the top."""
    width, height = figure.bbox.size
    extents: list[Any] = [ax.get_tightbbox(for_layout_only=True) for ax in axes]
    cuts = [0, *((one.x1 + next_one.x0) / 2 for one, next_one in pairwise(extents)), width]
    panels = [Bbox.from_extents(a, legend_top, b, height) for a, b in pairwise(cuts)]
    entries = []
    for legend in figure.legends:
        sample = (legend.handlelength + legend.handletextpad) * legend.prop.get_size() * DPI / 72
        for text in legend.get_texts():
            x0, y0, x1, y1 = text.get_window_extent().padded(3).extents
            entries.append(Bbox.from_extents(x0 - sample, y0, x1, y1))

    def from_top(box: Bbox) -> Box:
        return round(box.x0), round(height - box.y1), round(box.width), round(box.height)

    return Parts(list(map(from_top, panels)), list(map(from_top, entries)))


def _pixels(agg: Any) -> Image.Image:
    return Image.frombytes("RGB", agg.get_width_height(), agg.buffer_rgba(), "raw", "RGBX")


def _appearance(ax: Axes) -> Hashable:
    """All that the background shows of one panel."""
    ticks = []
    for axis in (ax.xaxis, ax.yaxis):
        places = axis.get_majorticklocs()
        ticks.append((*places, *axis.get_major_formatter().format_ticks(list(places))))
    return (
        (*ax.get_xlim(), *ax.get_ylim(), ax.get_xscale(), ax.get_yscale(), ax.get_aspect()),
        (ax.get_xlabel(), ax.get_ylabel(), len(ax.get_title().splitlines()), ax.axison, *ticks),
    )


def _legend_columns(labels: list[str], inches: float) -> int:
    """As few rows as the labels fit in."""
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        widths = [max(map(len, group)) + 7 for group in np.array_split(labels, columns)]
        if sum(widths) <= inches * LEGEND_CHARACTERS_AN_INCH:
            return columns
    return 1
