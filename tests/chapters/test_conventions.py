"""What holds for every saved chapter and solution."""

import json
import re

import pytest

from mccourse.publishing import notebooks
from mccourse.publishing.contents import is_practical
from mccourse.publishing.folds import TAG, is_folded
from support.notebooks import ROOT, kind_of, links, sources

CHAPTERS = sorted(ROOT.glob("course/*.ipynb"))
NOTEBOOKS = CHAPTERS + sorted(ROOT.glob("solutions/*.ipynb"))
every_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}-{path.stem}"
)
DRAWS = re.compile(r"^@live\b|\bplt\.(?:subplots|show|figure)", re.M)
MATHEMATICS = re.compile(r"\$\$.*?\$\$|\$[^$\n]*\$", re.S)


def code_cells(path):
    return [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]


every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


@every_chapter
def test_drawing_is_folded_under_a_comment(path):
    for cell in code_cells(path):
        if is_folded(cell) or DRAWS.search(cell.source):
            assert cell.metadata.get("jupyter") == {"source_hidden": True}, cell.source
            assert TAG in cell.metadata.tags
            assert cell.source.startswith("# "), cell.source


@every_chapter
def test_a_figure_that_is_run_first_says_what_to_do(path):
    for cell in code_cells(path)[1:]:
        if DRAWS.search(cell.source):
            with pytest.raises(AssertionError, match="Run All"):
                exec(cell.source, {})


@pytest.mark.parametrize(
    "path", CHAPTERS + list(filter(is_practical, NOTEBOOKS)), ids=lambda path: path.stem
)
def test_code_in_view_fits_the_site(path):
    lines = [line for c in code_cells(path) if not is_folded(c) for line in c.source.splitlines()]
    assert [line for line in lines if len(line) > 79] == []


@every_chapter
def test_a_slide_has_a_heading_and_few_words(path):
    slides = []
    for cell in notebooks.read(path).cells:
        kind = kind_of(cell)
        if kind == "slide":
            slides.append("")
        if cell.cell_type == "markdown" and kind != "skip":
            slides[-1] += cell.source + "\n"
    for slide in slides:
        assert slide.lstrip("> ").startswith(("#", "**")), slide
        assert len(re.findall(r"[^\W\d_]{2,}", MATHEMATICS.sub(" ", slide))) <= 60, slide


@every_chapter
def test_saved_outputs_come_from_one_whole_run(path):
    """The site and the test of the decks show them."""
    counts = [cell.execution_count for cell in code_cells(path)]
    assert counts == list(range(1, len(counts) + 1))


@every_notebook
def test_code_is_short_and_portable(path):
    for cell in code_cells(path):
        source = cell.source
        assert is_folded(cell) or len(source.splitlines()) <= 30, source
        assert not re.search(r"sys\.path|^\s*[%!]|np\.random\.seed", source, re.M), source


@every_notebook
def test_mathematics_renders_everywhere(path):
    for source in sources(path, "markdown"):
        assert all(line == "$$" for line in source.splitlines() if "$$" in line), source
        assert not re.search(r"\\newcommand|\\def\b|\\operatorname|[\a\b\f\v\t\r]", source), source


@every_notebook
def test_links_lead_somewhere(path):
    for target in links(path):
        assert (path.parent / target).exists(), target
        assert "solutions/" not in target, "a copy of the course may have no solutions"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_is_tested_and_presentable(path):
    tests = (ROOT / "tests" / "chapters" / f"test_{path.stem}.py").read_text("utf-8")
    assert "assert_all_respond(chapter)" in tests
    cells = json.loads(path.read_bytes())["cells"]
    assert any("nbval-check-output" in cell["metadata"].get("tags", []) for cell in cells)
    kinds = set(map(kind_of, cells))
    assert "slide" in kinds
    assert "-" not in kinds, "jupyterlab-deck wants no slide type on a continuation cell"
