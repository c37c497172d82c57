"""run.py's set-up, with a stand-in for the installer, so that no network is needed."""

import ast
import importlib.util
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from support.notebooks import ROOT


def load(clone):
    """The clone's run.py. `.installs` lists its installs, and `.outcome` is code that they run."""
    spec = importlib.util.spec_from_file_location("run", clone / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.installs, run.outcome, real_step = [], "pass", run.step

    def step(what, command):
        if "install" not in command:
            return venv.create(run.VENV, symlinks=sys.platform != "win32")
        run.installs.append(command[-1])
        if run.outcome is KeyboardInterrupt:
            raise KeyboardInterrupt
        return real_step(what, [sys.executable, "-c", run.outcome])

    run.step, run.run = step, lambda arguments, **_: arguments
    return run


@pytest.fixture
def run(tmp_path):
    clone = tmp_path / "my course"
    shutil.copytree(ROOT / "jupyter-config", clone / "jupyter-config")
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, clone)
    return load(clone)


def test_installs_only_when_something_changed(run):
    assert run.main(["--port=9"]) == ["mccourse", "lab", run.ROOT, "--port=9"]
    run.main([])
    assert run.main(["test", "-x"])[-1] == "-x"
    run.main([])
    assert run.installs == [".", ".[test]"]
    Path(run.ROOT, "constraints.txt").write_text("numpy==9\n")
    run.main([])
    assert run.installs[2:] == [".[test]"]


@pytest.mark.parametrize(
    ("outcome", "says"),
    [
        ("exit('NewConnectionError: unreachable')", "check the network"),
        ("exit('OSError: No space left on device')", "disk is full"),
        (KeyboardInterrupt, "interrupted"),
    ],
)
def test_a_failed_install_says_why_and_is_redone_from_nothing(run, outcome, says):
    run.outcome = outcome
    with pytest.raises(SystemExit, match=says):
        run.main([])
    debris = Path(run.VENV, "half a package")
    debris.touch()
    run.outcome = "pass"
    run.main([])
    assert len(run.installs) == 2
    assert not debris.exists()


def test_asking_for_tests_offline_leaves_the_course_working(run):
    run.main([])
    run.outcome = "exit('Temporary failure in name resolution')"
    with pytest.raises(SystemExit, match="network"):
        run.main(["test"])
    assert run.main([])[0] == "mccourse"


def test_a_moved_clone_is_set_up_again(run, tmp_path):
    run.main([])
    moved = load(Path(run.ROOT).rename(tmp_path / "elsewhere"))
    moved.main([])
    assert moved.installs == ["."]


def test_a_folder_that_is_no_environment_is_kept(run):
    Path(run.VENV).mkdir()
    Path(run.VENV, "thesis.tex").touch()
    with pytest.raises(SystemExit, match="not a virtual environment"):
        run.main([])
    assert Path(run.VENV, "thesis.tex").exists()


def test_an_old_python_gets_a_plain_message():
    tree = ast.parse((ROOT / "run.py").read_text(), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree))
    code = "import run, sys; sys.version_info = (3, 10); run.main([])"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stderr.startswith("mccourse needs Python 3.11 or newer")
