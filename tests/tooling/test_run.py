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
        ("exit('ensurepip is not available')", "python3-venv"),
        ("exit('error: Microsoft Visual C++ 14.0 or greater is required')", "compiler"),
        ("exit('meson.build:1:0: ERROR: Unknown compiler(s)')", "no working compiler"),
        ("exit('running build_ext; error: No such file or directory: gcc')", "compiler"),
        ("exit('this system does not have Windows Long Path support enabled')", "too long"),
        ("exit('[WinError 206] The filename or extension is too long')", "path is too long"),
        ("exit('something unforeseen')", "printed above"),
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


@pytest.mark.parametrize(("room", "says"), [(0, "printed above"), (-1, "path is too long")])
def test_a_file_not_found_in_a_deep_folder_on_windows_is_blamed_on_the_path(run, room, says):
    run.outcome = "exit('The system cannot find the path specified. (os error 3)')"
    run.limits_paths = lambda: True
    run.WINDOWS_PATH_LIMIT = len(run.ROOT) + run.LONGEST_INSTALLED_PATH + room
    with pytest.raises(SystemExit, match=says):
        run.main([])


def test_the_tests_are_the_quick_ones_unless_all_are_asked_for(run):
    assert "--quick" in run.main(["test"])
    assert not {"--quick", "--all"} & set(run.main(["test", "-q", "--all"]))


def test_asking_for_tests_offline_leaves_the_course_working(run):
    run.main([])
    run.outcome = "exit('Temporary failure in name resolution')"
    with pytest.raises(SystemExit, match="network"):
        run.main(["test"])
    assert run.main([])[0] == "mccourse"


@pytest.mark.parametrize("unpacking", ["Installing collected packages: a", "Prepared 3 packages"])
def test_an_earlier_network_hiccup_does_not_excuse_a_half_unpacked_package(run, unpacking):
    run.main([])
    run.outcome = f"print('Retrying after connection broken'); print({unpacking!r}); exit(1)"
    with pytest.raises(SystemExit, match="printed above"):
        run.main(["test"])
    debris = Path(run.VENV, "half a package")
    debris.touch()
    run.outcome = "pass"
    run.main([])
    assert not debris.exists()


def test_an_interrupted_clearing_is_taken_up_again(run, monkeypatch):
    run.main([])
    Path(run.STAMP).write_text("cut sho")

    def remove_the_loose_files_and_stop(folder):
        Path(run.VENV, "pyvenv.cfg").unlink(missing_ok=True)
        Path(run.STAMP).unlink(missing_ok=True)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", remove_the_loose_files_and_stop)
        with pytest.raises(SystemExit, match="interrupted"):
            run.main([])
    run.main([])
    assert run.installs == [".", "."]


@pytest.mark.parametrize("answer", ["echo cpython-399", "exit 1"], ids=["upgraded", "broken"])
def test_a_changed_python_gets_a_new_environment(run, monkeypatch, answer):
    run.main([])
    real_popen = subprocess.Popen

    def popen(command, **options):
        if command[0] == run.PYTHON and len(run.installs) == 1:
            monkeypatch.undo()
            return real_popen(answer, shell=True, **options)
        return real_popen(command, **options)

    monkeypatch.setattr(subprocess, "Popen", popen)
    run.main([])
    assert run.installs == [".", "."]


def test_a_second_run_leaves_an_install_in_progress_alone(run):
    second, first_step = load(Path(run.ROOT)), run.step

    def step(what, command):
        with pytest.raises(SystemExit, match="Another run.py"):
            second.main([])
        first_step(what, command)

    run.step = step
    run.main([])
    second.main([])
    assert (run.installs, second.installs) == (["."], [])


def test_the_environment_is_not_remade_by_the_python_just_deleted_from_it(run):
    run.main([])
    Path(run.STAMP).unlink()
    code = (
        "import os, run; run.install = lambda extras: None; "
        "run.step = lambda what, command: print(os.path.exists(command[0])); run.set_up([])"
    )
    done = subprocess.run([run.PYTHON, "-c", code], cwd=run.ROOT, capture_output=True, text=True)
    if sys.platform == "win32":
        assert "deactivate" in done.stderr
    else:
        assert done.stdout.split()[-1] == "True"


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


def test_the_tests_get_the_environments_kernel_and_one_thread_each(run):
    run.run = lambda arguments, **variables: (arguments, variables)
    arguments, variables = run.main(["test", "-n", "0"])
    assert {"--nbval-lax", "--nbval-current-env", "loadscope"} <= set(arguments)
    assert arguments[-2:] == ["-n", "0"]
    assert variables["OPENBLAS_NUM_THREADS"] == variables["VECLIB_MAXIMUM_THREADS"] == "1"


def test_an_old_python_gets_a_plain_message():
    tree = ast.parse((ROOT / "run.py").read_text(), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree))
    code = "import run, sys; sys.version_info = (3, 10); run.main([])"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stderr.startswith("mccourse needs Python 3.11 or newer")


def test_the_installer_fills_the_log_and_not_the_screen(run, capsys):
    run.outcome = "for k in range(130): print('Collecting p%d\\n  Downloading' % k)\nexit('odd')"
    with pytest.raises(SystemExit) as failure:
        run.main([])
    assert run.LOG in str(failure.value)
    assert Path(run.LOG).read_text().count("Collecting") == 130
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 10
    assert "  120 packages found" in lines
