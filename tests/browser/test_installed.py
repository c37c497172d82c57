"""The package, installed away from the checkout, hands the course out and runs it.

So that no network is needed, the new environment borrows this one's other packages.
"""

import csv
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from functools import cache
from pathlib import Path

import pytest

from mccourse.publishing import notebooks
from support.browser import Lab, chromium_page, lab_server
from support.notebooks import ROOT, links
from support.packaging import git_url, run, wheel
from support.students import read_grades, write_class


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The command of a new environment, of which each source has one."""
    return cache(lambda source: install(source, tmp_path_factory.mktemp("installed")))


def install(source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, mccourse = (Path(paths["scripts"]) / name for name in ("python", "mccourse"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, source(tmp_path), cwd=tmp_path)
    assert str(home) in run(python, "-c", "import mccourse; print(mccourse.__file__)", cwd=tmp_path)
    return mccourse


def test_an_own_sheet_from_start_to_marks(installed, tmp_path):
    """The steps of docs/teaching.md."""
    mccourse = installed(wheel)
    run(mccourse, "new-sheet", "quiz 1", cwd=tmp_path)
    run(mccourse, "prove", "quiz 1", "--seeds", "2", cwd=tmp_path)
    home = (tmp_path / "quiz 1/handout").rename(tmp_path / "Ada Quill")
    handed_out = {path.name: path.read_text("utf-8") for path in home.iterdir()}
    assert sorted(handed_out) == ["quiz 1.checks.json", "quiz 1.ipynb"]
    for secret in ("ddof", "np.log", "np.hypot", "linalg", "100 times", "Students do not get"):
        assert secret not in "".join(handed_out.values())

    sheet, worked = (notebooks.read(f / "quiz 1.ipynb") for f in (home, tmp_path / "quiz 1"))
    solutions = {cell.id: cell.source for cell in worked.cells}
    for cell in sheet.cells:
        cell.source = solutions[cell.id].replace("-2 * np.log", "-np.log")
    notebooks.write(home / "quiz 1.ipynb", sheet)
    said = subprocess.run([mccourse, "check", home / "quiz 1.ipynb"], capture_output=True).stdout
    assert b"Solve F(x) = u" in said
    assert b"quiz 1: 2 of 3 passed" in said

    shutil.copytree(home, tmp_path / "class" / home.name)
    write_class(tmp_path, {"scheme.toml": "[points]\nP1 = 2"})
    grade = [mccourse, "grade", "quiz 1", "class", "--out", "marks", "--scheme", "scheme.toml"]
    assert "P1 of Ada Quill" in run(*grade, cwd=tmp_path)
    write_class(tmp_path, {"marks/my-marks.csv": "student,P1\nAda Quill,1.5\n"})
    run(*grade, cwd=tmp_path)
    assert read_grades(tmp_path / "marks")["Ada Quill"]["score"] == "3.5"


def test_a_git_url_installs_the_same_files_as_the_wheel(installed):
    def files(source):
        """With their hashes, but for the two that name the environment and the source."""
        command = installed(source)
        (record,) = command.parents[1].rglob("mccourse-*.dist-info/RECORD")
        rows = csv.reader(record.read_text("utf-8").splitlines())
        own = (command.name, "direct_url")
        return {name: Path(name).stem in own or digest for name, digest, _ in rows}

    assert any(name.endswith("00_start_here.ipynb") for name in files(wheel))
    assert any(name.endswith("docs/grading.md") for name in files(wheel))  # for the site
    assert files(git_url) == files(wheel)


def test_init_then_lab(installed, tmp_path):
    mccourse, folder = installed(wheel), tmp_path / "my course"
    files = len([*ROOT.glob("course/[!.]*.*"), *ROOT.glob("exercises/*.ipynb")])
    assert f"{files} added" in run(mccourse, "init", folder, cwd=tmp_path)
    assert f"{files} unchanged" in run(mccourse, "init", folder, cwd=tmp_path)
    assert not (folder / "solutions").exists()
    for path in folder.glob("*/*.ipynb"):
        for link in links(path):
            assert (path.parent / link).exists()

    shared = Path(sys.prefix) / "share" / "jupyter"
    borrowed = {"JUPYTER_PATH": str(shared), "JUPYTERLAB_DIR": str(shared / "lab")}
    command = [str(mccourse), "lab", str(folder)]
    with chromium_page() as page, lab_server(command, tmp_path, tmp_path, **borrowed) as server:
        lab = Lab(page, server)
        lab.open()
        lab.run_all()
        lab.move_slider(lab.show_cell("def buffon"))
        assert page.outside == []
