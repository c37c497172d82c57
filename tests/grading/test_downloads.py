"""LMS downloads and gradebooks."""

import zipfile

import pytest

from mccourse.errors import CourseError
from mccourse.grading import submissions
from mccourse.grading.gradebook import Gradebook
from mccourse.grading.lms_names import Owner
from mccourse.grading.marking import choose_work
from mccourse.grading.submissions import Submission, find_submissions
from support.students import solved


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["Zoë M_12_assignsubmission_file_/a.ipynb", "Li_3_assignsubmission_file_a.ipynb"], ["Li", "Zoë M"]),
        (["Li_1_assignsubmission_file/a", "Li_2_assignsubmission_file/a"], ["Li (1)", "Li (2)"]),
        (["doejo_LATE_11_5001_a.ipynb", "roeal_12_5002_a_1.ipynb"], ["doejo", "roeal"]),
        (["HW_1_j_doe_attempt_2026-01-02-03-04-05_a.ipynb", "HW_1_al_attempt_2026-01-02-03-04-05.txt"], ["al", "j_doe"]),
        (["all/ada/01_lln_clt.ipynb", "all/bo/work/x.ipynb"], ["ada", "bo"]),
        (["all/ada.ipynb", "all/bo.pdf", "all/marks.csv"], ["ada", "bo"]),
        (["ada/01_lln_clt.ipynb"], ["ada"]),
        (["../../out.ipynb", "/abs.ipynb"], ["abs", "out"]),
    ],
)  # fmt: skip
def test_students_are_named(tmp_path, names, students):
    with find_submissions(zipped(tmp_path / "a.zip", dict.fromkeys(names, "x"))) as found:
        assert [submission.student for submission in found] == students
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


def test_the_latest_readable_attempt_counts_even_inside_a_zip(tmp_path):
    inner = zipped(tmp_path / "inner.zip", {"second.ipynb": solved("# second")}).read_bytes()
    files = {"al_1_999_a.ipynb": solved(), "al_1_1000_a.zip": inner, "al_1_1001_a.ipynb": "{"}
    with find_submissions(zipped(tmp_path / "a.zip", files)) as (submission,):
        work, _ = choose_work(submission, "01")
    assert work.code[-1] == "# second"
    assert work.notes[0].startswith("counted second.ipynb")


def test_limits_and_broken_zips_are_refused(tmp_path, monkeypatch):
    path = zipped(tmp_path / "a.zip", dict.fromkeys("abc", "x"))
    monkeypatch.setattr(submissions, "MOST_FILES", 2)
    with pytest.raises(CourseError, match="more than 2 files"), find_submissions(path):
        pass
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(CourseError, match="not a whole zip"), find_submissions(path):
        pass


MOODLE = (
    'Identifiant;"Nom complet";Statut;Note;"Note maximale";"Modifiée"\r\n'
    '"Participant 7";"Zoé; B";Remis;{};20,00;-\r\n"Participant 17";Li;"a\r\nb";;20,00;-\r\n'
)
CANVAS = 'Student,ID,Section,Sheet 1 (88),Total\n  Points Possible,,,10.00,\n"Doe, Jo",7,A,{},\n'
BLACKBOARD = '"Last"\t"First"\t"Username"\t"S1 [Total Pts: 14 Score] |5"\n"B"\t"Z"\t"zb1"\t"{}"\n'


@pytest.mark.parametrize(
    ("text", "encoding", "owner", "column", "written"),
    [
        (MOODLE, "cp1252", Owner("Zoé B", "Moodle", "7"), None, "14,29"),
        (MOODLE, "utf-8-sig", Owner("Zoé B", "Moodle", "7"), None, "14,29"),
        (CANVAS, "utf-8", Owner("doejo", "Canvas", "7"), None, "7.14"),
        (BLACKBOARD, "utf-16", Owner("zb1", "Blackboard", "zb1"), None, "10"),
        ('Name,Mark\n"Martin, Zoë",{}', "utf-8", Owner("zoe_martin"), "mark", "5"),
    ],
)
def test_only_the_score_changes(tmp_path, text, encoding, owner, column, written):
    path = tmp_path / "book.csv"
    path.write_bytes(text.format("").encode(encoding))
    scores = [(Submission(owner.name, owner), 5), (Submission("Nobody", Owner("Nobody")), 1)]
    lines = Gradebook(path, column).fill(scores, 7, tmp_path)
    assert (tmp_path / "filled-book.csv").read_bytes() == text.format(written).encode(encoding)
    assert lines[1].startswith("unmatched: Nobody")


def test_an_unclear_column_is_never_guessed(tmp_path):
    (tmp_path / "book.csv").write_text("Student,ID,A (1),B (2)\nJo,7,,\n")
    with pytest.raises(CourseError, match="--column"):
        Gradebook(tmp_path / "book.csv")
