"""Where the controls of a live figure stand, and where they are likely to go next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import ipywidgets as widgets

from mccourse.figures.controls import stops_beside, tidy


@dataclass(frozen=True)
class Setting:
    """Two settings are equal if the controls stand alike, whatever objects a menu passes on."""

    places: tuple[Any, ...]
    resamples: int
    values: dict[str, Any] = field(compare=False)

    @classmethod
    def of(cls, controls: Mapping[str, widgets.ValueWidget], resamples: int) -> Self:
        values = {name: control.value for name, control in controls.items()}
        places = tuple(
            control.index if isinstance(control, widgets.Dropdown) else tidy(control.value)
            for control in controls.values()
        )
        return cls(places, resamples, values)

    def neighbours(self, name: str, slider: widgets.ValueWidget, before: Self) -> list["Setting"]:
        """The settings one stop along the slider that has just moved: first on, then back."""
        if not _is_slider_of_numbers(slider):
            return []
        below, above = stops_beside(slider)
        nearest = above[:1] + below[:1]
        if self.values[name] < before.values[name]:
            nearest.reverse()
        return [self._moved(name, stop) for stop in nearest]

    def _moved(self, name: str, value: float) -> "Setting":
        places = dict(zip(self.values, self.places)) | {name: tidy(value)}
        return Setting(tuple(places.values()), self.resamples, self.values | {name: value})


def _is_slider_of_numbers(widget: widgets.ValueWidget) -> bool:
    return not isinstance(widget, widgets.Dropdown) and isinstance(widget.value, int | float)
