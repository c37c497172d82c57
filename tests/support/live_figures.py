"""Moves the controls of live figures, which nbval never does."""

import warnings
from types import SimpleNamespace

import ipywidgets

from mccourse import LiveFigure


def live_figures(chapter):
    return {name: f for name, f in vars(chapter).items() if isinstance(f, LiveFigure)}


def frame(figure, resamples=0, /, **settings):
    """The numbers, `text` and `picture` of one frame, by default on the shipped seed.

    Controls that are not named stand as they started, and the figure is left as it was.
    """
    (only,) = frames_at(figure, [resamples], settings)
    return only


def frames_at(figure, resamples, settings):
    found, values = [], figure.values_of(**settings)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for presses in resamples:
            picture, text, _ = figure.picture_at(values, presses)
            numbers = getattr(text, "numbers", {})
            found.append(SimpleNamespace(text=str(text), picture=picture, **numbers))
    return found


def sweep(figure, name, /, **settings):
    """The frame at every stop of one control, by its value or, for a menu, its words."""
    control = figure.controls[name]
    if isinstance(control, ipywidgets.Dropdown):
        stops = [words for words, _ in control.options]
    elif hasattr(control, "options"):
        stops = [value for _, value in control.options]
    else:
        steps = range(round((control.max - control.min) / control.step) + 1)
        stops = [round(control.min + k * control.step, 10) for k in steps]
    return {stop: frame(figure, **settings, **{name: stop}) for stop in stops}


def extremes(control):
    """The trait that sets a control, and its ends: for a menu, every entry."""
    if isinstance(control, ipywidgets.SelectionSlider):
        return "index", [0, len(control.options) - 1]
    if hasattr(control, "options"):
        return "index", list(range(len(control.options)))
    if isinstance(control.value, bool):
        return "value", [False, True]
    return "value", [control.min, control.max]


def visit_ends(figure):
    """Set each control to its ends in turn, then all at once. Yields the name of what moved."""
    starts = {}
    for name, control in figure.controls.items():
        trait, ends = extremes(control)
        starts[name] = getattr(control, trait)
        for end in ends:
            if end != starts[name]:
                setattr(control, trait, end)
                yield name
        setattr(control, trait, starts[name])
    if len(figure.controls) > 1:
        for side in (0, -1):
            for control in figure.controls.values():
                trait, ends = extremes(control)
                setattr(control, trait, ends[side])
            yield None
        for name, control in figure.controls.items():
            setattr(control, extremes(control)[0], starts[name])


def assert_responds(figure, title="the figure"):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first = figure.png
        seen = {name: {first} for name in figure.controls}
        for name in visit_ends(figure):
            assert not figure.problem, f"{title}: {figure.problem}"
            if name is not None:
                assert figure.png not in seen[name], f"{title} does not change with {name}"
                seen[name].add(figure.png)
        assert figure.png == first, f"{title} does not come back to its first picture"
        if figure.is_random:
            figure.resample()
            assert figure.png != first, f"{title} does not change with Resample"


def assert_all_respond(chapter):
    figures = live_figures(chapter)
    assert figures
    for title, figure in figures.items():
        assert figure.readout, f"{title} has no read-out"
        assert_responds(figure, title)
