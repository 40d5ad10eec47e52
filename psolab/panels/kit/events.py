"""Handlers that neither fail silently nor pile up."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

# Wraps a handler so that what it raises is shown in the panel: see `Panel.guard`.
Guard = Callable[[Callable[..., Any]], Callable[..., None]]


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The loop of this very callback; JupyterLab runs widget callbacks on one of their own."""
    if not hasattr(get_ipython(), "kernel"):
        return None  # a script's own loop, if it has one, is not ours to use
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Latest:
    """Calls `handler` shortly, with only the newest arguments, so that a drag never lags.

    Unless it is `patient`, it does not wait for more when it has been idle.
    Outside a kernel there is no loop to wait on, and the call is made at once.
    """

    def __init__(
        self, handler: Callable[..., object], delay: float = 0.01, patient: bool = True
    ) -> None:
        self._patient, self._last_call = patient, 0.0
        self._handler, self._delay = handler, delay
        self._waiting: tuple[Any, ...] | None = None

    def __call__(self, *arguments: Any) -> None:
        scheduled, self._waiting = self._waiting is not None, arguments
        loop = running_loop()
        if loop is None:
            self.flush()
        elif not scheduled:
            # Only after a call can events have piled up, and need time to drain.
            busy = time.monotonic() < self._last_call + self._delay
            loop.call_later(self._delay if busy or self._patient else 0, self.flush)

    def flush(self) -> None:
        arguments, self._waiting = self._waiting, None
        if arguments is not None:
            self._handler(*arguments)
            self._last_call = time.monotonic()
