"""Small pictures of a failed answer, as SVG text: a grader makes hundreds, without Matplotlib."""

import html
from collections.abc import Callable
from typing import Any

import numpy as np

from mccourse._arguments import Array

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 520, 230, 70, 500, 30, 200
BLUE, LIGHT, VERMILION = "#0072B2", "#56B4E9", "#D55E00"


class _Plot:
    def __init__(self, title: str, x: tuple[float, float], y: tuple[float, float]) -> None:
        self._x, self._y = _widened(*x), _widened(*y)
        self._parts = [
            f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
            f'<text x="{WIDTH / 2}" y="18" text-anchor="middle">{html.escape(title)}</text>',
            f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="grey"/>',
        ]

    def _points(self, x: Array, y: Array) -> list[str]:
        across, up = np.interp(x, self._x, (LEFT, RIGHT)), np.interp(y, self._y, (BOTTOM, TOP))
        return [f"{a:.0f} {b:.0f}" for a, b in zip(across, up)]

    def line(self, x: Array, y: Array, colour: str, fill: str = "none") -> None:
        path = "L".join(self._points(x, y))
        self._parts.append(f'<path d="M{path}" fill="{fill}" stroke="{colour}" stroke-width="2"/>')

    def segments(self, x: Array, low: Array, high: Array, colour: str) -> None:
        path = "".join(f"M{a}L{b}" for a, b in zip(self._points(x, low), self._points(x, high)))
        look = f'stroke="{colour}" stroke-width="3" stroke-linecap="round"'
        self._parts.append(f'<path d="{path}" {look}/>')

    def label_axes(self, *, x: bool, y: bool) -> None:
        for share in (0, 0.5, 1):
            if x:
                place = f'x="{LEFT + share * (RIGHT - LEFT)}" y="{BOTTOM + 18}"'
                self._label(place, "middle", self._x, share)
            if y:
                place = f'x="{LEFT - 5}" y="{BOTTOM + share * (TOP - BOTTOM) + 4}"'
                self._label(place, "end", self._y, share)

    def _label(self, place: str, anchor: str, ends: tuple[float, float], share: float) -> None:
        size = max(map(abs, ends)) / (ends[1] - ends[0])
        text = f"{ends[0] + share * (ends[1] - ends[0]):.{2 + max(round(np.log10(size)), 0)}g}"
        self._parts.append(f'<text {place} text-anchor="{anchor}" font-size="11">{text}</text>')

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
            f'font-family="sans-serif" font-size="13">{"".join(self._parts)}</svg>'
        )


def _widened(low: float, high: float) -> tuple[float, float]:
    low, high = np.clip([low, high], -1e300, 1e300).tolist()
    return (low, high) if low < high else (low - 1 - abs(low), high + 1 + abs(high))


def histogram(
    draws: Array, cdf: Callable[[Array], Any], bulk: Array, is_discrete: bool, what: str
) -> str:
    """The share of the draws in each bin, under the right shares. `bulk` spans the right law."""
    ours, width = np.quantile(draws, [0.01, 0.99]), bulk[1] - bulk[0]
    low, high = np.clip(
        [min(bulk[0], ours[0]), max(bulk[1], ours[1])], *bulk + [-9 * width, 9 * width]
    )
    if is_discrete and high - low < 60:
        edges = np.arange(np.floor(low) - 1.5, high + 2)
    else:
        edges = np.linspace(*_widened(low, high), 51)
    found, right = np.histogram(draws, edges)[0] / draws.size, np.diff(cdf(edges))
    title = f"Your {what.rstrip(',')} (blue) and the right distribution (black)"
    plot = _Plot(title, (edges[0], edges[-1]), (0, 1.05 * max(found.max(), right.max())))
    steps = np.repeat(edges, 2)
    plot.line(steps, np.pad(np.repeat(found, 2), 1), "none", LIGHT)
    plot.line(steps[1:-1], np.repeat(right, 2), "black")
    plot.label_axes(x=True, y=False)
    return plot.svg()


def cloud(u: Array, v: Array, what: str) -> str:
    """Pairs of numbers between 0 and 1, which independence would spread evenly."""
    plot = _Plot(f"{what}: these dots should fill the frame evenly", (0, 1), (0, 1))
    some = slice(None, None, max(u.size // 1000, 1))
    plot.segments(u[some], v[some], v[some], BLUE)
    return plot.svg()


def intervals(values: Array, stderrs: Array, exact: float) -> str:
    """The first runs' 95% intervals, of which about 19 in 20 should meet the exact value."""
    centres, halves = values[:60].clip(-1e300, 1e300), 1.96 * np.abs(stderrs[:60]).clip(0, 1e300)
    low, high, runs = centres - halves, centres + halves, np.arange(1.0, centres.size + 1)
    covers = (low <= exact) & (exact <= high)
    title = f"Your 95% intervals: {covers.sum()} of {covers.size} cover the exact value (black)"
    plot = _Plot(title, (0, runs[-1] + 1), (min(low.min(), exact), max(high.max(), exact)))
    for chosen, colour in ((covers, BLUE), (~covers, VERMILION)):
        plot.segments(runs[chosen], low[chosen], high[chosen], colour)
    plot.line(np.array([0, runs[-1] + 1]), np.full(2, exact), "black")
    plot.label_axes(x=False, y=True)
    return plot.svg()
