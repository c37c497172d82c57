import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mccourse import live
from mccourse.figures import Choice, LogSlider, Panel, Readout, Slider
from mccourse.figures.canvas import DPI
from mccourse.figures.encoding import to_png
from mccourse.figures.plots import histogram, running_mean
from mccourse.figures.style import SIZE, STYLE
from support.live_figures import assert_responds, sweep

SQUARE = Panel(xlim=(0, 1), ylim=(0, 1), xlabel="x")


def cloud(ax, rng, n):
    points = rng.random((n, 2))
    ax.plot(*points.T, "o")
    return f"first {points[0, 0]}"


def pixels(figure):
    return np.asarray(Image.open(io.BytesIO(figure.png)), dtype=int)


def test_the_fast_path_paints_what_matplotlib_would():
    figure = live(n=(5, 50), panels=SQUARE)(cloud)
    figure.controls["n"].value = 50
    figure.controls["n"].value = 20
    with mpl.rc_context(STYLE):
        plain = Figure(figsize=SIZE, dpi=DPI)
        ax = plain.subplots(subplot_kw=SQUARE.settings)
        cloud(ax, np.random.default_rng([0, 0]), 20)
        canvas = FigureCanvasAgg(plain)
        canvas.draw()
    differing = (np.abs(np.asarray(canvas.buffer_rgba())[..., :3] - pixels(figure)) > 8).any(axis=2)
    assert differing.sum() < 100  # a dot on an axis is painted over it, not under


def test_the_quick_png_holds_every_pixel(rng):
    noise = rng.integers(256, size=(7, 5, 3), dtype=np.uint8)
    assert np.array_equal(Image.open(io.BytesIO(to_png(Image.fromarray(noise)))), noise)


def test_the_parts_of_a_picture_hold_all_its_ink():
    def draw(ax, x):
        for one, name in zip(ax, ("left", "a longer name")):
            one.plot([0, 1], [0, x], label=name)

    figure = live(x=(0, 1), panels=[SQUARE, Panel(width=2, ylabel="y", title="Right")])(draw)
    ink = pixels(figure).min(axis=2) < 200
    (*_, cut, _), _ = figure.parts.panels
    assert not ink[:, cut].any()
    assert len(figure.parts.legend) == 2
    for left, top, width, height in figure.parts.panels + figure.parts.legend:
        assert ink[top : top + height, left : left + width].any()
        ink[top : top + height, left : left + width] = False
    assert not ink.any()


def test_sliders_keep_the_random_numbers_and_resample_changes_them():
    figure = live(n=(5, 50), panels=SQUARE)(cloud)
    first = figure.readout
    figure.controls["n"].value = 30
    assert figure.readout == first
    figure.widget.children[0].children[-1].click()
    assert figure.readout != first


@pytest.mark.parametrize("panel", [Panel(), SQUARE], ids=["free limits", "fixed limits"])
def test_a_frame_leaves_nothing_behind(panel):
    def draw(ax, kind):
        if kind == "line":
            ax.plot([0, 1], [0, 1])
        elif kind == "bars":
            ax.bar([1, 5], [30, 40], label="bars")
            ax.set(title="a title", xlim=(-3, 9))
        else:
            ax.errorbar([7], [2], [1], label="dot")
            ax.legend()

    assert_responds(live(kind=["line", "bars", "dot"], panels=panel)(draw))


def test_an_error_is_shown_and_raised_and_the_figure_recovers():
    def draw(ax, x):
        ax.plot([0, 1], [0, x / 3])
        if x == 2:
            raise ValueError("<b>two</b>")

    figure = live(x=(0, 3), panels=SQUARE)(draw)
    first = figure.png
    with pytest.raises(ValueError, match="two"):
        figure.controls["x"].value = 2
    assert "ValueError: &lt;b&gt;two" in figure.widget.children[-1].value
    figure.controls["x"].value = 0
    assert (figure.png, figure.problem) == (first, "")


def test_a_warning_is_shown():
    figure = live(x=(1, 3))(lambda ax, x: np.float64(1) / (3 - x))
    with pytest.warns(RuntimeWarning):
        figure.controls["x"].value = 3
    assert "divide by zero" in figure.problem


def test_the_sweep_catches_a_dead_control():
    figure = live(n=(5, 50), idle=(0, 1), panels=SQUARE)(lambda ax, rng, n, idle: cloud(ax, rng, n))
    with pytest.raises(AssertionError, match="does not change with idle"):
        assert_responds(figure)


def test_extra_axes_are_refused():
    with pytest.raises(ValueError, match="add a Panel"):
        live(x=(0, 1))(lambda ax, x: ax.twinx())


def test_logarithmic_sliders():
    sizes = LogSlider("samples", 10, 3000, start=100).widget()
    assert [value for _, value in sizes.options] == [10, 20, 50, 100, 200, 500, 1000, 2000, 3000]
    assert (sizes.value, type(sizes.value)) == (100, int)
    steps = LogSlider("step", 1 / 8, 1, base=2).widget()
    assert [label for label, _ in steps.options] == ["1/8", "1/4", "1/2", "1"]


@pytest.mark.parametrize(
    ("control", "cause"),
    [
        (Slider("x", 2, 1), "low must be below high"),
        (Slider("x", 0, 1, start=2), "start"),
        (LogSlider("x", 0, 1), "low must be positive"),
        (Choice("x", ["a"], start="b"), "start"),
        ("wide", "x must be a Slider"),
    ],
)
def test_bad_controls_name_the_cause(control, cause):
    with pytest.raises(ValueError, match=cause):
        live(x=control)(lambda ax, x: None)


def test_histogram_counts_what_falls_outside():
    ax = Figure().subplots()
    histogram(ax, [0.1, 0.2, 0.3, 9.0], [0, 0.5, 1])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(1.5)


def test_running_mean_ends_at_the_interval(rng):
    values, ax = 1e9 + rng.random(5000), Figure().subplots()
    running_mean(ax, values)
    corners = ax.collections[0].get_paths()[0].vertices
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(values.mean(), abs=1e-6)
    width = np.ptp(corners[corners[:, 0] == 5000, 1])
    assert width == pytest.approx(2 * 1.96 * values.std(ddof=1) / np.sqrt(5000), rel=1e-3)


@pytest.fixture
def counting():
    calls = []

    @live(
        n=LogSlider("N", 10, 1000, start=100),
        shift=Slider("shift", 0, 3),
        sign=Choice("sign", {"plus": 1.0, "minus": -1.0}),
    )
    def figure(ax, rng, n, shift, sign):
        calls.append(n)
        return Readout("text", mean=sign * rng.random(n).mean() + shift, n=n)

    return figure, calls


def test_show_draws_once_at_named_settings_and_resets_the_others(counting):
    figure, calls = counting
    figure.controls["shift"].value = 3
    calls.clear()
    figure.show(2, n=500, sign="minus")
    assert calls == [500]
    assert figure.numbers["mean"] == -np.random.default_rng([0, 2]).random(500).mean()
    assert figure.controls["sign"].label == "minus"
    figure.controls["shift"].value = 1
    assert calls == [500, 500]


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"m": 10}, "one of 'n', 'shift', 'sign'"),
        ({"n": 300}, "n must be one of '10', '20'"),
        ({"shift": 4}, "between 0 and 3"),
        ({"shift": 1.5}, "whole number"),
        ({"sign": "times"}, "'plus', 'minus'"),
    ],
)
def test_a_setting_that_the_controls_cannot_take_is_refused(counting, settings, says):
    with pytest.raises(ValueError, match=says):
        counting[0].show(**settings)


def test_frames_start_from_the_shipped_seed_and_leave_the_figure_as_it_was(counting, frames):
    figure, _ = counting
    shipped = dict(figure.numbers)
    means = [one.mean for one in frames(figure, 5, shift=2)]
    assert means[0] == shipped["mean"] + 2
    assert len(set(means)) == 5
    assert figure.numbers == shipped
    assert [one.n for one in sweep(figure, "n").values()] == [10, 20, 50, 100, 200, 500, 1000]
