"""Many runs at once, each on one worker, with the results that they would give at home."""

import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from psolab.inverse.run import Run

# A run comes home after each turn, so that it can be shown, saved or stopped.
_TURN_SECONDS, _LONGEST_TURN = 2.0, 10.0
_POLL_SECONDS = 0.05
_STAGES = {"search": (0.0, 0.1), "polish": (0.1, 0.0), "sample": (0.1, 0.9), "done": (1.0, 0.0)}
LOST = "Its worker process was lost, perhaps for want of memory."


class SideBySide:
    """Iterating takes the runs to their ends, and yields the names of those that have just ended.

    `runs` holds each as it last stood, and `failed` why one has no result. Without an executor
    they are run here, one after another.
    """

    def __init__(self, runs: Mapping[str, Run], executor: Any = None) -> None:
        self.runs = dict(runs)
        self.failed: dict[str, str] = {}
        self.ended: list[str] = []
        self._workers = getattr(executor, "_max_workers", None) or len(self.runs)
        is_dask = hasattr(executor, "get_executor")
        self._executor = executor.get_executor(pure=False) if is_dask else executor
        self._shares = dict.fromkeys(self.runs, 0.0)

    def status(self) -> tuple[float, str]:
        share = sum(self._shares.values()) / max(len(self.runs), 1)
        return share, f"{len(self.ended)} of {len(self.runs)} done"

    def __iter__(self) -> Iterator[list[str]]:
        waiting, turns = deque(self.runs), dict.fromkeys(self.runs, 0)
        away: dict[Future[Run], str] = {}
        try:
            while waiting or away:
                # One more than there are workers, so that none waits for a run to travel.
                while waiting and len(away) <= (self._workers if self._executor else 0):
                    name = waiting.popleft()
                    turns[name] += 1
                    away[self._send(name, turns[name])] = name
                count = len(self.ended)
                for future in wait(away, _POLL_SECONDS, FIRST_COMPLETED).done:
                    if self._receive(name := away.pop(future), future):
                        waiting.appendleft(name)
                yield self.ended[count:]
        finally:
            # Python 3.11's pool crashes if it loses a worker while it holds a cancelled future.
            for future in () if hasattr(self._executor, "_processes") else away:
                future.cancel()

    def _send(self, name: str, turn: int) -> Future[Run]:
        future: Future[Run] = Future()
        try:
            if self._executor:
                seconds = min(max(turn / 10, _TURN_SECONDS), _LONGEST_TURN)
                return self._executor.submit(_take_turn, self.runs[name], seconds)
            future.set_result(_take_turn(self.runs[name], _POLL_SECONDS))
        except Exception as error:
            future.set_exception(error)
        return future

    def _receive(self, name: str, future: Future[Run]) -> bool:
        """Whether the run has more to do."""
        try:
            run = self.runs[name] = future.result()
        except BrokenExecutor:
            self.failed[name] = LOST
        except Exception as error:
            self.failed[name] = str(error) if isinstance(error, ValueError) else repr(error)
        else:
            start, span = _STAGES[run.stage]
            self._shares[name] = start + span * run.status()[0]
            if run.stage != "done":
                return True
            if reason := why_no_result(run):
                self.failed[name] = reason
        self._shares[name] = 1.0
        self.ended.append(name)
        return False


def why_no_result(run: Run) -> str:
    """Of a run that has ended; empty if it has ranges."""
    if run.failure:
        return run.stop_reason
    return (
        "" if run.findings().ensemble else "No model is within the tolerance; raise the tolerance."
    )


def _take_turn(run: Run, seconds: float) -> Run:
    end = time.monotonic() + seconds
    for _ in run:
        if time.monotonic() > end:
            break
    return run
