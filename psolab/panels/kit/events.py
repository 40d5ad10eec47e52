"""Handlers that neither fail silently nor pile up."""

import asyncio
from collections.abc import Callable
from typing import Any

# Wraps a handler so that what it raises is shown in the panel: see `Panel.guard`.
Guard = Callable[[Callable[..., Any]], Callable[..., None]]


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The loop of this very callback; JupyterLab runs widget callbacks on one of their own."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Latest:
    """Calls `handler` shortly, with only the newest arguments, so that a drag never lags.

    Outside a kernel there is no loop to wait on, and the call is made at once.
    """

    def __init__(self, handler: Callable[..., object], delay: float = 0.01) -> None:
        self._handler, self._delay = handler, delay
        self._waiting: tuple[Any, ...] | None = None

    def __call__(self, *arguments: Any) -> None:
        scheduled, self._waiting = self._waiting is not None, arguments
        loop = running_loop()
        if loop is None:
            self.flush()
        elif not scheduled:
            loop.call_later(self._delay, self.flush)

    def flush(self) -> None:
        arguments, self._waiting = self._waiting, None
        if arguments is not None:
            self._handler(*arguments)
