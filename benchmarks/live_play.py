"""Frames a second of every slider that plays, in JupyterLab in Chromium.

Run: python benchmarks/live_play.py [01 02 ...]
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import Lab, chromium_page, lab_server
from support.notebooks import ROOT

COUNT = """cell => {
    window.loads = [];
    cell.addEventListener("load", () => loads.push(performance.now()), true);
}"""


def rates(lab: Lab, name: str) -> list[float]:
    """The first such slider of each figure, from its left end to its right."""
    lab.open(name)
    lab.run_all()
    found = []
    for cell in lab.page.locator(".jp-Notebook .jp-CodeCell:has(.widget-play)").all():
        play, stop, _ = cell.locator(".widget-play").first.locator("button").all()
        stop.click()
        lab.page.wait_for_timeout(600)
        cell.evaluate(COUNT)
        play.click()
        play.locator(".fa-pause").wait_for()
        play.locator(".fa-play").wait_for()
        lab.page.wait_for_timeout(300)
        loads = lab.page.evaluate("loads")
        found.append(1000 * (len(loads) - 1) / (loads[-1] - loads[0]))
    lab.command("docmanager:save")
    lab.page.evaluate(f"{lab.PANEL}.sessionContext.shutdown()")
    return found


def main(chapters: list[str]) -> None:
    found: list[float] = []
    with (
        tempfile.TemporaryDirectory() as scratch,
        chromium_page() as page,
        lab_server([sys.executable, "-m", "jupyterlab"], scratch, Path(scratch)) as server,
    ):
        for path in sorted(ROOT.glob("course/*.ipynb")):
            if b"play=True" in path.read_bytes() and (not chapters or path.name[:2] in chapters):
                shutil.copy(path, scratch)
                of_chapter = rates(Lab(page, server), path.name)
                print(path.stem, *(f"{rate:.1f}" for rate in of_chapter), flush=True)
                found += of_chapter
    print(
        f"{len(found)} figures: median {median(found):.1f} frames a second, "
        f"least {min(found):.1f}; {sum(rate >= 10 for rate in found)} reach 10"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
