"""The kernel's half of playing a slider. The browser's half is in tests/browser."""

import pytest

from mccourse import live
from mccourse.figures import LogSlider, Slider
from mccourse.figures.player import PLAYING, STOPPED


def played(slider, draw=lambda ax, x: f"{x:g}"):
    figure = live(x=slider, size=(2, 1))(draw)
    return figure, figure.players["x"]


def play(figure, ticks, jump=1):
    buttons, seen = figure.players["x"].buttons, []
    setattr(buttons, PLAYING, True)
    for _ in range(ticks):
        buttons.value += jump
        seen.append(figure.readout)
    return " ".join(seen)


@pytest.mark.parametrize(
    ("slider", "frames"),
    [
        (Slider("x", 1, 4, start=2, play=True), "3 4 4 4"),
        (Slider("x", 0.2, 0.8, step=0.2, play=True), "0.4 0.6 0.8 0.8"),
        (LogSlider("x", 1, 5, start=5, play=True), "1 2 5 5"),
    ],
)
def test_it_plays_to_the_end_and_from_the_end_starts_again(slider, frames):
    figure, player = played(slider)
    assert not player.is_playing
    assert play(figure, 4) == frames
    assert not player.is_playing


def test_ticks_that_passed_during_a_slow_frame_skip_no_stop():
    figure, _ = played(Slider("x", 1, 9, play=True))
    assert play(figure, 3, jump=7) == "2 3 4"


def test_stop_goes_back_to_the_first_stop_every_time():
    figure, player = played(Slider("x", 1, 9, start=4, play=True))
    for _ in range(2):
        player.buttons.value = STOPPED
        assert figure.readout == "1"
        figure.controls["x"].value = 6


def test_a_hand_on_the_slider_or_an_error_pauses_it():
    figure, player = played(Slider("x", 1, 9, play=True), lambda ax, x: str(1 / (x - 7)))
    play(figure, 1)
    figure.controls["x"].value = 6
    assert not player.is_playing
    with pytest.raises(ZeroDivisionError):
        play(figure, 1)
    assert not player.is_playing
