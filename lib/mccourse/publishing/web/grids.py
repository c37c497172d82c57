"""Which frames of a live figure the site gets: every setting, or as many as the budget allows."""

import itertools
import math
import re
from contextlib import suppress
from dataclasses import dataclass

MOST_SETTINGS = 100  # unless the text names more
MOST_RANDOM_SETTINGS = 64  # each of these is drawn at least twice, for Resample
MOST_FRAMES_WITH_SEEDS = 60
FEWEST_SEEDS, SEEDS = 2, 4  # the shipped one among them
NUMBER_WORDS = dict(
    zip(
        "zero one two three four five six seven eight nine ten eleven twelve".split(),  # noqa: SIM905
        range(13),
    ),
    half=0.5,
    sixteen=16,
    twenty=20,
    thirty=30,
    fifty=50,
    hundred=100,
    thousand=1e3,
    million=1e6,
)
_PLAIN = r"\d+(?:\.\d+)?(?:e-?\d+)?"

Frame = tuple[int, ...]  # the stop of each control, then the presses of Resample


@dataclass(frozen=True)
class Control:
    label: str
    words: list[str]  # how each stop is shown
    numbers: list[float] | None  # None for a menu, which is never thinned
    start: int
    plays: bool = False


@dataclass(frozen=True)
class Grid:
    controls: list[Control]
    stops: list[list[int]]  # those kept, for each control
    frames: list[Frame]

    @property
    def first(self) -> Frame:
        return (*(control.start for control in self.controls), 0)


def frame_name(frame: Frame) -> str:
    return "-".join(map(str, frame))


def choose_grid(controls: list[Control], is_random: bool, text: str) -> Grid:
    """The ends, the start and every number of `text` stay. The widest gaps are filled first."""
    named = numbers_in(text)
    kept = [_needed(control, named) for control in controls]
    most = MOST_RANDOM_SETTINGS if is_random else MOST_SETTINGS
    while growing := [k for k in range(len(kept)) if _has_room(controls, kept, k, most)]:
        k = max(growing, key=lambda k: _widest_gap(kept[k])[0] / len(controls[k].words))
        kept[k] = sorted([*kept[k], _widest_gap(kept[k])[1]])
    settings = list(itertools.product(*kept))
    seeds = 1
    if is_random:
        seeds = max(FEWEST_SEEDS, min(SEEDS, MOST_FRAMES_WITH_SEEDS // len(settings)))
    frames = [(*setting, seed) for setting in settings for seed in range(seeds)]
    if is_random:
        start = [control.start for control in controls]
        frames += [(*start, seed) for seed in range(seeds, SEEDS)]
    return Grid(controls, kept, frames)


def numbers_in(text: str) -> set[float]:
    """Also those written as 10,000 or 2^{10} or 1/8 or \\frac18 or 5% or "ten"."""
    text = re.sub(r"(?<=\d)(?:,|\\,|\{,\})(?=\d{3}\b)", "", text.replace("−", "-"))
    text = re.sub(r"\\[td]?frac(?:\{(\d+)\}|(\d))(?:\{(\d+)\}|(\d))", r" \1\2/\3\4 ", text)
    found = {float(x) for x in re.findall(rf"(?<![\w.])-?{_PLAIN}", text)}
    found |= {float(x) / 100 for x in re.findall(rf"({_PLAIN})\\?%", text)}
    found |= {int(a) / int(b) for a, b in re.findall(r"(\d+)/([1-9]\d*)", text)}
    for factor, base, power in re.findall(r"(?:(\d) ?\\times ?)?(10|2)\^\{?(-?\d+)", text):
        with suppress(OverflowError):
            found.add(int(factor or 1) * float(base) ** int(power))
    return found | {
        NUMBER_WORDS[w] for w in re.findall("[a-z]+", text.lower()) if w in NUMBER_WORDS
    }


def _needed(control: Control, named: set[float]) -> list[int]:
    if control.numbers is None:
        return list(range(len(control.words)))
    stops = {k for k, x in enumerate(control.numbers) if any(math.isclose(x, y) for y in named)}
    return sorted({0, control.start, len(control.words) - 1, *stops})


def _has_room(controls: list[Control], kept: list[list[int]], k: int, most: int) -> bool:
    size = math.prod(map(len, kept)) // len(kept[k]) * (len(kept[k]) + 1)
    return len(kept[k]) < len(controls[k].words) and size <= most


def _widest_gap(stops: list[int]) -> tuple[int, int]:
    """Its width and its middle."""
    return max((b - a, (a + b) // 2) for a, b in itertools.pairwise(stops))
