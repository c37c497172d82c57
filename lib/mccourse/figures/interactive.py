"""`live`: a figure with controls, a Resample button and a read-out."""

import html
import inspect
import io
import textwrap
import time
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from PIL import Image

from mccourse._arguments import count, one_of
from mccourse.cautions import collected
from mccourse.figures.advice import RUN_ALL
from mccourse.figures.canvas import DPI, Canvas, Panel, Parts, captioned
from mccourse.figures.controls import checked_setting, describe, make_widget
from mccourse.figures.encoding import to_png
from mccourse.figures.memory import SENDING_SECONDS, FrameMemory
from mccourse.figures.player import Player
from mccourse.figures.settings import Setting
from mccourse.figures.style import SCREEN_DPI, SIZE

Draw = Callable[..., object]
CAPTION_CHARACTERS_AN_INCH = 12
STILL = "A still picture: Run All Cells to move the controls. If it stays still, see section 0.2."
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
QUICK_SECONDS = 0.25  # after a slower frame none is drawn ahead, since it would keep a cell waiting


@dataclass(frozen=True)
class _Frame:
    png: bytes
    result: object  # what the drawing function returned
    cautions: list[str]
    warned: list[warnings.WarningMessage]
    seconds: float


class LiveFigure:
    """A figure that is drawn again whenever a control moves. `live` makes one.

    Attributes
    ----------
    controls : dict
        The ipywidget of each parameter, by name. Setting its ``value`` draws a new frame.
    players : dict
        The `Player` of each slider that can be played, by name.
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
        self.players = {
            name: Player(self.controls[name])
            for name, control in controls.items()
            if getattr(control, "play", False)
        }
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
        row = [self._with_buttons(name) for name in self.controls]
        inputs = [*self.controls.values(), *(player.buttons for player in self.players.values())]
        if self.is_random:
            button = widgets.Button(
                description="Resample", icon="refresh", layout={"width": "auto"}
            )
            button.on_click(lambda _: self.resample())
            row.append(button)
            inputs.append(button)
        bar = widgets.HBox(row, layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([bar, self._image, self._text])
        self.widget.add_class("mccourse-live")
        # A widget that the user made may have other work to do, such as changing a variable.
        is_shared = any(isinstance(control, widgets.Widget) for control in controls.values())
        own_ids = set() if is_shared else {widget.model_id for widget in inputs}
        self._memory = FrameMemory(self._draw_frame, own_ids)
        self.redraw()
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._on_move(name), names="value")

    def _with_buttons(self, name: str) -> widgets.Widget:
        if name not in self.players:
            return self.controls[name]
        return widgets.HBox([self.players[name].buttons, self.controls[name]])

    def _on_move(self, name: str) -> None:
        if self._is_being_set:
            return
        before = self._setting
        frame = self._update()
        if not self._memory.is_in_use or frame.seconds > QUICK_SECONDS:
            return
        nearest = self._setting.neighbours(name, self.controls[name], before)
        if name in self.players and self.players[name].is_playing:
            # The next frame is known, so it is drawn while the browser paints this one.
            self._memory.draw_ahead(nearest[:1], after=SENDING_SECONDS)
        else:
            self._memory.draw_ahead(nearest)

    @property
    def png(self) -> bytes:
        return bytes(self._image.value)

    def resample(self) -> None:
        """Draw again with new random numbers."""
        self._resamples += 1
        self._update()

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
        self._memory.forget()
        self._update()

    def _update(self) -> _Frame:
        self.numbers, self.cautions = {}, []
        self._setting = Setting.of(self.controls, self._resamples)
        try:
            frame = self._memory.frame(self._setting)
        except Exception as error:
            problem = "".join(traceback.format_exception_only(error)).strip()
            self._show_text("", f"{problem}\n{RUN_ALL}" if type(error) is NameError else problem)
            raise
        self._image.value = frame.png
        self.numbers, self.cautions = getattr(frame.result, "numbers", {}), frame.cautions
        problems = dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in frame.warned)
        self._show_text("" if frame.result is None else str(frame.result), "\n".join(problems))
        for warning in frame.warned:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        return frame

    def _draw_frame(self, setting: Setting) -> _Frame:
        start = time.perf_counter()
        with warnings.catch_warnings(record=True) as warned, collected() as cautions:
            picture, result = self._frame(setting.values, setting.resamples)
        return _Frame(to_png(picture), result, cautions, warned, time.perf_counter() - start)

    def picture_at(
        self, values: Mapping[str, Any], resamples: int = 0
    ) -> tuple[Image.Image, str, str]:
        """A frame that is not shown: its picture, its read-out and its small print.

        `values` has one for each control, as from `values_of`. A `Readout` keeps its numbers.
        """
        with collected() as cautions:
            picture, result = self._frame(values, resamples)
        if not isinstance(result, str):
            result = "" if result is None else str(result)
        return picture, result, "".join(cautions[:1])

    def _frame(self, values: Mapping[str, Any], resamples: int) -> tuple[Image.Image, object]:
        rng = {"rng": np.random.default_rng([self._seed, resamples])} if self.is_random else {}
        return self._canvas.frame(lambda ax: self._draw(ax, **values, **rng))

    @property
    def parts(self) -> Parts:
        """Where the panels and the legend's entries lie in the picture that was drawn last."""
        return self._canvas.parts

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
        lines = [*self.readout.splitlines(), f"{settings}.", STILL]
        picture = Image.open(io.BytesIO(self.png))
        columns = int(picture.width / DPI * CAPTION_CHARACTERS_AN_INCH)
        wrapped = [part for line in lines for part in textwrap.wrap(line, columns)]
        bundle = {
            # Written out, since a widget of ipywidgets 7 cannot be asked for it.
            WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id},
            "image/png": to_png(captioned(picture, wrapped)),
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
    panels. Frames are remembered until any other code runs, and some are drawn before they are
    asked for, so the function should do nothing but draw.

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
