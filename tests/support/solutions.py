"""The course's own solutions, as functions."""

import ast
from functools import cache

from mccourse.checks import assignments, counting, exercises_of
from mccourse.publishing.contents import assignment_of
from support.notebooks import ROOT, sources

EXERCISES = [exercise for assignment in assignments() for exercise in exercises_of(assignment)]


@cache
def _variables(assignment):
    """Imports, constants and functions: a practical's experiments are not run."""
    (path,) = (p for p in ROOT.glob("solutions/*.ipynb") if assignment_of(p) == assignment)
    variables = {}
    for statement in ast.parse("\n".join(sources(path, "code"))).body:
        is_constant = (
            isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]).isupper()
        )
        if is_constant or isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef):
            exec(ast.unparse(statement), variables)
    return variables


def notebook_of(exercise):
    return _variables(next(a for a in assignments() if exercise in exercises_of(a)))


def solution_of(exercise):
    return notebook_of(exercise)[exercise.name]


_RUNS = {}


def remembering(estimator):
    """The same estimator, but a run that it has made before is looked up and not made again.

    A check has one generator for each case, so the generator's state names the run, as long as the
    other arguments are the check's own.
    """

    def recall(**arguments):
        rng = arguments["rng"]
        bits = rng.bit_generator
        is_counted = any(kind.__module__ == counting.__name__ for kind in type(rng).__mro__)
        if is_counted or bits.seed_seq.n_children_spawned:
            return estimator(**arguments)  # its draws must be seen, or are not all in its state
        state = bits.state
        run = estimator, *state.pop("state").values(), *state.values()
        if run not in _RUNS:
            result = estimator(**arguments)
            if bits.seed_seq.n_children_spawned:
                return result
            _RUNS[run] = result, bits.state
        result, bits.state = _RUNS[run]
        return result

    return recall
