"""The static site, built for real and read in Chromium."""

import io
import re

import numpy as np
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from PIL import Image

from mccourse.checks import assignments
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.folds import is_folded
from mccourse.publishing.site import build_site
from support.browser import assert_nothing_clipped, chromium_page
from support.notebooks import ROOT

pytest.importorskip("myst_nb")
PAGES = sorted(p.relative_to(ROOT) for p in ROOT.glob("[ces]*/*[0-9][0-9]_*.ipynb"))
PROSE = """() => {
    const copy = document.querySelector("article").cloneNode(true);
    copy.querySelectorAll("pre, code, mjx-container").forEach(node => node.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my site")
    build_site(ROOT, folder, solutions=True)
    return folder


@pytest.fixture(scope="module")
def page():
    with chromium_page() as page:
        yield page


@pytest.mark.parametrize(
    "path", [p for p in PAGES if p.parent.name != "exercises"], ids=lambda p: p.as_posix()
)
def test_page_is_rendered_offline(site, page, path):
    page.goto((site / path).with_suffix(".html").as_uri())
    page.wait_for_function("window.MathJax?.startup?.promise !== undefined")
    page.evaluate("async () => { await MathJax.startup.promise }")
    assert page.locator("mjx-container").count() > 0
    # MathJax shows an unknown command in red, and calls it no error.
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z(\[]|\*\*).{0,30}", page.evaluate(PROSE))
    pictures = page.locator("article img").evaluate_all(
        "all => all.map(one => [one.getAttribute('src'), one.naturalWidth])"
    )
    assert len(pictures) == (ROOT / path).read_text("utf-8").count('"image/png": "')
    for source, width in pictures:
        pixels = Image.open(io.BytesIO((site / path.parent / source).read_bytes())).convert("L")
        assert width > 0
        assert np.mean(np.asarray(pixels) < 200) > 0.002, "a blank picture"
    assert page.outside == []
    assert sum((site / path.parent / source).stat().st_size for source, _ in pictures) < 2e6
    assert page.locator("article img:not([alt]), article img[alt$='.png']").count() == 0
    for link in page.locator(".fellows a").all():
        assert (site / path.parent / link.get_attribute("href")).is_file()
    assert page.locator(".fellows a").count() >= (1 if path.name.startswith("00") else 3)
    assert_nothing_clipped(page)


def test_drawing_cells_are_folded_under_their_first_line(site, page):
    path = "course/10_low_discrepancy.ipynb"
    folded = list(filter(is_folded, notebooks.read(ROOT / path).cells))
    page.goto((site / path).with_suffix(".html").as_uri())
    folds = page.locator("details.above-input")
    assert folds.count() == len(folded) > 0
    assert folded[1].source.splitlines()[0].removeprefix("# ") in folds.nth(1).inner_text()
    assert not folds.nth(1).locator("pre").is_visible()
    folds.nth(1).locator("summary").click()
    assert folds.nth(1).locator("pre").is_visible()


def test_search_finds_a_method_in_a_chapter_and_in_the_library(site, page):
    page.goto((site / "search.html").as_uri() + "?q=metropolis")
    for target in ("course/14_mcmc.html", "course/method_index.html", "library/mccourse.mcmc.html"):
        page.locator(f"#search-results a[href*='{target}']").first.wait_for()
    assert page.outside == []


@pytest.mark.parametrize("width", [1152, 1280, 1440])
def test_a_chapters_contents_are_in_view_on_a_laptop(site, page, width):
    from playwright.sync_api import expect

    page.set_viewport_size({"width": width, "height": 720})
    page.goto((site / "course/00_start_here.html").as_uri())
    entry = page.locator(".toc-tree a:visible").first
    expect(entry).to_be_in_viewport(ratio=1)
    article = page.locator("article").bounding_box()
    assert article["x"] + article["width"] <= entry.bounding_box()["x"]


@pytest.mark.parametrize(
    ("link", "title"), [("instructor's manual", "Teaching"), ("grader's manual", "Grading")]
)
def test_the_front_page_leads_to_the_manuals(site, page, link, title):
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name=re.compile(link.replace("'", "."))).click()
    assert page.locator("article h1").inner_text().startswith(title)
    assert "Open in Colab</a>" not in (site / "course/01_lln_clt.html").read_text("utf-8")
    assert_nothing_clipped(page)


def test_the_glossary_is_a_page_with_its_mathematics(site, page):
    page.goto((site / "course/reference.html").as_uri())
    page.locator("section#glossary mjx-container").first.wait_for()
    assert page.locator("mjx-merror").count() == 0
    page.locator("section#glossary tr", has_text="i.i.d.").get_by_role("link", name="1.1").click()
    assert page.url.endswith("01_lln_clt.html")


def test_sheets_are_published_blank(site):
    sheets = [(site / p).with_suffix(".html") for p in PAGES if p.parent.name == "exercises"]
    assert len(sheets) == len(assignments())
    assert not any("BEGIN SOLUTION" in sheet.read_text("utf-8") for sheet in sheets)


def test_a_broken_link_fails_the_build_and_leaves_the_old_site(site, tmp_path, monkeypatch):
    monkeypatch.setattr("mccourse.publishing.site.library_modules", list)  # slow, and not at issue
    cells = [new_markdown_cell("# Start\n\nSee [nowhere](99_gone.ipynb).")]
    notebooks.write(tmp_path / "course/00_start_here.ipynb", new_notebook(cells=cells))
    with pytest.raises(CourseError, match="99_gone"):
        build_site(tmp_path, site)
    assert (site / "course/01_lln_clt.html").exists()
