"""Live figures on the static site, beside the same figures in Python."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from mccourse.cli import main
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.site import build_site
from support.browser import assert_nothing_clipped, chromium_page
from support.live_figures import frame, live_figures
from support.notebooks import ROOT, run_cells, run_chapter

pytest.importorskip("myst_nb")
WAVE = """# Live figure: a noisy wave
import numpy as np
from mccourse import live
from mccourse.figures import Choice, Panel, Slider

@live(
    height=Slider("height", -1, 1, step=0.01, start=0.5),
    shape=Choice("shape", {"sine": np.sin, "</script> & cosine": np.cos}),
    panels=Panel(xlim=(0, 6), ylim=(-2, 2), xlabel="time", ylabel="level"),
    size=(4, 2),
)
def wave(ax, rng, height, shape):
    x = np.linspace(0, 6, 50)
    ax.plot(x, height * shape(x) + rng.normal(0, 0.1, 50))
    return f"<b>{shape.__name__}</b> at {height}\\n\\n$1 and $2"
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The real chapter 0, without its links, and a figure with too many settings."""
    root, site = tmp_path_factory.mktemp("course"), tmp_path_factory.mktemp("my site")
    first = notebooks.read(ROOT / "course/00_start_here.ipynb")
    for cell in first.cells:
        cell.source = re.sub(r"\[([^\]]*)\]\([\w./]+\.(?:ipynb|md)(?:#\w+)?\)", r"\1", cell.source)
    notebooks.write(root / "course/00_start_here.ipynb", first)
    cells = [new_markdown_cell("# 1. Waves"), new_code_cell(WAVE), new_markdown_cell("Try −0.37.")]
    notebooks.write(path := root / "course/01_waves.ipynb", new_notebook(cells=cells))
    notebooks.write(path, notebooks.run(path))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mccourse.publishing.site.library_modules", list)  # test_site.py has them
        assert main(["site", str(site), "--course", str(root), "--live"]) == 0
    return SimpleNamespace(root=root, site=site, waves=path)


@pytest.fixture(scope="module")
def page():
    with chromium_page() as page:
        yield page


def assert_shows(figure, site, expected):
    from playwright.sync_api import expect

    expect(figure.locator("figcaption span")).to_have_js_property("textContent", expected.text)
    source = figure.locator("img").get_attribute("src").rpartition("_frames/")[2]
    shown = np.asarray(Image.open(site / "_frames" / source).convert("RGB"), int)
    drawn = np.asarray(expected.picture)
    assert np.abs(shown - drawn).max() <= 64  # the coarsest step of the palette


@pytest.mark.parametrize("name", ["index.html", "course/00_start_here.html"])
def test_the_keys_and_resample_give_the_chapters_own_frames(built, page, name):
    (live,) = live_figures(run_chapter("00_start_here")).values()
    page.goto((built.site / name).as_uri())
    figure = page.locator("figure.live")
    assert_shows(figure, built.site, frame(live))
    figure.get_by_role("slider", name="needles N").press("ArrowRight")
    assert_shows(figure, built.site, frame(live, n=2000))
    figure.get_by_role("button", name="Resample").click()
    figure.get_by_role("slider").press("End")
    page.locator("figure.live[data-frame$='-1']").wait_for()
    assert_shows(figure, built.site, frame(live, 1, n=100_000))
    assert figure.get_by_role("slider").get_attribute("aria-valuetext") == "100,000"
    assert_nothing_clipped(page)
    assert page.outside == []


def test_a_thinned_slider_keeps_what_the_text_names_and_answers_a_touch(built, page):
    wave = run_cells([WAVE], "waves")["wave"]
    phone = page.context.browser.new_page(viewport={"width": 390, "height": 720}, has_touch=True)
    asked = []
    phone.on("request", lambda request: asked.append(request.url))
    phone.goto((built.site / "course/01_waves.html").as_uri())
    figure = phone.locator("figure.live")
    slider = figure.get_by_role("slider")
    assert len([url for url in asked if url.endswith(".webp")]) <= 5
    assert (
        figure.locator("img").get_attribute("alt").endswith("wave. A plot of level against time.")
    )
    slider.tap(position={"x": 2, "y": 15})
    figure.get_by_role("combobox").select_option(index=1)
    assert_shows(figure, built.site, frame(wave, height=-1.0, shape=np.cos))
    for _ in range(int(slider.get_attribute("max"))):
        if slider.get_attribute("aria-valuetext") != "-0.37":
            slider.press("ArrowRight")
    assert_shows(figure, built.site, frame(wave, height=-0.37, shape=np.cos))
    figure.get_by_role("button", name="Resample").tap()
    phone.locator("figure.live[data-frame$='-1']").wait_for()
    assert_shows(figure, built.site, frame(wave, 1, height=-0.37, shape=np.cos))
    phone.close()


def test_a_slider_plays_every_frame_to_its_end_and_can_be_paused(built, page):
    from playwright.sync_api import expect

    page.goto((built.site / "course/00_start_here.html").as_uri())
    figure = page.locator("figure.live")
    button = figure.get_by_role("button", name="Play needles N")
    figure.evaluate(
        """figure => { window.seen = [];
        const note = () => seen.push(figure.dataset.frame);
        new MutationObserver(note).observe(figure, {attributes: true}) }"""
    )
    page.wait_for_timeout(300)
    assert page.evaluate("seen") == []
    button.click()
    expect(figure).to_have_attribute("data-frame", "9-0")
    expect(button).to_have_attribute("aria-pressed", "false")
    button.evaluate("button => { button.click(); button.click() }")
    expect(figure).to_have_attribute("data-frame", "0-0")
    page.wait_for_timeout(300)
    assert page.evaluate("seen") == [f"{stop}-0" for stop in (4, 5, 6, 7, 8, 9, 0)]


def test_on_a_phone_panels_stack_and_other_figures_keep_a_legible_size(built, page):
    phone = page.context.browser.new_page(viewport={"width": 390, "height": 720})
    phone.goto((built.site / "course/00_start_here.html").as_uri())
    left, right = phone.locator(".stack > :first-child span").all()
    assert right.bounding_box()["y"] > left.bounding_box()["y"]
    assert right.bounding_box()["width"] > 300
    phone.get_by_role("slider").press("End")
    phone.locator("figure.live[data-frame='9-0']").wait_for()
    assert "9-0.webp" in right.get_attribute("style")
    still = phone.locator(".swipe img").first
    assert still.bounding_box()["width"] > 600
    phone.locator(".swipe-hint").first.click()
    assert still.bounding_box()["width"] < 390
    phone.close()


def test_without_scripts_the_still_remains(built, page):
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto((built.site / "course/01_waves.html").as_uri())
    figure = plain.locator("figure.live")
    assert figure.locator("img").is_visible()
    assert not figure.locator("input").is_visible()
    assert "0.50" in figure.inner_text()
    assert "<b>sin</b> at 0.5" in figure.inner_text()
    plain.close()


def test_only_what_changed_is_drawn_and_a_failure_names_its_setting(built, capsys, monkeypatch):
    monkeypatch.setattr("mccourse.publishing.site._run_sphinx", lambda _, pages: pages.mkdir())
    monkeypatch.setattr("mccourse.publishing.site._replace_pages", lambda *_: None)
    notebook = notebooks.read(built.waves)

    def rebuilt(**options):
        notebooks.write(built.waves, notebook)
        build_site(built.root, built.site, **options)
        return capsys.readouterr().out

    notebook.cells[0].source += "\n\nMore words."
    assert "drew" not in rebuilt(live=True)
    next(built.site.glob("_frames/*/0-1-0.webp")).unlink()
    assert "[1/1] 01_waves: drew 1 frames" in rebuilt(live=True)
    notebook.cells[1].source = WAVE.replace("    x = ", "    1 / (height + 1)\n    x = ")
    with pytest.raises(CourseError, match="at height -1.00, shape sine: ZeroDivisionError"):
        rebuilt(live=True)
    assert main(["site", str(built.site), "--course", str(built.root)]) == 0  # it runs nothing
