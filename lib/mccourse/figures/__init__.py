"""The course's style, tables and `live` figures. Recurring plots are in `figures.plots`."""

from importlib.util import find_spec

if find_spec("ipywidgets") is None:
    raise ModuleNotFoundError(
        "the course's figures need ipywidgets: run `%pip install ipywidgets` in a cell and restart "
        "the kernel, or ask whoever runs this Jupyter to install it",
        name="ipywidgets",
    )

from mccourse.figures import colour
from mccourse.figures.canvas import Panel
from mccourse.figures.controls import Choice, LogSlider, Slider
from mccourse.figures.interactive import LiveFigure, live
from mccourse.figures.readout import Readout
from mccourse.figures.style import use_style
from mccourse.figures.tables import table

__all__ = [
    "Choice",
    "LiveFigure",
    "LogSlider",
    "Panel",
    "Readout",
    "Slider",
    "colour",
    "live",
    "table",
    "use_style",
]
