"""Sliders that play, in JupyterLab and in its deck."""

import sys

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mccourse.publishing import notebooks
from support.browser import Lab, chromium_page, lab_server

FIGURES = """\
import time
from mccourse import live
from mccourse.figures import Panel, Slider
---
@live(t=Slider("time", 0.1, 1.2, step=0.1, play=True), panels=Panel(xlim=(0, 2), ylim=(0, 2)))
def quick(ax, t):
    ax.plot([0, t], [0, t])
    return f"at {t:.1f}"
---
@live(k=Slider("step", 0, 999, play=True), panels=Panel(xlim=(0, 2), ylim=(0, 2)))
def slow(ax, k):
    time.sleep(0.5)  # six ticks of the clock
    return f"frame {k}"
"""
WATCH = """text => {
    window.seen = [];
    const note = () => seen.push(text.textContent.trim());
    new MutationObserver(note).observe(text, {childList: true});
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("playing")
    cells = [new_markdown_cell("# Start"), *map(new_code_cell, FIGURES.split("---\n"))]
    cells.append(new_markdown_cell("# End"))
    for cell in cells:
        cell.metadata["slideshow"] = {"slide_type": "slide"}
    notebooks.write(folder / "a.ipynb", new_notebook(cells=cells, metadata=notebooks.METADATA))
    command = [sys.executable, "-m", "jupyterlab"]
    with chromium_page() as page, lab_server(command, folder, folder) as server:
        lab = Lab(page, server)
        lab.open("a.ipynb")
        lab.run_all()
        yield lab


def parts(lab, name):
    figure = lab.show_cell(f"def {name}")
    return figure.locator(".widget-play button").first, figure.locator(".widget-html-content")


def test_it_waits_to_be_started_shows_every_frame_and_stops_at_the_end(lab):
    from playwright.sync_api import expect

    button, text = parts(lab, "quick")
    text.evaluate(WATCH)
    lab.page.wait_for_timeout(500)
    expect(text).to_have_text("at 0.1")
    button.click()
    expect(text).to_have_text("at 1.2")
    expect(button.locator(".fa-play")).to_be_attached()
    assert lab.page.evaluate("seen") == [f"at {k / 10:.1f}" for k in range(2, 13)]


def test_in_a_deck_a_slow_figure_has_no_queue_to_work_off_after_a_pause(lab):
    lab.start_deck()
    button, text = parts(lab, "slow")
    here = lab.shown()
    button.click()
    lab.page.wait_for_function(
        "text => Number(text.textContent.split(' ')[1]) >= 4", arg=text.element_handle()
    )
    at_the_pause = button.evaluate(
        "(button, text) => { button.click(); return text.textContent }", text.element_handle()
    )
    lab.page.wait_for_timeout(2000)
    lab.wait_for_kernel()
    assert int(text.inner_text().split()[1]) <= int(at_the_pause.split()[1]) + 1
    assert lab.shown() == here
    assert lab.press("Space") != here
