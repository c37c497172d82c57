"""Remembers the frames of the figure in use, and draws the likely next ones while Python is idle.

A drawing function reads the notebook's variables, and any code may change those. So all is
forgotten as soon as the kernel does anything but answer this figure's own controls. It follows
that only one figure at a time holds frames.
"""

import asyncio
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from IPython.core.getipython import get_ipython
from IPython.utils.capture import capture_output

KEPT_FRAMES = 32  # about 100 kB each
IDLE_SECONDS = 0.06  # a slider that is being dragged sends its next value sooner than this
SENDING_SECONDS = 0.005  # long enough for the last frame to leave the kernel
EVENTS = ("pre_execute", "post_execute")  # IPython fires these round each cell and widget message

Setting = TypeVar("Setting", bound=Hashable)
Frame = TypeVar("Frame")


class FrameMemory(Generic[Setting, Frame]):
    """`draw` makes the frame of a setting. `widget_ids` are those of the figure's own controls."""

    def __init__(self, draw: Callable[[Setting], Frame], widget_ids: Collection[str]) -> None:
        self._draw, self._widget_ids = draw, widget_ids
        self._frames: dict[Setting, Frame] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._events: Any = None  # IPython's, while they are being watched

    @property
    def is_in_use(self) -> bool:
        return self._events is not None

    def frame(self, setting: Setting) -> Frame:
        self._stop_drawing_ahead()
        if not self._is_answering_a_control():
            self.forget()
            return self._draw(setting)
        self._watch()
        frame = self._frames.pop(setting) if setting in self._frames else self._draw(setting)
        self._keep(setting, frame)
        return frame

    def draw_ahead(self, settings: list[Setting], after: float = IDLE_SECONDS) -> None:
        """One frame at a time, so that the kernel can answer a message between any two."""
        missing = [setting for setting in settings if setting not in self._frames]
        if missing and self.is_in_use:
            with suppress(RuntimeError):  # a kernel with no event loop
                loop = asyncio.get_running_loop()
                self._timer = loop.call_later(after, self._draw_first, missing)

    def forget(self) -> None:
        self._stop_drawing_ahead()
        self._frames.clear()
        if self.is_in_use:
            for event in EVENTS:
                self._events.unregister(event, self._on_activity)
            self._events = None

    def _draw_first(self, settings: list[Setting]) -> None:
        # Errors and printing are left for the time when the reader asks for this frame.
        with suppress(Exception, KeyboardInterrupt):
            with capture_output() as printed:
                frame = self._draw(settings[0])
            if self.is_in_use and not (printed.stdout or printed.outputs):
                self._keep(settings[0], frame)
        self.draw_ahead(settings[1:])

    def _keep(self, setting: Setting, frame: Frame) -> None:
        self._frames[setting] = frame
        if len(self._frames) > KEPT_FRAMES:
            del self._frames[next(iter(self._frames))]

    def _stop_drawing_ahead(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _watch(self) -> None:
        if not self.is_in_use:
            shell: Any = get_ipython()
            self._events = shell.events
            for event in EVENTS:
                self._events.register(event, self._on_activity)

    def _on_activity(self) -> None:
        if not self._is_answering_a_control():
            self.forget()

    def _is_answering_a_control(self) -> bool:
        kernel: Any = getattr(get_ipython(), "kernel", None)
        message = kernel.get_parent() if hasattr(kernel, "get_parent") else None
        return (message or {}).get("content", {}).get("comm_id") in self._widget_ids
