"""Where the course's notebooks are: inside an installed wheel, or beside `lib/` in a checkout."""

from pathlib import Path

from mccourse.errors import CourseError

_PACKAGE = Path(__file__).resolve().parents[1]


def course_root() -> Path:
    """The folder that holds course/, exercises/ and solutions/."""
    for folder in (_PACKAGE / "notebooks", _PACKAGE.parents[1]):
        if (folder / "course").is_dir():
            return folder
    raise CourseError("this installation has no notebooks: install mccourse again")


def course_files(root: Path, *, solutions: bool) -> list[Path]:
    """The files to hand out or publish, relative to `root`."""
    folders = ["course", "exercises", *(["solutions"] if solutions else [])]
    patterns = [f"{folder}/[0-9][0-9]_*.ipynb" for folder in folders] + ["course/*.md"]
    found = (path for pattern in patterns for path in sorted(root.glob(pattern)))
    return [path.relative_to(root) for path in found if len(path.suffixes) == 1]
