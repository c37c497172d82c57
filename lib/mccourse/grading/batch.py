"""`mccourse grade`: a whole class, on every core."""

import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import SimpleQueue

from tqdm import tqdm

from mccourse._files import write_whole
from mccourse.errors import CourseError
from mccourse.grading import pages, tables
from mccourse.grading.gradebook import Gradebook
from mccourse.grading.marking import Grade, choose_work, mark, max_score
from mccourse.grading.reading import Unreadable, Work
from mccourse.grading.records import Finished, settle_seed
from mccourse.grading.submissions import Submission, find_submissions
from mccourse.grading.supervisor import Limits, Supervisor


def grade_class(
    sheet: str,
    path: Path,
    out: Path,
    *,
    seed: int | None = None,
    limits: Limits = Limits(),  # noqa: B008
    jobs: int | None = None,
    gradebook: Gradebook | None = None,
    gradescope: bool = False,
) -> list[str]:
    """Write the grades, the feedback and the summary into `out`. Returns lines for the user."""
    if path.resolve() == out.resolve():
        raise CourseError("--out must not be the folder of the submissions")
    with find_submissions(path, ignore=out, one_student=gradescope) as submissions:
        seed = settle_seed(out, sheet, seed)
        run = _Run(sheet, seed, limits, out, submissions)
        grades = list(zip(submissions, run.all(jobs or _cores())))
    write_whole(out / "grades.csv", tables.grades_csv(sheet, grades))
    write_whole(out / "summary.html", pages.summary_page(sheet, seed, grades, run.page_names))
    lines = [
        f"{len(grades)} submission(s), {run.reused} reused; seed {seed}. See {out / 'summary.html'}"
    ]
    lines += [f"no score for {s.student}: {g.status}" for s, g in grades if not g.reports]
    if gradescope:
        write_whole(out / "results.json", tables.gradescope_json(sheet, grades[0][1]))
    if gradebook:
        scores = [(submission, grade.score(sheet)) for submission, grade in grades]
        lines += gradebook.fill(scores, max_score(sheet), out)
    return lines


class _Run:
    def __init__(
        self, sheet: str, seed: int, limits: Limits, out: Path, submissions: list[Submission]
    ) -> None:
        self.sheet, self.seed, self.limits, self.out = sheet, seed, limits, out
        self.submissions, self.reused = submissions, 0
        self.page_names = pages.file_names([submission.student for submission in submissions])
        self.finished = Finished(out, sheet, seed, limits)
        self.idle: SimpleQueue[Supervisor] = SimpleQueue()

    def all(self, jobs: int) -> list[Grade]:
        supervisors = [Supervisor(self.sheet, self.seed, self.limits) for _ in range(jobs)]
        for supervisor in supervisors:
            self.idle.put(supervisor)
        pool = ThreadPoolExecutor(jobs)
        try:
            futures = [pool.submit(self.one, submission) for submission in self.submissions]
            for future in tqdm(as_completed(futures), "grading", len(futures), disable=None):
                future.result()
            return [future.result() for future in futures]
        finally:
            for supervisor in supervisors:
                supervisor.cancelled.set()
            pool.shutdown(cancel_futures=True)
            for supervisor in supervisors:
                supervisor.close()

    def one(self, submission: Submission) -> Grade:
        supervisor, work = self.idle.get(), Work([])
        try:
            work, statements = choose_work(submission, self.sheet)
            if grade := self.finished.get(work.code):
                self.reused += 1
            else:
                grade = mark(statements, supervisor)
                self.finished.put(work.code, grade)
        except Unreadable as failure:
            grade = Grade(failure.status, notes=[str(failure)])
        except (CourseError, OSError):
            raise  # the machine's trouble, and not this student's
        except Exception as error:
            grade = Grade("grader error", notes=[f"mark by hand: {type(error).__name__}: {error}"])
        finally:
            self.idle.put(supervisor)
        grade.notes = ["late"] * submission.late + work.notes + grade.notes
        page = pages.feedback_page(self.sheet, submission.student, grade, work.written)
        write_whole(self.out / "feedback" / self.page_names[submission.student], page)
        return grade


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
