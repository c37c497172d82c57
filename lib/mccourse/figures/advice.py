"""Tells a reader who has skipped a cell what to do about the NameError that follows."""

from typing import Any

RUN_ALL = "A cell above this one may not have been run: choose Run All, and try again."


def advise_on_missing_names(shell: Any) -> None:
    if _after_cell not in shell.events.callbacks["post_run_cell"]:
        shell.events.register("post_run_cell", _after_cell)


def _after_cell(result: Any) -> None:
    if type(getattr(result, "error_in_exec", None)) is NameError:
        print(RUN_ALL)
