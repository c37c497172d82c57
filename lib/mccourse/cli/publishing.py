"""Commands that open, build, copy and publish the course."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from mccourse.errors import CourseError
from mccourse.publishing.address import Address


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

    init = commands.add_parser(
        "init",
        help="copy the course into a folder, or update a copy",
        description="Copy the chapters, sheets and practicals into DIR. Run again, it updates "
        "them. A notebook that was edited is never overwritten: its new version goes beside "
        "it, as NAME.new.ipynb.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")
    init.add_argument("--solutions", action="store_true", help="copy the worked solutions too")
    _add_address(init)
    init.set_defaults(run=_init)

    site = commands.add_parser(
        "site",
        help="build the course as a static web site",
        description="Build the chapters, sheets, method index and library reference as web pages "
        "that need no network. The frames of live figures are drawn beforehand, which takes some "
        "minutes the first time. Needs the optional extra `site`.",
    )
    site.add_argument("folder", metavar="DIR", type=Path, help="new, empty, or an earlier site")
    site.add_argument("--solutions", action="store_true", help="publish the worked solutions too")
    site.add_argument(
        "--course",
        metavar="FOLDER",
        type=Path,
        help="publish this copy (default: the installed one), from its saved outputs",
    )
    figures = site.add_mutually_exclusive_group()
    figures.add_argument("--stills", action="store_true", help="run nothing: figures are pictures")
    figures.add_argument("--live", action="store_true", help="with --course: run its chapters too")
    _add_address(site)
    site.set_defaults(run=_site)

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


def _add_address(command: Any) -> None:
    command.add_argument(
        "--address",
        metavar="URL",
        help="the course's git repository or wheel: make the notebooks ready for Colab, "
        "with a first cell that installs the package from there",
    )
    command.add_argument(
        "--colab-branch",
        metavar="NAME",
        help="the branch of that GitHub repository where you publish those notebooks: "
        "links then open them in Colab",
    )


def _address(arguments: Namespace) -> Address | None:
    if arguments.address is not None:
        return Address.checked(arguments.address, arguments.colab_branch)
    if arguments.colab_branch is not None:
        raise CourseError("--colab-branch needs --address, the repository that has the branch")
    return None


def _lab(arguments: Namespace) -> None:
    from mccourse.publishing.lab import open_lab

    open_lab(arguments.folder, arguments.passed_on)


def _init(arguments: Namespace) -> None:
    from mccourse.publishing.contents import course_root
    from mccourse.publishing.handout import hand_out

    address = _address(arguments)
    done = hand_out(course_root(), arguments.folder, solutions=arguments.solutions, address=address)
    print(*done, sep="\n")
    print(f'Open the course with: mccourse lab "{arguments.folder}"')


def _site(arguments: Namespace) -> None:
    from mccourse.publishing.contents import course_root
    from mccourse.publishing.site import build_site

    root = arguments.course or course_root()
    live = arguments.live or not (arguments.stills or arguments.course)
    address = _address(arguments)
    build_site(root, arguments.folder, solutions=arguments.solutions, live=live, address=address)
    print(f"Open {arguments.folder / 'index.html'}")


def _build(arguments: Namespace) -> None:
    from mccourse.publishing.build import build, check_sheets

    (check_sheets if arguments.check else build)(Path(), arguments.only)
