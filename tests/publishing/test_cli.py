import subprocess
import sys

import pytest

from mccourse.cli import main, make_parser
from mccourse.publishing.lab import lab_options
from mccourse.publishing.site import library_modules
from support.notebooks import ROOT

COMMANDS = list(make_parser()._subparsers._group_actions[0].choices)


def status(arguments):
    try:
        return main(arguments)
    except SystemExit as stop:
        return stop.code


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_explains_itself(command, capsys):
    assert status([command, "--help"]) == 0
    assert len(capsys.readouterr().out.split("\n\n")[1].split()) > 8


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ([], "required"),
        (["frobnicate"], "invalid choice"),
        (["build", "--fast"], "unrecognised"),
        (["build"], "no course/"),
        (["lab"], "mccourse init"),
        (["init", "notes.txt"], "is a file"),
        (["init", "notes.txt/below"], "notes.txt"),
        (["site", "."], "holds other files"),
    ],
)
def test_an_error_is_one_line(arguments, says, tmp_path, monkeypatch, capsys):
    (tmp_path / "notes.txt").touch()
    monkeypatch.chdir(tmp_path)
    assert status(arguments) in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert says in line


def test_lab_leaves_token_and_address_alone_and_lets_the_user_overrule_it():
    options = lab_options(ROOT, ["--LabApp.default_url=/lab"])
    assert not any(word in option for option in options for word in ("token", ".ip", "--ip"))
    assert [option for option in options if "default_url" in option] == [
        "--LabApp.default_url=/lab"
    ]


def test_the_methods_load_neither_matplotlib_nor_jupyter():
    imports = "; ".join(f"import {name}" for name in library_modules())
    code = f"{imports}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "IPython", "ipywidgets", "nbformat"} & set(loaded.stdout.split())
