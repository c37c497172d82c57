"""Grades as data: grades.csv, and Gradescope's results.json."""

import csv
import io
import json

from mccourse.checks import exercises_of
from mccourse.grading.marking import Grade, max_score
from mccourse.grading.submissions import Submission


def grades_csv(sheet: str, grades: list[tuple[Submission, Grade]]) -> bytes:
    names = [exercise.name for exercise in exercises_of(sheet)]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["student", "status", "score", "max_score", *names, "notes"])
    for submission, grade in grades:
        points: list[float | None] = [*grade.points(sheet)] or [None] * len(names)
        numbers = [grade.score(sheet), max_score(sheet), *points]
        cells = ["" if number is None else f"{number:g}" for number in numbers]
        notes = " | ".join(grade.notes)
        writer.writerow([_as_text(submission.student), grade.status, *cells, _as_text(notes)])
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8


def _as_text(value: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; some split cells at ";" too."""
    value = "".join(c if c.isprintable() else " " for c in value).replace(";", ",")
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value


def gradescope_json(sheet: str, grade: Grade) -> str:
    tests = [
        {
            "name": exercise.name,
            "score": points,
            "max_score": exercise.points,
            "status": "passed" if report.passed else "failed",
            "output": report.message,
        }
        for exercise, report, points in zip(exercises_of(sheet), grade.reports, grade.points(sheet))
    ]
    results = {
        "score": grade.score(sheet) or 0,  # Gradescope has no way to say "no score"
        "output": "\n".join([grade.status, *grade.notes]),
        "output_format": "text",
        "test_output_format": "text",
        "tests": tests,
    }
    return json.dumps(results, indent=1) + "\n"
