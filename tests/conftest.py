"""Options and fixtures shared by all tests."""

import gc
import os
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from support.live_figures import frames_at
from support.notebooks import run_chapter

settings.register_profile("course", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("course")


# Only `run.py test --all` runs these folders, which take most of the time.
SLOW = ("authoring", "browser", "chapters", "checks", "grading")


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out the slow folders, unless tests are named"
    )
    parser.addoption(
        "--seed", type=int, default=0, help="rerun the statistical tests on other random numbers"
    )
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")
    parser.addoption(
        "--answer-seeds", type=int, default=1, help="seeds on which to try each banked answer"
    )


def _is_quick(config):
    named = config.option.file_or_dir or config.option.keyword or config.option.markexpr
    return config.getoption("--quick") and not named


def pytest_ignore_collect(collection_path, config):
    is_slow = collection_path.parent == Path(__file__).parent and collection_path.name in SLOW
    return (is_slow and _is_quick(config)) or None  # None leaves the choice to pytest


def pytest_terminal_summary(terminalreporter, config):
    if _is_quick(config):
        terminalreporter.line(f"The quick tests. Add --all for those of {', '.join(SLOW)} too.")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks all the tests and modules again


@pytest.fixture(scope="session", autouse=True)
def quick_starts(tmp_path_factory):
    """Hides two slow optional imports, which no notebook needs, from child processes.

    They are jsonschema's parser of IRIs, loaded with nbformat, and the debugger of every kernel.
    """
    folder = tmp_path_factory.mktemp("hidden")
    for name in ("rfc3987_syntax", "debugpy"):
        (folder / f"{name}.py").write_text(f"raise ModuleNotFoundError(name={name!r})")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def seed(request):
    return request.config.getoption("--seed")


@pytest.fixture
def rng(request, seed):
    """A generator of the test's own, so that no test depends on which others ran."""
    return np.random.default_rng([seed, zlib.crc32(request.node.name.encode())])


@pytest.fixture(scope="module")
def chapter(request, seed):
    """The variables left by the chapter that the test module is named after."""
    return run_chapter(request.path.stem.removeprefix("test_"), seed)


@pytest.fixture
def frames(seed):
    """``frames(figure, 20, n=1000)``: a live figure at those settings, on 20 seeds.

    The first is the shipped one, and the others change with --seed.
    """

    def draw(figure, seeds, /, **settings):
        others = range(10_000 * seed + 1, 10_000 * seed + seeds)
        return frames_at(figure, [0, *others], settings)

    return draw


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if report.skipped and collector.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips: {report.longrepr}"
    return report
