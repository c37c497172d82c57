"""The buttons that play a slider."""

from typing import Any

import ipywidgets as widgets

from mccourse.figures.controls import stops_beside, stops_of, tidy

FRAMES_A_SECOND = 15  # at most: the browser's clock waits while the page is painted
PLAYING = "playing" if hasattr(widgets.Play, "playing") else "_playing"  # ipywidgets 8, or 7
STOPPED, FIRST_TICK, LAST_TICK = 0, 1, 10**9


class Player:
    """Moves a slider by one stop at each tick of a clock in the browser, up to its end.

    The browser sends a tick only when the kernel has answered the one before. So frames never
    queue up, a slow figure just plays slowly, and no thread is needed.
    """

    def __init__(self, slider: widgets.ValueWidget) -> None:
        self.slider = slider
        self.buttons = widgets.Play(
            value=FIRST_TICK,
            min=STOPPED,
            max=LAST_TICK,
            interval=1000 // FRAMES_A_SECOND,
            show_repeat=False,
            layout={"width": "auto", "flex": "none", "margin": "2px 6px 2px 0"},
        )
        self._is_moving = False
        self.buttons.observe(self._on_tick, names="value")
        slider.observe(self._on_move, names="value")

    @property
    def is_playing(self) -> bool:
        return bool(getattr(self.buttons, PLAYING))

    def pause(self) -> None:
        setattr(self.buttons, PLAYING, False)

    def _on_tick(self, tick: Any) -> None:
        first = stops_of(self.slider)[0]
        if tick.new == STOPPED:
            self._move_to(first)
            self.buttons.value = FIRST_TICK  # so that the next press of Stop is a change too
        elif self.is_playing:
            _, later = stops_beside(self.slider)
            self._move_to(later[0] if later else first)
            if len(later) == 1:
                self.pause()

    def _move_to(self, stop: float) -> None:
        self._is_moving = True
        try:
            self.slider.value = stop
        except BaseException:
            self.pause()  # or the next frame would wipe the error away
            raise
        finally:
            self._is_moving = False

    def _on_move(self, move: Any) -> None:
        is_echo = tidy(move.new) == tidy(move.old)  # the browser sends our value back, rounded anew
        if not (self._is_moving or is_echo):
            self.pause()  # the reader has taken the slider
