"""Keeps the kernel from running ahead of a slow browser, where frames would queue behind Stop."""

import asyncio
import time
from typing import Any

import anywidget
import ipywidgets as w

from psolab.panels.kit.courier import carried, shared

_MOST_FRAMES_AHEAD = 1
_PATIENCE_SECONDS = 2.0


class Pacer(anywidget.AnyWidget):
    """The browser returns each frame's number once it has worked through what came before it."""

    _esm = """export default {
        initialize({ model }) { model.on("msg:custom", (frame) => model.send(frame)); },
    };"""

    def __init__(self) -> None:
        super().__init__(layout=shared(w.Layout))
        carried(self)
        self._sent = self._seen = 0
        self.on_msg(self._hear)

    def mark_frame(self) -> None:
        self._sent += 1
        self.send({"frame": self._sent})

    async def catch_up(self) -> None:
        """A browser that has never answered, or has stopped answering, is not waited for."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self._seen and self._sent - self._seen > _MOST_FRAMES_AHEAD:
            if time.monotonic() > deadline:
                self._seen = 0
            await asyncio.sleep(0.005)

    def _hear(self, _: object, message: dict[str, Any], __: object) -> None:
        self._seen = max(self._seen, message["frame"])
