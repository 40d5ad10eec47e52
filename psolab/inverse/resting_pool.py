"""Worker processes for a notebook's kernel, which may be killed at any moment.

The standard pool would fork the kernel's threads and sockets, or else leave named semaphores and
a tracking process behind. These workers share two pipes with their parent and nothing more, so
they end when it does. They also end after a while without work, and come back with the next.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import cache
from typing import Any

IDLE_SECONDS = 60.0
_MOST_WORKERS = 4  # a server may have a kernel for each of a whole class
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# A kernel's interrupt goes to all its children.
_PROGRAM = f"from signal import *; signal(SIGINT, SIG_IGN); from {__name__} import serve; serve()"


@cache
def shared_pool() -> Executor | None:
    """The one pool of this process; None if there is only one core."""
    return RestingPool(min(cores(), _MOST_WORKERS)) if cores() > 1 else None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class RestingPool(Executor):
    def __init__(self, workers: int) -> None:
        self._max_workers = workers
        self._tasks: queue.SimpleQueue[tuple[Future[Any], bytes]] = queue.SimpleQueue()
        self._lock, self._awake = threading.Lock(), 0

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            self._tasks.put((future, pickle.dumps((function, args, kwargs))))
            if self._awake < self._max_workers:
                threading.Thread(target=self._attend, name="psolab worker", daemon=True).start()
                self._awake += 1
        return future

    def _attend(self) -> None:
        """Pass tasks to one process for as long as they come. A lost one is replaced."""
        worker = None
        while task := self._next_task():
            future, message = task
            if not future.set_running_or_notify_cancel():
                continue
            try:
                worker = worker or _started()
                assert worker.stdin and worker.stdout
                worker.stdin.write(message)
                worker.stdin.flush()
                worked, outcome = pickle.load(worker.stdout)
            except Exception as error:
                _end(worker)
                worker, worked = None, False
                outcome = BrokenExecutor(
                    f"A worker process was lost ({error!r:.80}), perhaps for want of memory. "
                    "Press Play to go on with a new one."
                )
            future.set_result(outcome) if worked else future.set_exception(outcome)
        _end(worker)

    def _next_task(self) -> tuple[Future[Any], bytes] | None:
        while True:
            with suppress(queue.Empty):
                return self._tasks.get(timeout=IDLE_SECONDS)
            with self._lock:
                if self._tasks.empty():
                    self._awake -= 1
                    return None


def _started() -> "subprocess.Popen[bytes]":
    settings = dict.fromkeys(_THREAD_LIMITS, "1")
    settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command, pipe = [sys.executable, "-P", "-c", _PROGRAM], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | settings)


def _end(worker: "subprocess.Popen[bytes] | None") -> None:
    if worker:
        with suppress(OSError), worker:  # leaving it closes the pipes, and waits
            worker.kill()


def serve() -> None:
    """A worker's life: answer each task, until the parent's end of a pipe closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task prints must not pass for an answer
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                outcome = True, function(*args, **kwargs)
            except Exception as error:
                outcome = False, error
            pickle.dump(outcome, answers)
            answers.flush()
    os._exit(0)
