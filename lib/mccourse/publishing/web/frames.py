"""Has the frames of all the chapters drawn, a chapter on each core."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tqdm import tqdm

from mccourse._effort import ONE_THREAD, cores
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.web.store import FOLDER, Figure, figures_of


def draw_frames(chapters: list[Path], site: Path) -> dict[Path, list[Figure]]:
    """Frames go straight into the site, where the next build finds them even after a failure."""
    saved = {path: notebooks.read(path) for path in chapters}
    left = {path: sum(not f.is_done for f in figures_of(saved[path], site)) for path in chapters}
    waiting = sorted(filter(left.get, chapters), key=lambda path: -left[path])
    running: list[subprocess.Popen[str]] = []
    pool = ThreadPoolExecutor(cores())
    with tqdm(desc="drawing", unit=" frames", disable=None if waiting else True) as bar:
        try:
            jobs = {pool.submit(_draw, path, site, bar, running): path for path in waiting}
            for done, job in enumerate(as_completed(jobs), 1):
                bar.write(f"[{done}/{len(jobs)}] {jobs[job].stem}: drew {job.result()} frames")
                sys.stdout.flush()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for process in running:
                process.kill()
    return {path: [f for f in figures_of(saved[path], site) if f.is_drawable] for path in chapters}


def drop_other_frames(site: Path, figures: list[Figure]) -> None:
    folders = {figure.folder for figure in figures}
    for folder in set((site / FOLDER).glob("*")) - folders:
        shutil.rmtree(folder, ignore_errors=True)
    for figure in figures:
        for path in set(figure.folder.glob("*.webp")) - set(
            map(figure.picture, figure.grid.frames)
        ):
            path.unlink()


def _draw(path: Path, site: Path, bar: tqdm, running: list[subprocess.Popen[str]]) -> int:
    command = [
        sys.executable,
        "-m",
        "mccourse.publishing.web.drawing",
        str(path.resolve()),
        str(site),
    ]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        variables = os.environ | ONE_THREAD | {"MPLBACKEND": "agg", "IPYTHONDIR": scratch}
        with (
            open(Path(scratch) / "errors", "w+", encoding="utf-8", errors="replace") as errors,
            subprocess.Popen(
                command,
                cwd=path.parent,
                env=variables,
                stdout=subprocess.PIPE,
                stderr=errors,
                encoding="utf-8",
            ) as process,
        ):
            running.append(process)
            drawn, fault = 0, ""
            for line in process.stdout or ():
                drawn, fault = (drawn + 1, "") if line == "frame\n" else (drawn, line.strip())
                bar.update()
            if process.wait():
                errors.seek(0)
                raise CourseError(
                    f"{path}, {fault or errors.read()[-300:] or 'its process was ended'}"
                )
    return drawn
