"""`live`: a figure with controls, a Resample button and a read-out."""

import html
import inspect
import textwrap
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from PIL.Image import Image

from mccourse._arguments import count, one_of
from mccourse.cautions import collected
from mccourse.figures.canvas import DPI, Canvas, Panel, captioned, to_png
from mccourse.figures.controls import checked_setting, describe, make_widget
from mccourse.figures.style import SCREEN_DPI, SIZE

Draw = Callable[..., object]
CAPTION_CHARACTERS_AN_INCH = 12


class LiveFigure:
    """A figure that is drawn again whenever a control moves. `live` makes one.

    Attributes
    ----------
    controls : dict
        The ipywidget of each parameter, by name. Setting its ``value`` draws a new frame.
    png : bytes
        The picture now shown.
    readout : str
        The text under the picture: what the drawing function returned.
    numbers : dict
        The numbers of the frame, by name, if the drawing function returned a `Readout`.
    problem : str
        The error or the warnings of the last frame, also shown under the picture.
    cautions : list of str
        What the library had to say of the last frame. A live figure is where a method is pushed
        until it fails, so these are not raised as warnings: the first is shown in small print.
    widget : ipywidgets.VBox
        The whole display.
    """

    def __init__(
        self,
        draw: Draw,
        controls: Mapping[str, Any],
        *,
        panels: Panel | Sequence[Panel] | None = None,
        size: tuple[float, float] = SIZE,
        seed: int = 0,
    ) -> None:
        self.controls = {name: make_widget(name, control) for name, control in controls.items()}
        self.is_random = "rng" in inspect.signature(draw).parameters
        self.readout = self.problem = ""
        self.numbers: dict[str, Any] = {}
        self.cautions: list[str] = []
        self._draw, self._seed, self._resamples = draw, seed, 0
        self._starts = {name: control.value for name, control in self.controls.items()}
        self._is_being_set = False
        self._panels = panels if isinstance(panels, Sequence) else [panels or Panel()]
        self._canvas = Canvas(self._panels, size)
        self._width = round(size[0] * SCREEN_DPI)
        self._image = widgets.Image(
            format="png", layout={"width": f"{self._width}px", "max_width": "100%"}
        )
        self._text = widgets.HTML()
        row = list(self.controls.values())
        if self.is_random:
            button = widgets.Button(
                description="Resample", icon="refresh", layout={"width": "auto"}
            )
            button.on_click(lambda _: self.resample())
            row.append(button)
        bar = widgets.HBox(row, layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([bar, self._image, self._text])
        self.widget.add_class("mccourse-live")
        self.redraw()
        for control in self.controls.values():
            control.observe(self._on_move, names="value")

    def _on_move(self, _: Any) -> None:
        if not self._is_being_set:
            self.redraw()

    @property
    def png(self) -> bytes:
        return bytes(self._image.value)

    def resample(self) -> None:
        """Draw again with new random numbers."""
        self._resamples += 1
        self.redraw()

    def show(self, resamples: int = 0, /, **settings: Any) -> None:
        """Draw one frame: these settings, the other controls as they started, and the random
        numbers that so many presses of *Resample* give. A menu's entry is named by its words.
        """
        values = self.values_of(**settings)
        self._resamples = count(resamples, "resamples", minimum=0)
        self._is_being_set = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._is_being_set = False
        self.redraw()

    def values_of(self, /, **settings: Any) -> dict[str, Any]:
        """What the drawing function gets for the settings that `show` takes."""
        values = dict(self._starts)
        for name, setting in settings.items():
            control = self.controls[one_of(name, "a setting", self.controls)]
            values[name] = checked_setting(control, name, setting)
        return values

    def redraw(self) -> None:
        """Draw again with the same random numbers. An error is shown, and then raised."""
        self.numbers, self.cautions = {}, []
        arguments = {name: control.value for name, control in self.controls.items()}
        try:
            with warnings.catch_warnings(record=True) as caught, collected() as cautions:
                self._picture, result = self._frame(arguments, self._resamples)
        except Exception as error:
            self._show_text("", "".join(traceback.format_exception_only(error)).strip())
            raise
        self._image.value = to_png(self._picture)
        self.numbers, self.cautions = getattr(result, "numbers", {}), cautions
        problems = dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in caught)
        self._show_text("" if result is None else str(result), "\n".join(problems))
        for warning in caught:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )

    def picture_at(self, values: Mapping[str, Any], resamples: int = 0) -> tuple[Image, str, str]:
        """A frame that is not shown: its picture, its read-out and its small print.

        `values` has one for each control, as from `values_of`. A `Readout` keeps its numbers.
        """
        with collected() as cautions:
            picture, result = self._frame(values, resamples)
        if not isinstance(result, str):
            result = "" if result is None else str(result)
        return picture, result, "".join(cautions[:1])

    def _frame(self, values: Mapping[str, Any], resamples: int) -> tuple[Image, object]:
        rng = {"rng": np.random.default_rng([self._seed, resamples])} if self.is_random else {}
        return self._canvas.frame(lambda ax: self._draw(ax, **values, **rng))

    @property
    def axes_in_words(self) -> str:
        """What each panel plots, for a reader who cannot see it."""
        return " ".join(filter(None, (panel.in_words() for panel in self._panels)))

    def _show_text(self, readout: str, problem: str) -> None:
        self.readout, self.problem = readout, problem
        line = '<div style="font-size:1.2em; line-height:1.5; white-space:pre-wrap; {}">{}</div>'
        notes = {
            "color:#D55E00": problem,
            "font-size:0.9em; opacity:0.7": "".join(self.cautions[:1]),
        }
        self._text.value = line.format("", html.escape(readout)) + "".join(
            line.format(style, html.escape(text)) for style, text in notes.items() if text
        )

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The widget and a still picture together: saving drops the first and keeps the second."""
        settings = "; ".join(map(describe, self.controls.values()))
        lines = [*self.readout.splitlines(), f"{settings}.  Run the cell to move the controls."]
        columns = int(self._picture.width / DPI * CAPTION_CHARACTERS_AN_INCH)
        wrapped = [part for line in lines for part in textwrap.wrap(line, columns)]
        bundle = {
            **self.widget._repr_mimebundle_(),
            "image/png": to_png(captioned(self._picture, wrapped)),
            "text/plain": f"Live figure ({settings})",
        }
        return bundle, {"image/png": {"width": self._width}}


def live(
    *,
    panels: Panel | Sequence[Panel] | None = None,
    size: tuple[float, float] = SIZE,
    seed: int = 0,
    **controls: Any,
) -> Callable[[Draw], LiveFigure]:
    """Turn a drawing function into a live figure, and display it.

    The function is called as ``draw(ax, rng=..., **values)``, makes ordinary Matplotlib calls on
    `ax` (an array of axes if there are several panels), and may return a line of text, or a
    `Readout`. `rng` starts from the same state at every frame until *Resample* is pressed; leave
    it out of a function that draws nothing at random. Labelled artists get a legend under the
    panels.

    Parameters
    ----------
    panels : Panel or list of Panel
        The axes, side by side, with their limits and labels.
    size : (float, float)
        Width and height in inches.
    seed : int
        Chooses the first random numbers.
    **controls : Slider, LogSlider or Choice
        One for each parameter of the function. ``(low, high)`` is short for a slider, and a list
        for a menu.

    Examples
    --------
    >>> from mccourse.figures import LogSlider, Panel
    >>> @live(n=LogSlider("points N", 10, 1000), panels=Panel(xlim=(0, 1), ylim=(0, 1)))
    ... def cloud(ax, rng, n):
    ...     ax.plot(*rng.random((n, 2)).T, ".")
    ...     return f"{n} points"
    >>> cloud.controls["n"].value = 500
    >>> cloud.readout
    '500 points'
    """

    def decorate(draw: Draw) -> LiveFigure:
        figure = LiveFigure(draw, controls, panels=panels, size=size, seed=seed)
        if get_ipython() is not None:
            display(figure)
        return figure

    return decorate
