"""Finds exercises by sheet and by name."""

import difflib
import pkgutil
from functools import cache
from importlib import import_module

from mccourse.checks import sheets
from mccourse.checks.exercise import Exercise


def sheet_numbers() -> list[str]:
    """The sheets that have checks: "01", "02"..."""
    names = (module.name for module in pkgutil.iter_modules(sheets.__path__))
    return sorted(name.removeprefix("sheet_") for name in names if name.startswith("sheet_"))


@cache
def exercises_of(sheet: str) -> tuple[Exercise, ...]:
    """The checked exercises of a sheet such as "03", in order."""
    if sheet not in sheet_numbers():
        raise ValueError(f"sheet must be one of {', '.join(sheet_numbers())}, got {sheet!r}")
    members = vars(import_module(f"{sheets.__name__}.sheet_{sheet}")).values()
    return tuple(
        member()
        for member in members
        if isinstance(member, type) and issubclass(member, Exercise) and hasattr(member, "name")
    )


def find_exercise(name: str) -> Exercise:
    """The exercise whose function has this name."""
    names = []
    for sheet in sheet_numbers():
        for exercise in exercises_of(sheet):
            if exercise.name == name:
                return exercise
            names.append(exercise.name)
    close = difflib.get_close_matches(name, names, n=1)
    advice = f"Did you mean {close[0]!r}?" if close else "Keep the name that the sheet gives it."
    raise ValueError(f"No exercise is called {name!r}. {advice}")
