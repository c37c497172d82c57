"""`mccourse site`: the saved notebooks and the library's docstrings as static pages."""

import pkgutil
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from nbformat import NotebookNode

import mccourse
from mccourse import models
from mccourse._files import write_whole
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.address import Address
from mccourse.publishing.colab import for_colab
from mccourse.publishing.contents import course_files, is_practical
from mccourse.publishing.folds import label_for_site
from mccourse.publishing.sheets import blank_sheet
from mccourse.publishing.web.frames import draw_frames, drop_other_frames
from mccourse.publishing.web.front_page import front_page
from mccourse.publishing.web.manuals import manuals
from mccourse.publishing.web.pages import DOWNLOADS, KINDS, add_figures, add_links
from mccourse.publishing.web.store import Figure

MARKER = ".mccourse-site"
EXTRAS = "_extras"  # files that Sphinx copies to the site's root as they are
NEEDED = ("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
NOT_METHODS = {"authoring", "checks", "cli", "errors", "figures", "grading", "models", "publishing"}
SECTIONS = {place: kind.removesuffix("s") + "s" for place, kind in KINDS.items()}


def build_site(
    root: Path,
    folder: Path,
    *,
    solutions: bool = False,
    live: bool = False,
    address: Address | None = None,
) -> None:
    """Build aside and then swap, so that a failed build leaves an earlier site as it was.

    With `live` the chapters are run, to draw the frames of their live figures. With an `address`
    the notebooks to download are ready for Colab.
    """
    if missing := [name for name in NEEDED if find_spec(name) is None]:
        raise CourseError(
            f'the site needs {", ".join(missing)}: in a clone, run pip install ".[site]"'
        )
    folder = folder.resolve()
    if folder.exists() and any(folder.iterdir()) and not (folder / MARKER).exists():
        raise CourseError(f"{folder} holds other files: name a new or empty folder for the site")
    files = course_files(root, solutions=solutions)
    if not files:
        raise CourseError(f"{root} does not hold the course")
    figures = {}
    if live:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).touch()
        chapters = [f for f in files if f.parent.name == "course" and f.suffix == ".ipynb"]
        drawn = draw_frames([root / chapter for chapter in chapters], folder)
        figures = dict(zip(chapters, drawn.values()))
        print("writing the pages", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        source, pages = Path(scratch) / "source", Path(scratch) / "pages"
        _write_source(root, files, figures, address, source)
        _run_sphinx(source, pages)
        _replace_pages(pages, folder)
    drop_other_frames(folder, [figure for found in figures.values() for figure in found])


def _write_source(
    root: Path,
    files: list[Path],
    figures: dict[Path, list[Figure]],
    address: Address | None,
    source: Path,
) -> None:
    saved = {file: _published(root, file) for file in files if file.suffix == ".ipynb"}
    chapters = {file: notebook for file, notebook in saved.items() if file.parent.name == "course"}
    front = front_page(chapters, figures, source / EXTRAS)
    for relative in files:
        if notebook := saved.get(relative):
            download = for_colab(notebook, relative, address) if address else notebook
            notebooks.write(source / EXTRAS / DOWNLOADS / relative, download)
            label_for_site(notebook)
            add_figures(notebook, figures.get(relative, []))
            add_links(notebook, relative, files, address)
            notebooks.write(source / relative, notebook)
        else:
            write_whole(source / relative, (root / relative).read_bytes())
    guides = manuals(files, address)
    for relative, text in guides.items():
        write_whole(source / relative, text)
    modules = [*library_modules(), "mccourse.figures", "mccourse.figures.plots", "mccourse.checks"]
    for name in modules:
        options = "   :members:\n"
        page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n{options}"
        write_whole(source / "library" / f"{name}.rst", page)
    sections: dict[str, list[str]] = {title: [] for title in SECTIONS.values()}
    for file in files:
        title = SECTIONS.get((file.parent.name, is_practical(file)), "Chapters")
        sections[title].append(file.with_suffix("").as_posix())
    sections["Manuals"] = [guide.with_suffix("").as_posix() for guide in guides]
    sections["Library"] = [f"library/{name}" for name in modules]
    trees = [
        f"```{{toctree}}\n:caption: {title}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"
        for title, pages in sections.items()
        if pages
    ]
    write_whole(source / "index.md", "\n".join([front, *trees]))
    shutil.copytree(Path(__file__).with_name("web") / "static", source / "_static")
    shutil.copyfile(Path(__file__).with_name("site_conf.py"), source / "conf.py")


def _published(root: Path, relative: Path) -> NotebookNode:
    worked = root / "solutions" / relative.name
    if relative.parent.name == "exercises" and worked.exists():
        # Made afresh, so that answers typed into this copy's sheet are not published.
        return blank_sheet(notebooks.read(worked))
    return notebooks.read(root / relative)


def library_modules() -> list[str]:
    """The methods and the models."""
    found = [
        *pkgutil.iter_modules(mccourse.__path__),
        *pkgutil.iter_modules(models.__path__, "models."),
    ]
    names = [module.name for module in found if module.name not in NOT_METHODS]
    return [f"mccourse.{name}" for name in names if "._" not in f".{name}"]


def _run_sphinx(source: Path, pages: Path) -> None:
    command = [sys.executable, "-m", "sphinx", "-W", "--keep-going", "-q", "--no-color"]
    command += ["-d", str(source.with_name("doctrees")), str(source), str(pages)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = done.stderr.replace(str(source), ".").strip().splitlines()
        faults = [line for line in lines if "WARNING" in line or "ERROR" in line] or lines[-1:]
        raise CourseError(f"the site has {len(faults)} fault(s): {' | '.join(faults[:5])}")


def _replace_pages(pages: Path, folder: Path) -> None:
    """The marker lists our files, so that others (a CNAME, a .git folder) are left alone."""
    marker = folder / MARKER
    (pages / ".nojekyll").touch()  # GitHub Pages would otherwise hide _static
    names = {path.relative_to(pages).as_posix() for path in pages.rglob("*") if path.is_file()}
    earlier = set(marker.read_text("utf-8").splitlines()) if marker.exists() else set()
    write_whole(marker, "\n".join(sorted(names | earlier)))
    shutil.copytree(pages, folder, dirs_exist_ok=True)
    for name in earlier - names:
        if (folder / name).resolve().is_relative_to(folder):
            (folder / name).unlink(missing_ok=True)
    write_whole(marker, "\n".join(sorted(names)))
