"""Loads what the other tabs need while the kernel has nothing to do, as a spare one has not."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import import_module

from psolab import panels

# Held during each step. Two threads that import modules of one circle can each get half of it.
STEP = threading.RLock()
_LIBRARIES = ("scipy.linalg", "scipy.sparse", "scipy.optimize", "scipy.interpolate", "matplotlib")
_TICK_SECONDS, _BUSY_SHARE = 0.1, 0.05
_TICKS_AT_FIRST, _TICKS_AFTER_USE = 12, 25


@cache
def start_warming() -> None:
    if hasattr(os, "register_at_fork"):  # a child must not inherit a half-done import
        os.register_at_fork(before=_wait_for_step)
    threading.Thread(target=_warm, name="psolab warming", daemon=True).start()


def steps() -> Iterator[Callable[[], object]]:
    """Each is short, since one that has begun slows whatever the user does meanwhile."""
    for library in (*_LIBRARIES, "numba"):
        yield partial(import_module, library)
    for name in panels.__all__:
        yield partial(getattr, panels, name)
    yield _start_compiling


def _warm() -> None:
    _wait_for_rest(_TICKS_AT_FIRST)
    for step in steps():
        with STEP, suppress(Exception):  # the tab that needs it will say what is wrong
            step()
        _wait_for_rest(1)


def _wait_for_rest(ticks: int) -> None:
    """The kernel's own use of the processor tells of every drag, run and page that is loading."""
    while ticks:
        before = time.process_time()
        time.sleep(_TICK_SECONDS)
        is_busy = time.process_time() - before > _BUSY_SHARE * _TICK_SECONDS
        ticks = _TICKS_AFTER_USE if is_busy else ticks - 1


def _wait_for_step() -> None:
    with STEP:
        pass


def _start_compiling() -> None:
    from psolab.models import recursion
    from psolab.models.ves import kernel

    kernel.COMPILED.start()
    recursion.REAL.start_compiling()
    recursion.COMPLEX.start_compiling()
