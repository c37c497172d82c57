"""Commands that open, build, copy and publish the course."""

from argparse import Namespace
from pathlib import Path
from typing import Any


def add_commands(commands: Any) -> None:
    lab = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        description="Open the course in JupyterLab, on its first chapter. Other options, such as "
        "--no-browser or --port=8890, go to JupyterLab; put them after DIR.",
        allow_abbrev=False,
    )
    lab.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default=Path(), help="default: this folder"
    )
    lab.set_defaults(run=_lab, passed_on=[])

    build = commands.add_parser(
        "build",
        help="re-run chapters and solutions, and remake the sheets",
        description="For authors, in the root of a checkout: re-run the chapters and solutions, "
        "save their outputs, and remake the blank sheets from the solutions.",
    )
    build.add_argument(
        "only", metavar="WHICH", nargs="*", help="a number such as 03, or a notebook (default: all)"
    )
    build.add_argument(
        "--check", action="store_true", help="run and write nothing; fail if a sheet is stale"
    )
    build.set_defaults(run=_build)


def _lab(arguments: Namespace) -> None:
    from mccourse.publishing.lab import open_lab

    open_lab(arguments.folder, arguments.passed_on)


def _build(arguments: Namespace) -> None:
    from mccourse.publishing.build import build, check_sheets

    (check_sheets if arguments.check else build)(Path(), arguments.only)
