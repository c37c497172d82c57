"""The controls of a live figure: what to vary, over which range, under which words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np

from mccourse._arguments import number, positive

_LOOK: dict[str, Any] = {"style": {"description_width": "initial"}}
_SLIDER_LAYOUT = {"width": "360px", "margin": "2px 18px 2px 0"}


@dataclass(frozen=True)
class Slider:
    """Evenly spaced values from `low` to `high`: integers if both ends and the step are.

    With `play` it gets buttons that play it: use that where it counts steps, points or time.
    """

    label: str
    low: float
    high: float
    _: KW_ONLY
    start: float | None = None
    step: float | None = None
    play: bool = False

    def widget(self) -> widgets.ValueWidget:
        _check_range(self)
        whole = all(isinstance(x, int) for x in (self.low, self.high, self.step or 1))
        step = self.step or (1 if whole else _round_step((self.high - self.low) / 20))
        decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        return (widgets.IntSlider if whole else widgets.FloatSlider)(
            value=self.low if self.start is None else self.start,
            min=self.low,
            max=self.high,
            step=positive(step, "step"),
            readout_format=",d" if whole else f".{decimals}f",
            description=self.label,
            layout=_SLIDER_LAYOUT,
            **_LOOK,
        )


@dataclass(frozen=True)
class LogSlider:
    """Values 1, 2, 5, 10, 20... or, with ``base=2``, powers of two: integers if both ends are.

    `play` is as for `Slider`.
    """

    label: str
    low: float
    high: float
    _: KW_ONLY
    start: float | None = None
    base: int = 10
    play: bool = False

    def widget(self) -> widgets.ValueWidget:
        _check_range(self)
        if self.base not in (2, 10):
            raise ValueError(f"base must be 2 or 10, got {self.base!r}")
        start = self.low if self.start is None else self.start
        first = math.floor(math.log(positive(self.low, "low"), self.base))
        powers = range(first, math.ceil(math.log(self.high, self.base)) + 1)
        if self.base == 2:
            ladder = [2.0**power for power in powers]
        else:
            ladder = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
        kind = int if isinstance(self.low, int) and isinstance(self.high, int) else float
        stops = {kind(x) for x in (self.low, self.high, start, *ladder)}
        return widgets.SelectionSlider(
            options=[(self._words(x), x) for x in sorted(stops) if self.low <= x <= self.high],
            value=kind(start),
            description=self.label,
            layout=_SLIDER_LAYOUT,
            **_LOOK,
        )

    def _words(self, value: float) -> str:
        if self.base == 2 and value < 1 and (1 / value).is_integer():
            return f"1/{1 / value:.0f}"
        return f"{value:,}" if isinstance(value, int) else f"{value:g}"


@dataclass(frozen=True)
class Choice:
    """A menu. Given a mapping, it shows the keys and passes the chosen key's value."""

    label: str
    options: Sequence[Any] | Mapping[str, Any]
    _: KW_ONLY
    start: Any = None

    def widget(self) -> widgets.ValueWidget:
        keys = list(self.options)
        start = keys[0] if keys and self.start is None else self.start
        if start not in keys:
            raise ValueError(f"start of {self.label!r} must be one of {keys}, got {start!r}")
        values = self.options.values() if isinstance(self.options, Mapping) else keys
        return widgets.Dropdown(
            options=list(zip(map(str, keys), values)),
            index=keys.index(start),
            description=self.label,
            layout={"width": "max-content", "margin": "2px 18px 2px 0"},
            **_LOOK,
        )


def make_widget(name: str, control: Any) -> widgets.ValueWidget:
    """The widget for a control, or for a shorthand: ``(low, high[, step])``, a list or a dict."""
    if isinstance(control, Slider | LogSlider | Choice):
        return control.widget()
    if isinstance(control, widgets.ValueWidget):
        return control
    if isinstance(control, tuple) and len(control) in (2, 3):
        low, high, step = (*control, None)[:3]
        return Slider(name, low, high, step=step).widget()
    if isinstance(control, list | Mapping):
        return Choice(name, control).widget()
    raise ValueError(
        f"{name} must be a Slider, LogSlider, Choice, (low, high) pair or list, got {control!r}"
    )


def stops_of(widget: widgets.ValueWidget) -> list[Any]:
    """The values that a slider or a menu can take, in order. Empty for any other widget."""
    if isinstance(widget, widgets.Dropdown | widgets.SelectionSlider):
        return [value for _, value in entries_of(widget)]
    if type(widget) in (widgets.IntSlider, widgets.FloatSlider):
        steps = range(int((widget.max - widget.min) / widget.step + 1e-9) + 1)
        return [round(widget.min + k * widget.step, 10) for k in steps]
    return []


def stops_beside(slider: widgets.ValueWidget) -> tuple[list[Any], list[Any]]:
    """The stops below the slider's value and those above, each with the nearest first."""
    stops, here = stops_of(slider), tidy(slider.value)
    below = [stop for stop in reversed(stops) if tidy(stop) < here]
    above = [stop for stop in stops if tidy(stop) > here]
    return below, above


def tidy(value: Any) -> Any:
    """A browser may send 0.6 as 0.6000000000000001."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def entries_of(widget: widgets.ValueWidget) -> list[tuple[str, Any]]:
    """The words and the value of each option."""
    return [o if isinstance(o, tuple) else (str(o), o) for o in widget.options]


def checked_setting(widget: widgets.ValueWidget, name: str, setting: Any) -> Any:
    """The widget's value for a setting, given as a value or as the words of a menu's entry.

    A slider would silently move a value that it cannot take to one that it can.
    """
    if hasattr(widget, "options"):
        entries = entries_of(widget)
        for words, value in entries:
            if setting is value or any(np.isscalar(x) and x == setting for x in (words, value)):
                return value
        choices = ", ".join(repr(words) for words, _ in entries)
        raise ValueError(f"{name} must be one of {choices}, got {setting!r}")
    if hasattr(widget, "min"):
        if not widget.min <= number(setting, name) <= widget.max:
            raise ValueError(
                f"{name} must lie between {widget.min} and {widget.max}, got {setting}"
            )
        if isinstance(widget.value, int) and setting != int(setting):
            raise ValueError(f"{name} must be a whole number, got {setting}")
    return setting


def describe(widget: widgets.ValueWidget) -> str:
    """A control's setting in words."""
    value = getattr(widget, "label", None) or widget.value
    return f"{widget.description}: {f'{value:g}' if isinstance(value, float) else value}"


def _check_range(slider: Slider | LogSlider) -> None:
    if not number(slider.low, "low") < number(slider.high, "high"):
        raise ValueError(f"low must be below high for the slider {slider.label!r}")
    if slider.start is not None and not slider.low <= slider.start <= slider.high:
        raise ValueError(f"start must lie between low and high for the slider {slider.label!r}")


def _round_step(rough: float) -> float:
    return 10.0 ** math.floor(math.log10(rough))
