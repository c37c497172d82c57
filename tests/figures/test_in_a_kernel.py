"""What needs a real kernel: remembered frames, and the advice to a reader who skips a cell."""

from types import SimpleNamespace

import pytest

from mccourse.figures.memory import KEPT_FRAMES
from support.browser import wait_for
from support.kernel import running_kernel
from support.notebooks import ROOT, sources

FIGURE = """
import ipywidgets
from mccourse import live
from mccourse.figures import Panel

factor = 1
other = ipywidgets.IntSlider()
other.observe(lambda change: globals().update(factor=change.new), "value")

@live(n=(0, 100), panels=Panel(xlim=(0, 1), ylim=(0, 1)), size=(2, 1))
def figure(ax, n):
    with open({log!r}, "a") as log:
        print(n, file=log)
    return f"[{{factor * n + 0 // (n - 71)}}]"

print(figure.controls["n"].model_id, other.model_id)
"""


@pytest.fixture(scope="module")
def kernel():
    with running_kernel() as kernel:
        # However busy the machine, these frames count as quick.
        kernel.run("import mccourse.figures.interactive as i; i.QUICK_SECONDS = float('inf')")
        yield kernel


@pytest.fixture
def figure(kernel, tmp_path):
    log = tmp_path / "drawn"
    slider, other = kernel.run(FIGURE.format(log=str(log))).split()
    return SimpleNamespace(
        move=lambda n: kernel.set(slider, value=n),
        other=other,
        drawn=lambda: list(map(int, log.read_text().split())),
    )


def test_neighbours_are_drawn_ahead_and_no_frame_twice(figure):
    assert "[10]" in figure.move(10)
    wait_for(lambda: 9 in figure.drawn(), "the neighbours")
    assert figure.drawn() == [0, 10, 11, 9]
    assert "[11]" in figure.move(11)
    assert "[10]" in figure.move(10)
    assert [figure.drawn().count(n) for n in (10, 11)] == [1, 1]


@pytest.mark.parametrize("way", ["cell", "silent cell", "another widget"])
def test_no_frame_outlives_other_code(kernel, figure, way):
    figure.move(10)
    figure.move(20)
    wait_for(lambda: 19 in figure.drawn(), "the neighbours")
    if way == "another widget":
        kernel.set(figure.other, value=3)
    else:
        kernel.run("factor = 3", silent=way == "silent cell")
    assert "[63]" in figure.move(21)
    assert "[30]" in figure.move(10)


def test_code_that_moves_a_slider_never_gets_a_remembered_frame(kernel, figure):
    figure.move(10)
    code = """
for factor, n in [(1, 5), (1, 10), (2, 5)]:
    figure.controls["n"].value = n
print(figure.readout)"""
    assert kernel.run(code) == "[10]"


def test_an_error_waits_until_its_frame_is_asked_for(figure):
    assert "Error" not in figure.move(70)
    wait_for(lambda: 69 in figure.drawn(), "the neighbours")
    assert "ZeroDivisionError" in figure.move(71)


def test_memory_is_bounded(figure):
    for n in [*range(1, KEPT_FRAMES + 5), 1]:
        figure.move(n)
    assert figure.drawn().count(1) == 2


def test_a_figure_that_is_run_too_soon_says_what_to_do(kernel):
    set_up, *cells = sources(ROOT / "course/00_start_here.ipynb", "code")
    (live_figure,) = (cell for cell in cells if "def buffon" in cell)
    kernel.run("%reset -f")
    assert "Run All" in kernel.run(live_figure)
    kernel.run(set_up)
    kernel.run(set_up)
    said = kernel.run(live_figure)
    assert "is not defined" in said
    assert said.count("Run All") == 1
