"""A handed-in file as code cells and written answers. No cell metadata is needed."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from mccourse.grading.decoding import find_encoding

HEADING = re.compile(r"[\s*_#]*Answer to (P\d+)[.:]?[*_]*[.:]?", re.I)
PLACEHOLDER = re.compile(r"\*?Keep the heading above, and replace this line with your answer\.\*?")
SCRIPT_CELL = re.compile(r"^# (?:In\[.*\]:|%%.*)$", re.M)
DEFINES = re.compile(r"^def\s+\w+\(", re.M)
CODE_CHARACTERS = 2 * 10**6


class Unreadable(Exception):
    """A file that cannot be graded. It gets this status, and no score."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass
class Written:
    text: str = ""
    pictures: list[str] = field(default_factory=list)  # data URLs


@dataclass
class Work:
    code: list[str]
    written: dict[str, Written] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_work(data: bytes, name: str) -> Work:
    if data.startswith(b"%PDF"):
        raise Unreadable("not a notebook (PDF)", "is a PDF")
    encoding, guessed = find_encoding(data)
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").strip().rstrip("\0\x1a")
    if not text:
        raise Unreadable("empty file", "is empty")
    if text.startswith("<"):
        raise Unreadable("not a notebook (HTML)", "is a web page")
    if text.startswith("{") and not text.startswith("{\\rtf"):
        work = _from_notebook(text)
    elif name.lower().endswith((".py", ".ipynb")) and DEFINES.search(script := _unix_lines(text)):
        work = _from_script(script)
    else:
        raise Unreadable("not a notebook", "is neither a notebook nor a Python script")
    if sum(map(len, work.code)) > CODE_CHARACTERS:
        raise Unreadable("too large", f"has over {CODE_CHARACTERS:,} characters of code")
    if guessed:
        work.notes.append(f"not saved as UTF-8: read as {encoding}")
    return work


def _from_notebook(text: str) -> Work:
    try:
        notebook, _ = json.JSONDecoder(strict=False).raw_decode(text)
    except (ValueError, RecursionError) as error:
        raise Unreadable("damaged notebook", f"is truncated or invalid JSON: {error}") from None
    try:
        sheets = notebook.get("worksheets") or [notebook]  # format 3 has worksheets
        cells = [cell for sheet in sheets for cell in sheet["cells"] if isinstance(cell, dict)]
        return _from_cells([(c.get("cell_type"), _source(c), _pictures(c)) for c in cells])
    except (AttributeError, KeyError, TypeError):
        raise Unreadable("not a notebook", "is JSON, but has no notebook cells") from None


def _source(cell: dict[str, Any]) -> str:
    text = "".join(cell.get("source") or cell.get("input") or "")
    return _unix_lines(text.encode(errors="replace").decode())


def _pictures(cell: dict[str, Any]) -> list[str]:
    return [
        f"data:{kind};base64," + re.sub(r"[^\w+/=]", "", "".join(bundle[kind]), flags=re.A)
        for bundle in (cell.get("attachments") or {}).values()
        for kind in ("image/png", "image/jpeg")
        if kind in bundle
    ]


def _from_script(text: str) -> Work:
    """Exports keep the text cells as comments."""
    comments = re.findall(r"(?:^#.*\n?)+", text, re.M)
    prose = [re.sub(r"^# ?", "", SCRIPT_CELL.sub("", block), flags=re.M) for block in comments]
    answers = [
        part for block in prose for part in re.split(r"^(?=\*\*Answer|#)", block, flags=re.M)
    ]
    written = _from_cells([("markdown", part.strip(), []) for part in answers]).written
    return Work(SCRIPT_CELL.split(text), written)


def _from_cells(cells: list[tuple[Any, str, list[str]]]) -> Work:
    """A written answer runs from its heading to the next title or code cell."""
    work, answer = Work([]), None
    for kind, source, pictures in cells:
        if heading := HEADING.match(source):
            answer = work.written.setdefault(heading[1].upper(), Written())
            source = source[heading.end() :]
        elif kind == "code":
            work.code.append(source)
            answer = None if source.strip() else answer
        elif kind == "heading" or re.match(r"##? ", source):
            answer = None
        if answer is not None:
            answer.text = f"{answer.text}\n\n{PLACEHOLDER.sub('', source).strip()}".strip()
            answer.pictures += pictures
    return work


def _unix_lines(text: str) -> str:
    return re.sub(r"\r+\n?", "\n", text)
