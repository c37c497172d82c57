"""What holds for every saved chapter and solution."""

import json
import pkgutil
import re

import pytest

from support.notebooks import ROOT, links, sources

CHAPTERS = sorted(ROOT.glob("course/*.ipynb"))
NOTEBOOKS = CHAPTERS + sorted(ROOT.glob("solutions/*.ipynb"))
every_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}-{path.stem}"
)


@every_notebook
def test_code_is_short_and_portable(path):
    for source in sources(path, "code"):
        assert len(source.splitlines()) <= 30, source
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
    metadata = [cell["metadata"] for cell in json.loads(path.read_bytes())["cells"]]
    assert any("nbval-check-output" in entry.get("tags", []) for entry in metadata)
    kinds = {entry.get("slideshow", {}).get("slide_type") for entry in metadata}
    assert "slide" in kinds
    assert "-" not in kinds, "jupyterlab-deck wants no slide type on a continuation cell"


def test_the_method_index_points_at_real_sections_and_names():
    index = (ROOT / "course" / "method_index.md").read_text("utf-8")
    for section, name in re.findall(r"\[(\d+\.\d)\]\((.+?)\)", index):
        assert f"## {section} " in "".join(sources(ROOT / "course" / name, "markdown"))
    for name in set(re.findall(r"`([\w.]+)`", index)) - {"mccourse"}:
        assert pkgutil.resolve_name(f"mccourse.{name}")
