"""The package as others get it: a wheel, or a git repository."""

import shutil
import subprocess
import sys

import pytest

from support.notebooks import ROOT

SHIPPED = (
    "lib course exercises solutions docs jupyter-config pyproject.toml README.md LICENSE .gitignore"
)


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(scratch):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch, cwd=ROOT)
    return next(scratch.glob("*.whl"))


def git_url(scratch):
    if not shutil.which("git"):
        pytest.skip("no git on PATH")
    repository = scratch / "repository"
    repository.mkdir()
    for name in SHIPPED.split():
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "The course"]):
        run(*git, *step, cwd=repository)
    return f"git+{repository.as_uri()}"
