"""Play, Pause, Step, Stop and Reset, for any iterator."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from html import escape
from typing import Any

import ipywidgets as w

from psolab.panels.kit.controls import row
from psolab.panels.kit.events import running_loop
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.pacer import Pacer

_FRAME_SECONDS, _LONGEST_FRAME_SECONDS = 1 / 16, 2.0
_BREATH_SECONDS = 0.008  # without a real pause between frames, clicks and drags starve
# At full speed a frame comes after so many times as long as the last took to draw, and no sooner
# than this: the browser paints with the search's own cores.
_WORK_PER_DRAWING, _HURRIED_FRAME_SECONDS = 14, 0.3
UNPACED = 10**6  # steps a frame: full speed, at which the steps never wait for the browser
_END = object()


class Player(w.VBox):
    """The transport bar. It steps an iterator on a worker thread and draws between steps.

    `begin` returns a new iterator and `reset` clears the panel. `draw` shows the present state,
    and may call `report`. `pace` says how many steps a frame may take at most. Outside a kernel,
    `play` runs to the end before it returns.
    """

    def __init__(
        self,
        panel: Panel,
        *,
        begin: Callable[[], Iterator[Any]],
        draw: Callable[[], object],
        reset: Callable[[], object],
        pace: Callable[[], int] = lambda: UNPACED,
        verb: str = "Run",
    ) -> None:
        self._panel, self._verb = panel, verb
        self._begin, self._draw, self._reset, self._pace = begin, draw, reset, pace
        self._steps: Iterator[Any] | None = None
        self._task: object = None  # a task goes on only while it is this one
        self._job = False
        self.state = "idle"  # or "playing", "paused", "stopped", "finished"
        self.lock = threading.RLock()  # held during each step

        self._buttons = [
            panel.button(verb, "Start, or go on after a pause", self.play),
            panel.button("Pause", "Hold, to go on later", self.pause),
            panel.button("Step", "Take one step", self.step),
            panel.button("Stop", "End the run and keep what it has found", self.stop),
            panel.button("Reset", "Clear the results", self.reset),
        ]
        self._buttons[0].button_style = "primary"
        self._status = w.HTML().add_class("psolab-note").add_class("psolab-status")
        self._progress = 0.0, "Ready"
        self._pacer = Pacer()
        super().__init__([row(*self._buttons), self._status, self._pacer], _view_count=0)
        # A cell that is run again leaves its old panel unseen, and it should not play on.
        self.observe(lambda change: None if change.new else self.pause(), "_view_count")
        self._enter("idle")

    def play(self) -> None:
        if self.state == "playing":
            return
        if self.state != "paused":
            self._steps = self._begin()
        self._launch(self._pace)

    def pause(self) -> None:
        if self.state == "playing":
            self._enter("stopped" if self._job else "paused")

    def step(self) -> None:
        if self._steps is None or self.state == "finished":
            self._steps = self._begin()
        self._launch(lambda: 1, once=True)

    def stop(self) -> None:
        if self.state in ("playing", "paused"):
            self._enter("stopped")
            self._draw()

    def reset(self) -> None:
        self.hold(None)
        self._reset()

    def hold(self, steps: Iterator[Any] | None) -> None:
        """End what is playing, and stand paused on these steps, or idle on none."""
        self._steps, self._progress = steps, (0.0, "Ready")
        self._enter("idle" if steps is None else "paused")

    def work(self, job: Iterator[tuple[float, str]], finish: Callable[[], object]) -> None:
        """Do a side job that yields (share done, what it is doing), with progress and Stop."""

        def steps() -> Iterator[None]:
            for progress in job:
                if self._steps is mine:
                    self._progress = progress
                yield

        def end() -> None:
            self.hold(interrupted)
            self._panel.guard(finish)()

        interrupted = self._steps if self.state in ("playing", "paused") and not self._job else None
        self._steps = mine = steps()
        self._launch(lambda: UNPACED, end_job=end)

    def report(self, share: float, text: str) -> None:
        self._progress = share, text
        self._show(share, {"paused": "Paused. ", "stopped": "Stopped. "}.get(self.state, "") + text)

    def show_busy(self, progress: tuple[float, str] | None) -> None:
        """Show how far a handler has come with a long job; None brings back the last report."""
        self._show(*progress) if progress else self.report(*self._progress)

    def _show(self, share: float, text: str) -> None:
        bar = f'<div class="psolab-progress"><div style="width:{share:.0%}"></div></div>'
        self._status.value = bar + escape(text)

    def _enter(self, state: str, job: bool = False) -> None:
        if self._job and state == "stopped":
            self._steps = None
        self.state, self._task, self._job = state, None, job
        play, pause, step, stop, _ = self._buttons
        play.description = "Play" if state == "paused" else self._verb
        play.disabled = state == "playing"
        pause.disabled = state != "playing" or job
        step.disabled = job
        stop.disabled = state not in ("playing", "paused")
        self.report(*self._progress)

    def _launch(
        self, pace: Callable[[], int], once: bool = False, end_job: Callable[[], None] | None = None
    ) -> None:
        self._enter("playing", job=end_job is not None)
        draw = (lambda: self.report(*self._progress)) if end_job else self._draw
        steps, loop = self._steps, running_loop()
        assert steps is not None

        def conclude(ended: bool) -> None:
            if ended or once:
                self._enter("finished" if ended else "paused")
            draw()
            if ended and end_job:
                end_job()

        async def play() -> None:
            me, drawing = asyncio.current_task(), 0.0
            try:
                while self._task is me:
                    start, most = time.monotonic(), pace()
                    ended = await self._work_until_frame(steps, most, drawing)
                    if self._steps is not steps:
                        return
                    drawn = time.monotonic()
                    conclude(ended) if self._task is me else draw()
                    drawing = time.monotonic() - drawn
                    self._pacer.mark_frame()
                    if most < UNPACED:
                        await self._wait_for_browser(start + _FRAME_SECONDS - time.monotonic())
            except Exception as error:
                if self._steps is steps:
                    self._fail(error)

        if loop is not None:
            self._task = loop.create_task(play())
            return
        try:
            conclude(self._advance(steps, 1 if once else 10**12, lambda: False))
        except Exception as error:
            self._fail(error)

    async def _work_until_frame(self, steps: Iterator[Any], most: int, drawing: float) -> bool:
        """Take steps until the next frame is due, and say whether they have ended."""
        if most < UNPACED:
            end = time.monotonic() + max(_FRAME_SECONDS - drawing - _BREATH_SECONDS, drawing)
            return await asyncio.to_thread(
                self._advance, steps, most, lambda: time.monotonic() > end
            )
        rest = max(_HURRIED_FRAME_SECONDS, _WORK_PER_DRAWING * drawing)
        due = asyncio.create_task(self._wait_for_browser(min(rest, _LONGEST_FRAME_SECONDS)))
        try:
            return await asyncio.to_thread(self._advance, steps, most, due.done)
        finally:
            due.cancel()

    async def _wait_for_browser(self, seconds: float) -> None:
        await asyncio.sleep(max(seconds, _BREATH_SECONDS))
        await self._pacer.catch_up()

    def _advance(self, steps: Iterator[Any], most: int, is_due: Callable[[], bool]) -> bool:
        for _ in range(most):
            with self.lock:
                if next(steps, _END) is _END:
                    return True
            if is_due() or self.state != "playing":
                break
        return False

    def _fail(self, error: Exception) -> None:
        self._enter("stopped" if self._job else "paused")
        self._panel.complain(error)
