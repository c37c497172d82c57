"""One look for every figure: large type on an opaque white ground, which suits any theme."""

from typing import Any

import matplotlib as mpl
from cycler import cycler
from IPython.core.getipython import get_ipython

from mccourse.figures import colour
from mccourse.figures.advice import advise_on_missing_names

SIZE = (9.0, 3.8)  # inches; fills the width of a notebook and fits a 1280 x 720 slide
SCREEN_DPI = 96

STYLE: dict[Any, Any] = {
    "figure.figsize": SIZE,
    "figure.dpi": SCREEN_DPI,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 12,
    "axes.titlesize": 12,
    "axes.facecolor": "white",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=colour.CYCLE),
    "grid.color": "#EBEBEB",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "legend.fontsize": 11,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "image.cmap": "cividis",
    "agg.path.chunksize": 10_000,
}


def use_style() -> None:
    """Give all later figures the course's style, sharp on high-density screens.

    In a notebook, a NameError is from now on followed by the advice to run the cells above.
    """
    mpl.rcParams.update(STYLE)
    shell = get_ipython()
    if shell is not None:
        from matplotlib_inline.config import InlineBackend

        inline: Any = InlineBackend.instance(parent=shell)
        inline.print_figure_kwargs = {"bbox_inches": None}
        inline.figure_formats = {"retina"}
        advise_on_missing_names(shell)
