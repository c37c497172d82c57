"""Whose file is this? What the names in an LMS's download say."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_")
CANVAS = re.compile(r"(?P<name>[^\W_]+)(?P<late>_(?:LATE|late))?_(?P<id>\d+)_(?P<attempt>\d{3,})_.")
BLACKBOARD = re.compile(r"(?P<head>.+_.+?)_attempt_(?P<attempt>\d{4}(?:-\d\d){5})")
SHEET_LIKE = re.compile(r"\d\d_|sheet|untitled|exercises$|course$", re.I)


@dataclass(frozen=True)
class Owner:
    name: str
    system: str = ""
    id: str = ""


@dataclass(frozen=True)
class Label:
    owner: Owner
    attempt: str = ""  # sorts in the order of handing in
    late: bool = False


def labels(paths: Sequence[PurePosixPath]) -> list[Label]:
    """For each file: the LMS's student, or else the student's folder, or else the file's stem."""
    assignment = _blackboard_assignment(paths)
    depth = _wrapping_folders(paths)
    return [
        _from_lms(path, assignment)
        or Label(Owner(path.parts[depth] if len(path.parts) > depth + 1 else path.stem))
        for path in paths
    ]


def _from_lms(path: PurePosixPath, assignment: str) -> Label | None:
    for part in path.parts:
        if found := MOODLE.match(part):
            return Label(Owner(found["name"], "Moodle", found["id"]))
        if found := BLACKBOARD.match(part):
            head = found["head"]
            user = head.removeprefix(assignment) if assignment else head.rpartition("_")[2]
            return Label(Owner(user, "Blackboard", user), found["attempt"])
    # A student's own "hw_1_2026_final" has this shape too, so look only where Canvas puts it.
    if (found := CANVAS.match(path.parts[0])) or (
        len(path.parts) > 1
        and "submissions" in path.parts[0]
        and (found := CANVAS.match(path.parts[1]))
    ):
        owner = Owner(found["name"], "Canvas", found["id"])
        return Label(owner, found["attempt"].zfill(20), bool(found["late"]))
    return None


def _blackboard_assignment(paths: Sequence[PurePosixPath]) -> str:
    """Assignments and user names may both hold underscores: the shared start is the assignment."""
    heads = {found["head"] for p in paths for part in p.parts if (found := BLACKBOARD.match(part))}
    shared = os.path.commonprefix(sorted(heads)) if len(heads) > 1 else ""
    return shared[: shared.rfind("_") + 1]


def _wrapping_folders(paths: Sequence[PurePosixPath]) -> int:
    """How many leading folders hold the whole class, as when a folder is zipped."""
    depth = 0
    while (
        all(len(p.parts) > depth + 1 for p in paths) and len({p.parts[depth] for p in paths}) == 1
    ):
        if len(paths) == 1 or all(SHEET_LIKE.match(p.parts[depth + 1]) for p in paths):
            break  # one student's own folder
        depth += 1
    return depth
