"""Chapter 0 outside our JupyterLab: in Notebook 7, and on Colab's package versions."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from mccourse.cli import main
from support.browser import Lab, chromium_page, lab_server
from support.notebooks import ROOT
from support.packaging import git_url, run

CHAPTER = "course/00_start_here.ipynb"
# From googlecolab/backend-info, August 2026. Colab's own page is closed, so nbclassic stands in.
COLAB = {
    "ipywidgets": "7.7.1",
    "ipython": "7.34.0",
    "ipykernel": "6.17.1",
    "numpy": "2.1.3",
    "scipy": "1.16.3",
    "matplotlib": "3.10.0",
}
TO_GO_WITH_THEM = {"nbclassic": "1.3.3", "widgetsnbextension": "3.6.10", "jupyter-client": "7.4.9"}


def play_to_the_end(figure):
    from playwright.sync_api import expect

    figure.locator(".widget-play button").first.click()
    expect(figure.locator(".widget-readout")).to_have_text("100,000")
    expect(
        figure.locator(".widget-play button:first-child:not(.mod-active) .fa-play")
    ).to_be_attached()


@pytest.fixture
def colab_python(tmp_path):
    """An environment with Colab's versions and without the course. The first takes a download."""
    versions = COLAB | TO_GO_WITH_THEM
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    others = [pin for pin in pins if pin.partition("==")[0] not in versions]
    (tmp_path / "others.txt").write_text("\n".join(others))
    uv = [sys.executable, "-m", "uv"]
    run(*uv, "venv", "--python", sys.executable, "colab", cwd=tmp_path)
    python = tmp_path / "colab" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = [f"{name}=={version}" for name, version in versions.items()] + ["pip", "tqdm"]
    install = [*uv, "pip", "install", "--python", python, "-c", "others.txt", *wanted]
    done = subprocess.run(install, cwd=tmp_path, capture_output=True, text=True)
    if done.returncode:
        pytest.skip(f"Colab's versions could not be installed: {done.stderr[-300:]}")
    return python


def test_on_colabs_versions_the_copy_installs_itself_and_runs(colab_python, tmp_path):
    from playwright.sync_api import expect

    def installed():
        listed = run(colab_python, "-m", "pip", "list", "--format=json", cwd=tmp_path)
        return {row["name"].lower(): row["version"] for row in json.loads(listed)}

    before, folder = installed(), tmp_path / "copy"
    assert COLAB.items() <= before.items()
    assert main(["init", str(folder), "--address", git_url(tmp_path)]) == 0
    command = [str(colab_python), "-m", "nbclassic"]
    with chromium_page() as page, lab_server(command, folder, tmp_path, is_lab=False) as server:
        page.goto(f"{server['url']}nbclassic/notebooks/{CHAPTER}?token={server['token']}")
        page.wait_for_function("window.Jupyter?.notebook?.kernel?.info_reply?.status")
        page.wait_for_function("Jupyter.notebook.kernel.widget_manager")
        page.evaluate("Jupyter.notebook.clear_all_output(); Jupyter.notebook.execute_all_cells()")
        page.locator(".output_area :text('running_means: failed'), .output_error").first.wait_for()
        assert page.locator(".output_error, .output_stderr").all_inner_texts() == []

        figure = page.locator(".mccourse-live")
        picture = figure.locator("img")
        first = picture.get_attribute("src")
        figure.locator(".ui-slider-handle").press("ArrowRight")
        expect(figure.locator(".widget-readout")).to_have_text("2,000")
        expect(picture).not_to_have_attribute("src", first)
        expect(picture).not_to_have_js_property("naturalWidth", 0)
        play_to_the_end(figure)
    after = installed()
    assert after.pop("mccourse")
    assert after == before


def test_in_notebook_7_the_keys_move_a_slider_and_it_plays(tmp_path):
    shutil.copy(ROOT / CHAPTER, tmp_path / "start.ipynb")
    command = [sys.executable, "-m", "notebook"]
    with chromium_page() as page, lab_server(command, tmp_path, tmp_path) as server:
        lab = Lab(page, server)
        page.goto(f"{server['url']}notebooks/start.ipynb?token={server['token']}")
        lab.wait_for_kernel()
        lab.run_all()
        figure = lab.show_cell("def buffon")
        figure.locator(".noUi-handle").click()
        for key, needles in [("ArrowRight", "2,000"), ("ArrowUp", "5,000"), ("ArrowLeft", "2,000")]:
            page.keyboard.press(key)
            assert figure.locator(".widget-readout").inner_text() == needles
        lab.move_slider(figure)
        play_to_the_end(figure)
