"""Chapter 1 in real JupyterLab, started as plain `jupyter lab`."""

import json
import re
import shutil
import sys

import pytest

from mccourse.publishing.handout import hand_out
from support.browser import Lab, chromium_page, lab_server, wait_for
from support.notebooks import ROOT

CHAPTER = "01_lln_clt.ipynb"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab") / "my course"
    folder.mkdir()
    shutil.copy(ROOT / "course" / CHAPTER, folder)
    return folder


@pytest.fixture(scope="module")
def lab(folder):
    command = [sys.executable, "-m", "jupyterlab"]
    with chromium_page() as page, lab_server(command, folder, folder.parent) as server:
        yield Lab(page, server)


@pytest.mark.parametrize("name", ["00_start_here.ipynb", "10_low_discrepancy.ipynb"])
def test_the_first_screen_has_its_picture_and_unfolding_is_no_edit(lab, folder, name):
    from playwright.sync_api import expect

    hand_out(ROOT, folder)
    path = folder / "course" / name
    lab.open_next(f"course/{name}")
    drawing = lab.cell("# Figure:")
    expect(drawing.locator(".jp-RenderedImage img")).to_be_in_viewport(ratio=0.99)
    expect(drawing.locator(".cm-editor")).to_be_hidden()
    drawing.get_by_text("# Figure:").click()
    expect(drawing.locator(".cm-editor")).to_be_visible()

    before = path.read_bytes()
    lab.command("docmanager:save")
    wait_for(lambda: path.read_bytes() != before, "the notebook to be saved")
    assert path.read_bytes().count(b"source_hidden") == before.count(b"source_hidden") - 1
    (summary,) = hand_out(ROOT, folder)
    assert re.fullmatch(r"\d+ unchanged", summary)


def test_run_move_present_save_and_reopen(lab, folder):
    from playwright.sync_api import expect

    page, path = lab.page, folder / CHAPTER
    lab.open_next(CHAPTER)
    lab.run_all()
    figure = lab.show_cell("def settling")
    lab.move_slider(figure)
    expect(figure).to_contain_text("5,000")

    lab.show_cell("# 1. Averages").click(position={"x": 20, "y": 20})
    page.locator('.jp-NotebookPanel-toolbar [data-command="deck:toggle"]').click()
    expect(page.locator(".jp-Deck .jp-Cell:focus")).to_be_visible()
    # JupyterLab's own arrow keys would jump from heading to heading, past the first picture.
    for key, text in [
        ("ArrowRight", "start, end = rng.random"),
        ("Space", "The computer offers six decimals"),
        ("PageUp", "start, end = rng.random"),
    ]:
        page.keyboard.press(key)
        expect(lab.cell(text)).to_have_class(re.compile("jp-deck-mod-visible"))
    bell = lab.cell("def bell")
    for _ in range(40):
        if "jp-deck-mod-visible" in bell.get_attribute("class"):
            break
        lab.press("ArrowRight")
        assert "Proof" not in "".join(page.locator(".jp-deck-mod-visible").all_inner_texts())
    expect(bell.locator("img.widget-image")).to_be_in_viewport(ratio=0.99)
    lab.move_slider(bell)
    lab.command("deck:stop")

    before = path.stat().st_mtime_ns
    lab.command("docmanager:save")
    wait_for(lambda: path.stat().st_mtime_ns != before, "the notebook to be saved")
    page.evaluate(f"{lab.PANEL}.sessionContext.shutdown()")
    assert "jupyter.widget" not in json.dumps(json.loads(path.read_bytes())["cells"])

    lab.open(CHAPTER)
    figure = lab.show_cell("def settling")
    expect(figure.locator(".jp-RenderedImage img")).to_be_visible()
    expect(figure.locator(".jp-RenderedImage img")).not_to_have_js_property("naturalWidth", 0)
    assert "model not found" not in page.content()
    assert page.outside == []
