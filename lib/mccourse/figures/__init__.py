"""The course's style, its recurring plots, and `live` figures."""

from mccourse.figures import colour
from mccourse.figures.canvas import Panel
from mccourse.figures.controls import Choice, LogSlider, Slider
from mccourse.figures.interactive import LiveFigure, live
from mccourse.figures.plots import error_bars, histogram, running_mean, slope_guide
from mccourse.figures.style import use_style
from mccourse.figures.tables import table

__all__ = [
    "Choice",
    "LiveFigure",
    "LogSlider",
    "Panel",
    "Slider",
    "colour",
    "error_bars",
    "histogram",
    "live",
    "running_mean",
    "slope_guide",
    "table",
    "use_style",
]
