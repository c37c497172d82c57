"""Every chapter as a deck at 1280 x 720, with its figures live, driven by the keys alone."""

import json
import os
import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mccourse.grading.hand_ins.statements import statements_of
from mccourse.publishing import notebooks
from support.browser import Lab, chromium_page, lab_server
from support.notebooks import ROOT, kind_of, sources

CHAPTERS = sorted(path.name for path in ROOT.glob("course/*.ipynb"))
PICTURES = os.environ.get("MCCOURSE_SLIDES")  # a folder, to look at every slide afterwards
OVERFLOWS = """async () => {
    const cells = [...document.querySelectorAll(".jp-Deck .jp-deck-mod-visible")];
    const pictures = cells.flatMap(cell => [...cell.querySelectorAll("img")]);
    await Promise.all(pictures.map(picture => picture.decode()));
    const boxes = cells.map(cell => cell.getBoundingClientRect());
    const height = Math.max(...boxes.map(b => b.bottom)) - Math.min(...boxes.map(b => b.top));
    const cut = boxes.some(box => box.top < -1 || box.bottom > innerHeight + 1);
    const parts = ".jp-RenderedHTMLCommon, .jp-OutputArea-output, .cm-scroller,"
        + "mjx-container[display]";
    const wide = cells.flatMap(cell => [...cell.querySelectorAll(parts)])
        .filter(part => part.scrollWidth > part.clientWidth + 2);
    return [cut && `${Math.round(height)} px high`, wide.length && "too wide"].filter(Boolean);
}"""


def cells_to_run(cells):
    """The live figures, and the cells that make what they use. The rest have saved outputs."""
    found, wanted = [], set()
    for index, cell in reversed(list(enumerate(cells))):
        if cell.cell_type != "code":
            continue
        statements = statements_of([cell.source])
        if "@live(" in cell.source or any(wanted & (s.binds | s.changes) for s in statements):
            found.append(index)
            for statement in reversed(statements):
                wanted = (wanted - statement.binds) | statement.reads
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The chapters, less their skipped text, which takes long to draw and is on no slide."""
    folder = tmp_path_factory.mktemp("decks") / "course"
    for name in CHAPTERS:
        notebook = notebooks.read(ROOT / "course" / name)
        for cell in notebook.cells:
            if cell.cell_type == "markdown" and kind_of(cell) == "skip":
                cell.source = "This text is for the lone reader."
        notebooks.write(folder / name, notebook)
    notebooks.write(folder / "empty.ipynb", new_notebook(metadata=notebooks.METADATA))
    return folder


@pytest.fixture(scope="module")
def lab(folder):
    # A deck hides the cells' toolbar, yet it would be built anew at each key press.
    settings = folder.parent / "JUPYTER_CONFIG_DIR/labconfig/page_config.json"
    settings.parent.mkdir(parents=True)
    disabled = {"@jupyterlab/cell-toolbar-extension": True}
    settings.write_text(json.dumps({"disabledExtensions": disabled}))
    command = [sys.executable, "-m", "jupyterlab"]
    with chromium_page() as page, lab_server(command, folder, folder.parent) as server:
        lab = Lab(page, server)
        lab.open("empty.ipynb")
        # Nothing here looks at a notebook outside its deck.
        page.add_style_tag(
            content=".jp-NotebookPanel:not(.jp-Deck) .jp-Cell {content-visibility: hidden}"
        )
        yield lab


@pytest.fixture(scope="module")
def present(lab, folder):
    """Starts a notebook's deck. Tests in a row on one notebook share its run."""
    last = None

    def start(name):
        nonlocal last
        if lab.page.locator(".jp-Deck").count():
            lab.command("deck:stop")
        if name != last:
            last = None
            lab.open_next(name)
            lab.run_cells(cells_to_run(notebooks.read(folder / name).cells))
            lab.wait_until_all_ran()
            last = name
        lab.start_deck()

    return start


def walk(lab, path):
    """Press the right arrow to the end of the deck, and list what is wrong on the way."""
    cells = notebooks.read(path).cells
    kinds = list(map(kind_of, cells))
    last = max(index for index, kind in enumerate(kinds) if kind not in ("skip", "notes"))
    faults, screens = [], [lab.shown()]
    while True:
        place = f"cell {screens[-1][0]} ({cells[screens[-1][0]].source[:40]!r})"
        faults += [f"{place}: {fault}" for fault in lab.page.evaluate(OVERFLOWS)]
        if PICTURES:
            lab.page.wait_for_timeout(150)  # cells fade in
            lab.page.screenshot(path=Path(PICTURES, path.stem, f"{screens[-1][0]:03}.png"))
        if last in screens[-1]:
            break
        screens.append(lab.press("ArrowRight"))
        if screens[-1] in ([], screens[-2]):
            return [*faults, f"{place}: the next key press shows nothing new"]
    seen = {index for screen in screens for index in screen}
    missed = [i for i, kind in enumerate(kinds) if (i in seen) == (kind in ("skip", "notes"))]
    faults += [f"cell {index} is wrongly shown or left out" for index in missed]
    back = screens[-2::-1][:12]  # enough for every kind of step
    if [lab.press("ArrowLeft") for _ in back] != back:
        faults.append("the way back is not the way there")
    return faults


def test_the_walk_sees_overflows_and_dead_presses(lab, present, folder):
    def of_kind(kind):
        return {"metadata": {"slideshow": {"slide_type": kind}}}

    cells = [
        new_markdown_cell("# Tall" + "\n\nline" * 30, **of_kind("slide")),
        new_code_cell(f"wide = {'1 + ' * 70}1", **of_kind("slide")),
        new_code_cell("# Folded, with nothing to show", **of_kind("fragment")),
        new_markdown_cell("# End", **of_kind("slide")),
    ]
    cells[2].metadata["jupyter"] = {"source_hidden": True}
    notebooks.write(folder / "bad.ipynb", new_notebook(cells=cells, metadata=notebooks.METADATA))
    present("bad.ipynb")
    tall, wide, dead = walk(lab, folder / "bad.ipynb")
    assert tall.endswith("px high")
    assert wide.endswith("too wide")
    assert dead.endswith("nothing new")


def test_shift_and_an_arrow_move_a_slider_by_one_notch(lab, present):
    from playwright.sync_api import expect

    present("00_start_here.ipynb")
    figure = lab.show_cell("def buffon")
    expect(figure.locator(".jp-InputPlaceholder")).to_be_hidden()
    here = lab.shown()
    figure.locator(".noUi-handle").click()
    assert lab.press("Shift+ArrowRight") == here
    expect(figure.locator(".widget-readout")).to_have_text("2,000")


def test_the_arrow_in_the_corner_moves_as_the_keys_do(lab, present):
    present("00_start_here.ipynb")
    second = lab.press("ArrowRight")
    lab.press("ArrowLeft")
    lab.page.locator(".jp-deck-mod-direction-forward").click()
    assert lab.press("Shift") == second


# Chapter 0 comes first and chapter 1 last, beside the other tests that present them.
@pytest.mark.parametrize("name", sorted(CHAPTERS, key=lambda name: name.startswith("01")))
def test_every_press_changes_the_screen_and_every_slide_fits(lab, present, folder, name):
    from playwright.sync_api import expect

    present(name)
    assert lab.page.locator(".jp-OutputArea [data-mime-type$='stderr']").count() == 0
    live = "".join(sources(folder / name, "code")).count("@live(")
    expect(lab.page.locator(".mccourse-live img.widget-image")).to_have_count(live)
    assert walk(lab, folder / name) == []


def test_the_keys_work_after_each_kind_of_control(lab, present):
    from playwright.sync_api import expect

    page = lab.page
    present("01_lln_clt.ipynb")

    def drag(figure):
        picture = figure.locator("img.widget-image")
        before, box = picture.get_attribute("src"), figure.locator(".noUi-target").bounding_box()
        figure.locator(".noUi-handle").hover()
        page.mouse.down()
        goal = 0.2 if figure.locator(".widget-readout").inner_text() == "100,000" else 1.1
        page.mouse.move(box["x"] + goal * box["width"], box["y"], steps=3)
        page.mouse.up()
        expect(picture).not_to_have_attribute("src", before)

    def choose(figure):
        figure.locator("select").click()
        page.keyboard.press("Escape")

    def resample(figure):
        figure.get_by_role("button", name="Resample").click()

    uses = [(drag, key) for key in ("ArrowRight", "ArrowLeft", "Space", "PageDown")]
    uses += [(resample, "Space"), (choose, "ArrowDown"), (lab.move_slider, "PageDown")]
    for use, key in uses:
        figure = lab.show_cell("def settling")
        here = lab.shown()
        if use == lab.move_slider:  # as by someone who has no mouse
            page.keyboard.press("Tab")
        use(figure)
        assert lab.shown() == here
        settings = figure.locator(".widget-readout").text_content()
        assert lab.press(key) != here, (use.__name__, key)
        assert figure.locator(".widget-readout").text_content() == settings
