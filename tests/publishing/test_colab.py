"""The copies for Colab. tests/browser/test_front_ends.py runs one, on Colab's versions."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from mccourse.cli import main
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.address import Address
from mccourse.publishing.colab import for_colab
from mccourse.publishing.folds import is_folded
from mccourse.publishing.handout import hand_out
from support.notebooks import ROOT
from support.students import FULL, read_grades

GITHUB = "https://github.com/ada/course"
IN_COLAB = "https://colab.research.google.com/github/ada/course/blob/colab/"


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colab")
    options = ["--solutions", "--address", GITHUB, "--colab-branch", "colab"]
    assert main(["init", str(folder), *options]) == 0
    return folder


def test_every_notebook_installs_stays_folded_and_links_to_files_that_exist(copy):
    paths = sorted(copy.glob("*/*.ipynb"))
    assert len(paths) == len(list(ROOT.glob("[ces]*/*.ipynb")))
    for path in paths:
        notebook, original = notebooks.read(path), notebooks.read(ROOT / path.relative_to(copy))
        nbformat.validate(notebook)
        assert f'["--no-deps", "git+{GITHUB}"]' in notebook.cells[0].source
        forms = [cell for cell in notebook.cells if cell.metadata.get("cellView") == "form"]
        assert len(forms) == 1 + sum(map(is_folded, original.cells))
        assert all(cell.source.startswith("# @title ") and is_folded(cell) for cell in forms)
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert "in a terminal" not in prose
        for link in re.findall(r"\]\((\S+\.(?:ipynb|md))(?:#[\w-]*)?\)", prose):
            home = IN_COLAB if link.endswith(".ipynb") else f"{GITHUB}/blob/HEAD/"
            assert link.startswith(home)
            assert (copy / link.removeprefix(home)).is_file()


def test_a_copy_is_graded_like_the_original(copy, tmp_path):
    (tmp_path / "class").mkdir()
    for kind in ("solutions", "exercises"):
        shutil.copy(copy / kind / "01_lln_clt.ipynb", tmp_path / f"class/{kind}.ipynb")
    assert main(["grade", "01", str(tmp_path / "class"), "--out", str(tmp_path / "marks")]) == 0
    grades = read_grades(tmp_path / "marks")
    assert grades["solutions"]["score"] == FULL
    assert grades["exercises"]["status"] == "not attempted"


def linked(address):
    text = "See [the sheet](../exercises/01_a.ipynb).\n```\nf[k](x.value)\n```"
    notebook = new_notebook(cells=[new_markdown_cell(text)])
    return for_colab(notebook, Path("course/01_a.ipynb"), Address.checked(address))


@pytest.mark.parametrize(
    ("address", "requirement", "link"),
    [
        (f"git+{GITHUB}.git/", f"git+{GITHUB}", f"({GITHUB}/blob/HEAD/exercises/01_a.ipynb)"),
        (f"{GITHUB}@v2", f"git+{GITHUB}@v2", f"({GITHUB}/blob/v2/exercises/01_a.ipynb)"),
        (f"{GITHUB}/tree/v2", f"git+{GITHUB}@v2", f"({GITHUB}/blob/v2/exercises/01_a.ipynb)"),
        ("https://example.org/a.git", "git+https://example.org/a.git", "(`exercises/01_a.ipynb`)"),
        ("https://example.org/m.whl", "https://example.org/m.whl", "(`exercises/01_a.ipynb`)"),
    ],
)
def test_each_kind_of_address(address, requirement, link):
    install, _, text = linked(address).cells
    assert f'"{requirement}"' in install.source
    assert link in text.source
    assert "f[k](x.value)" in text.source


def test_a_copy_of_a_copy_has_one_install_cell():
    again = for_colab(linked(GITHUB), Path("course/01_a.ipynb"), Address.checked(GITHUB))
    assert [c.source for c in again.cells] == [c.source for c in linked(GITHUB).cells]


@pytest.mark.parametrize(
    ("address", "branch", "cause"),
    [
        ("ada/course", None, "such as https"),
        ("git@github.com:ada/course.git", None, "such as https"),
        (GITHUB + '"]); print("', None, "such as https"),
        ("https://ada:secret@github.com/ada/course", None, "holds a login"),
        ("https://example.org/course", "colab", "only to GitHub"),
        (GITHUB, "a) b", "plain name"),
    ],
)
def test_a_bad_address_is_named(address, branch, cause):
    with pytest.raises(CourseError, match=cause):
        Address.checked(address, branch)


def test_a_folder_remembers_its_address_and_keeps_edits(tmp_path):
    source, folder = tmp_path / "source", tmp_path / "copy"
    for name in ("01_a", "02_b"):
        notebooks.write(source / f"course/{name}.ipynb", new_notebook())
    hand_out(source, folder)
    mine = new_notebook(cells=[new_markdown_cell("My notes")])
    notebooks.write(folder / "course/02_b.ipynb", mine)
    said = hand_out(source, folder, address=Address.checked(GITHUB))
    assert said[-1] == "1 updated, 1 kept as edited"
    assert hand_out(source, folder)[-1] == "1 kept as edited, 1 unchanged"
    assert GITHUB in notebooks.read(folder / "course/01_a.ipynb").cells[0].source
    assert notebooks.read(folder / "course/02_b.ipynb") == mine


@pytest.mark.skipif(os.name == "nt" or not shutil.which("git"), reason="needs bash and git")
def test_the_workflow_replaces_its_own_branch_and_no_other(tmp_path):
    clone, copies = tmp_path / "clone", tmp_path / "copies"

    def git(*arguments, cwd=clone):
        command = ["git", "-c", "user.name=Ada", "-c", "user.email=a@example.org", *arguments]
        return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout

    def publish(branch):
        command = ["bash", ROOT / ".github/publish-branch", branch, copies]
        return subprocess.run(command, cwd=clone, capture_output=True, text=True)

    git("init", "--bare", "origin", cwd=tmp_path)
    git("clone", "origin", "clone", cwd=tmp_path)
    git("commit", "--allow-empty", "--no-gpg-sign", "-m", "Work")
    git("push", "origin", "HEAD:refs/heads/work")
    for name in ("old", "new"):
        shutil.rmtree(copies, ignore_errors=True)
        notebooks.write(copies / f"course/{name}.ipynb", new_notebook())
        assert publish("colab").returncode == 0
    assert git("ls-tree", "-r", "--name-only", "origin/colab") == "course/new.ipynb\n"
    assert "own work" in publish("work").stderr
    assert git("log", "--format=%s", "origin/work") == "Work\n"
