"""Fills one column of an LMS's exported sheet, leaving every other byte as it was."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from mccourse._files import write_whole
from mccourse.errors import CourseError
from mccourse.grading.decoding import find_encoding
from mccourse.grading.submissions import Submission

NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
ASSIGNMENT = re.compile(r"\(\d+\)$|\] ?\|\d+$")  # how Canvas and Blackboard end such a header


@dataclass(frozen=True)
class Cell:
    text: str
    start: int
    end: int


class Gradebook:
    """Made before grading starts, so that a sheet which cannot be used is refused at once."""

    def __init__(self, path: Path, column: str | None = None) -> None:
        data = path.read_bytes()
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise CourseError(f"{path} is a workbook: export the gradebook as CSV")
        self.path, (self.encoding, _) = path, find_encoding(data)
        self.text = data.decode(self.encoding, "surrogateescape")
        self.separator, (self.header, *self.rows) = _table(self.text, path)
        moodle = self._moodle_column()
        self.column = self._named(column) if column else moodle or self._only_assignment()
        self.maximum = self._maximum(self.column == moodle)

    def fill(
        self, scores: list[tuple[Submission, float | None]], top: float, out: Path
    ) -> list[str]:
        """Write the filled copy into `out`, and return what the grader should know."""
        scale = float(self.maximum.replace(",", ".")) / top if self.maximum else 1
        comma = "," in self.maximum or ("." not in self.maximum and self.separator == ";")
        found = [(s, score, self._rows_of(s)) for s, score in scores]
        claimed = [rows[0] for _, _, rows in found if len(rows) == 1]
        lines, edits = [], {}
        for submission, score, rows in found:
            if len(rows) != 1 or claimed.count(rows[0]) > 1:
                lines.append(f"unmatched: {submission.student} ({len(rows)} rows in the gradebook)")
            elif score is not None:
                number = f"{round(score * scale, 2):g}"
                edits[rows[0]] = number.replace(".", ",") if comma else number
        text = self.text
        for index in sorted(edits, reverse=True):
            row, number = self.rows[index], edits[index]
            cell = row[min(self.column, len(row) - 1)]
            quoted = self.separator in number or text[cell.start : cell.start + 1] == '"'
            padding = self.separator * (self.column + 1 - len(row))
            kept = text[: cell.end if padding else cell.start] + padding
            text = kept + (f'"{number}"' if quoted else number) + text[cell.end :]
        target = out / f"filled-{self.path.name}"
        write_whole(target, text.encode(self.encoding, "surrogateescape"))
        name, out_of = self.header[self.column].text, self.maximum or f"{top:g}"
        return [f"{len(edits)} score(s) out of {out_of} in column {name!r} of {target}", *lines]

    def _rows_of(self, submission: Submission) -> list[int]:
        owner, wanted = submission.owner, _key(submission.owner.name)

        def by_id(row: list[Cell]) -> bool:
            if owner.system == "Moodle":  # "Participant 12", in any language
                return bool(re.fullmatch(rf"\D+{owner.id}", row[0].text))
            return owner.system == "Canvas" and _text(row, 1) == owner.id

        def by_name(row: list[Cell]) -> bool:
            texts = [cell.text for cell in row[: self.column]] or [cell.text for cell in row]
            pairs = [f"{a} {b}" for a, b in zip(texts, texts[1:])]
            return wanted in map(_key, texts + pairs + [t.partition("@")[0] for t in texts])

        # Where the sheet carries the system's ids, a name is no evidence: it may be a namesake's.
        has_ids = owner.system == "Canvas" or (owner.system == "Moodle" and self._moodle_column())
        return [i for i, row in enumerate(self.rows) if (by_id if has_ids else by_name)(row)]

    def _moodle_column(self) -> int | None:
        """In any language, the grade stands before the maximum, which is the same on every row."""
        if not all(re.fullmatch(r"\D+\d+", row[0].text) for row in self.rows):
            return None
        columns = [{_text(row, index) for row in self.rows} for index in range(len(self.header))]
        for index in range(len(columns) - 1, 2, -1):
            maximum, grades = columns[index], columns[index - 1] - {"", "-"}
            if len(maximum) == 1 and all(map(NUMBER.fullmatch, maximum | grades)):
                return index - 1
        return None

    def _only_assignment(self) -> int:
        found = [i for i, cell in enumerate(self.header) if ASSIGNMENT.search(cell.text)]
        if len(found) != 1:
            raise self._which("cannot tell which column takes the scores")
        return found[0]

    def _named(self, column: str) -> int:
        if column.isdecimal() and 1 <= int(column) <= len(self.header):
            return int(column) - 1
        names, wanted = [cell.text.casefold() for cell in self.header], column.casefold()
        found = [i for i, name in enumerate(names) if name == wanted]
        found = found or [i for i, name in enumerate(names) if wanted in name]
        if len(found) != 1:
            raise self._which(f"{len(found)} columns match {column!r}")
        return found[0]

    def _which(self, problem: str) -> CourseError:
        choices = ", ".join(f"{i} {cell.text!r}" for i, cell in enumerate(self.header, 1))
        return CourseError(f"{self.path}: {problem}; give --column, one of: {choices}")

    def _maximum(self, is_moodle: bool) -> str:
        """The assignment's full marks as the sheet writes them, or nothing if it does not say."""
        if stated := re.search(
            rf"\[[^\]\d]*({NUMBER.pattern})[^\]]*\]", self.header[self.column].text
        ):
            return stated[1]
        if is_moodle:
            return _text(self.rows[0], self.column + 1)
        for row in self.rows[:3]:  # Canvas: a row with no ID, "Points Possible"
            if (
                self.column > 1
                and not _text(row, 1)
                and NUMBER.fullmatch(value := _text(row, self.column))
            ):
                return value if float(value.replace(",", ".")) else ""
        return ""


def _table(text: str, path: Path) -> tuple[str, list[list[Cell]]]:
    """The separator and the rows, from the header on. The csv module cannot say where cells are."""
    tables = {separator: _split(text, separator) for separator in ",;\t|"}

    def width(separator: str) -> int:
        return max(map(len, tables[separator][:2]), default=0)

    separator = max(tables, key=width)
    rows = [row for row in tables[separator] if sum(bool(cell.text) for cell in row) > 0]
    while rows and sum(bool(cell.text) for cell in rows[0]) < 2:
        del rows[0]  # a title, or Excel's "sep=;"
    if len(rows) < 2:
        raise CourseError(f"{path} is not a table with a header and a row for each student")
    return separator, rows


def _split(text: str, separator: str) -> list[list[Cell]]:
    mark = re.escape(separator)
    pattern = re.compile(rf'(?:"((?:[^"]|"")*)"|([^{mark}\r\n]*))({mark}|\r\n|\r|\n|\Z)')
    rows, row = [], []
    for found in pattern.finditer(text, int(text.startswith("\ufeff"))):
        value = found[2] if found[1] is None else found[1].replace('""', '"')
        row.append(Cell(value.strip(), found.start(), found.start(3)))
        if found[3] != separator:
            rows.append(row)
            row = []
    return [row for row in rows if len(row) > 1 or row[0].text]


def _text(row: list[Cell], index: int) -> str:
    return row[index].text if index < len(row) else ""


def _key(name: str) -> tuple[str, ...]:
    """The same for "Zoë Martin", "martin_zoe" and "Martin, Zoe"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return tuple(sorted(re.findall(r"[^\W_]+", plain.casefold())))
