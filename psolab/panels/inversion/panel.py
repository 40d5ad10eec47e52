"""The panel that every inversion shares."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import ipywidgets as w

from psolab.files.kinds import Reading
from psolab.files.reports.script import unusual
from psolab.files.tables.source import Source, as_source
from psolab.inverse.checkpoint import Checkpoint
from psolab.inverse.free_layers import FreeLayers
from psolab.inverse.launch import File, prepare
from psolab.inverse.problem import Problem, check_problem
from psolab.inverse.resting_pool import shared_pool
from psolab.inverse.run import Run
from psolab.inverse.settings import Settings
from psolab.panels.inversion.appraisal import Appraisal
from psolab.panels.inversion.intake import Choices, Intake
from psolab.panels.inversion.results import AS_READ, RESULTS
from psolab.panels.inversion.settings import SettingsForm
from psolab.panels.inversion.sharing import Sharing
from psolab.panels.inversion.sidebar import in_steps
from psolab.panels.kit import controls as c
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.events import running_loop
from psolab.panels.kit.frame import Pages
from psolab.panels.kit.player import Player
from psolab.swarm.engine import Swarm


class InversionPanel(Appraisal):
    """Run, watch, appraise and share the inversion of any problem, or show a run.

    Parameters
    ----------
    subject : Problem, Run, path or None
        What to show. A panel for a kind of field data also takes a file's path, and opens on an
        example without one.
    executor : concurrent.futures.Executor, optional
        Evaluates the models, as for `psolab.invert`.
    progress : bool, optional
        Ignored: a panel always shows its own.
    checkpoint : path, optional
        A run file that is kept up to date while the run plays.
    **settings
        Keywords of `psolab.invert`, at which the controls start.

    Attributes
    ----------
    problem : Problem
        The problem on show.
    run : Run or None
        Its run so far.
    ensemble : Ensemble or None
        The calibrated sample, or until there is one the swarm count.

    Notes
    -----
    A physical problem's panel names its `_kind` and its `_builder`, and overrides the methods
    under "What a problem adds", and `_drawn`.

    Examples
    --------
    >>> import psolab
    >>> line = psolab.Problem(lambda m: [m[0], m[0] + m[1]], [1, 3], [(0, 5)] * 2, errors=0.1)
    >>> panel = psolab.panels.InversionPanel(line, particles=20, iterations=10, ranges="swarm")
    >>> panel.player.play()  # what the Run button does
    >>> panel.run.x.round(1).tolist()
    [1.0, 2.0]
    """

    _hint_text: ClassVar[str] = (
        "Press Run: first the swarm explores, then the calibrated sample is drawn over it."
    )
    _kind: ClassVar[str] = ""  # the kind of file that can be uploaded
    _builder: ClassVar[str] = ""  # what makes its problems, under psolab.models; any, if empty
    _two_data_charts: ClassVar[bool] = False  # whether the first page needs two, as MT does
    _costly: ClassVar[bool] = False  # whether, in a kernel, its models are worth the other cores

    def __init__(
        self,
        subject: Problem | Run | str | os.PathLike[str] | None = None,
        *,
        executor: Any = None,
        progress: bool | None = None,
        checkpoint: File = None,
        **settings: Any,
    ) -> None:
        super().__init__(self._hint_text)
        self.reading: Reading | None = None
        self._executor = executor
        if executor is None and self._costly and running_loop():
            self._executor = shared_pool()
        self._checkpoint, self._kept = None if checkpoint is None else Checkpoint(checkpoint), 0
        self._earlier: Run | None = None
        self._fixed_tolerance = settings.get("tolerance")
        with deferred():
            side, main = self._make_controls(settings)
            self._open_on(subject)
            self.arrange(side, main, fitted=True)

    # What a problem adds.

    def _setup_controls(self) -> list[w.Widget]:
        """Make the set-up controls, and have them watched by `rebuild`. Add any pages here too."""
        return []

    def _data_controls(self) -> list[w.Widget]:
        """Those that `_setup_controls` made for the step "Data"; it returns the question's."""
        return []

    def _run_controls(self) -> list[w.Widget]:
        """Likewise for the step "Run"."""
        return []

    def _build_problem(self) -> Problem:
        """The problem of `self.reading` under the controls; the example if there is no reading."""
        raise TypeError("InversionPanel needs a problem: InversionPanel(psolab.Problem(...)).")

    def _read(self, source: Source, choices: Choices) -> Reading:
        """Read a new file, and fit the controls to it."""
        assert self.intake is not None
        return self.intake.kind.read(source, **choices)

    def _show_setup(self, problem: Any) -> None:
        """Fit the controls and `reading` to a problem of `_builder`'s, handed in or opened."""

    def _follow_problem(self) -> None:
        """Follow each change of `problem`, before it is drawn. Controls call no handler here."""

    def _beyond_problem(self) -> Any:
        """What the user chose that neither `problem` nor a control holds, fit for JSON."""

    def _take_beyond_problem(self, kept: Any) -> None:
        """Take that up again, after `_show_setup`."""

    # What a problem's panel may call.

    def rebuild(self) -> None:
        """Take up a change of set-up. If it is refused, everything stays as it was."""
        self.use(self._build_problem())

    def use(self, problem: Problem, run: Run | None = None) -> None:
        """Show another problem, and the run that belongs to it, if any."""
        previous, self.problem = getattr(self, "problem", None), self._checked(problem)
        self._set_aside()
        self.run, self._findings, self._shown = run, None, None
        self._picking.clear()
        with self.quietly():
            self._follow_problem()
        if run is not None:
            run.use(self._executor)
            self._kept = run.nfev
        self.player.hold(run if run is not None and run.stage != "done" else None)
        self._settings.show(problem)
        if run is not None or previous is None or previous.in_percent != problem.in_percent:
            fixed = self._fixed_tolerance or Settings.of(problem).tolerance
            fixed = fixed if run is None else run.settings.tolerance
            self.tolerance.show(problem, fixed, automatic=fixed is None)
        self._offer_quantities()
        self.results.offer_galleries()
        self.draw()
        if isinstance(problem.free, FreeLayers):
            problem.free.earth.start_compiling()  # while the user reads the page

    def show_run(self, run: Run) -> None:
        """Show a finished or unfinished run as it was, ready to go on."""
        self._checked(run.problem)
        usual = not isinstance(run.search, Swarm)
        self._settings.choose(
            {} if usual else unusual(replace(run.settings, tolerance=None), run.problem)
        )
        if self.intake:
            self.intake.forget()
        self._adopt(run.problem, run)

    @property
    def last_run(self) -> Run | None:
        """The run on show, or else the one that "Back to the last results" would bring back."""
        return self.run if self.run is not None and self.run.nfev else self._earlier

    def show_on_same_data(self, problem: Problem, run: Run | None, beyond: Any) -> None:
        """Show a problem that was made from the file in use, which stays in use."""
        reading = self.reading
        with self.quietly():
            self._show_setup(problem)
        self.reading = reading or self.reading
        self._take_beyond_problem(beyond)
        self.use(problem, run)

    def draw(self) -> None:
        c.set_visible(self._back, self._earlier is not None and self.run is None)
        super().draw()
        self._keep_checkpoint()

    def _checked(self, problem: Problem) -> Problem:
        if not (problem.setup.builder if problem.setup else "").startswith(self._builder):
            raise ValueError(
                f"This panel shows what psolab.models.{self._builder} makes, and this is of "
                f"another kind ({problem.title}); open it in its own tab, or in a notebook with "
                "psolab.panels.InversionPanel."
            )
        return problem

    def _adopt(self, problem: Problem, run: Run | None = None) -> None:
        """Show a problem that the controls did not make."""
        self.reading = None
        with self.quietly():
            self._show_setup(problem)
        self.use(problem, run)

    def _make_controls(self, settings: dict[str, Any]) -> tuple[list[w.Widget], list[w.Widget]]:
        """Those at the side, and the main area."""
        self._settings = SettingsForm(self)
        self._settings.choose(settings)
        self.player = Player(
            self,
            begin=self._begin,
            draw=self.draw,
            reset=self._clear,
            pace=lambda: self._settings.steps_a_frame(self.run),
        )
        self.pages = Pages(self)
        self.intake: Intake | None = None
        data = []
        if self._kind:
            show_data = partial(self.pages.turn_to, AS_READ)
            self.intake = Intake(self, self.player, self._kind, self._accept, show_data)
            example = self.button("Example", "Go back to the synthetic example", self._use_example)
            data = [
                c.row(self.intake.upload, example),
                c.fold("Paste or download data", self.intake.more),
            ]
        main = self._make_views(self._two_data_charts)
        tip = "Undo the change or reset"
        self._back = self.button("Back to the last results", tip, self._go_back)
        with self.quietly():
            question = [*self._setup_controls(), self.quantity, self._picking.box]
            data += self._data_controls()
            run = [self.player, self._back, self._settings.pace, self.tolerance.slider]
            run += [self.tolerance.automatic, self._again, *self._run_controls()]
        run.append(c.fold("Search", self._settings.widgets))
        steps = {"Data": data, "Question": question, "Run": run, "Share": [Sharing(self)]}
        return in_steps(steps), main

    def _open_on(self, subject: object) -> None:
        if isinstance(subject, Run):
            self.show_run(subject)
        elif isinstance(subject, str | os.PathLike) and self.intake:
            self.use(self._build_problem())
            self.intake.offer(as_source(subject))
        elif subject is None:
            self.use(self._build_problem())
        else:
            self._adopt(self._checked(check_problem(subject)))

    def _begin(self) -> Iterator[Any]:
        settings = {**self._settings.values(), "tolerance": self.tolerance.value}
        settings.setdefault("ranges", Settings.of(self.problem).ranges)
        run = prepare(self.problem, **settings)
        run.use(self._executor)
        self._settings.show_seed(run.seed)
        self._set_aside()
        self.run, self._kept = run, 0
        self._picking.clear()
        if self.pages.current == AS_READ:
            self.pages.turn_to(RESULTS)
        return run

    def _keep_checkpoint(self) -> None:
        run, checkpoint = self.run, self._checkpoint
        if not (run and checkpoint) or run.nfev == self._kept:
            return
        if checkpoint.is_due or self.player.state != "playing":
            with self.player.lock:
                run.keep(checkpoint)
                self._kept = run.nfev
            if run.fun < math.inf and not checkpoint.saved_to:
                self._error.say(f"The run could not be saved to {checkpoint.path}; press Save.")

    def _clear(self) -> None:
        self._set_aside()
        self.run = None
        self.draw()

    def _set_aside(self) -> None:
        if self.run is not None and self.run.nfev:
            self._earlier = self.run

    def _go_back(self) -> None:
        assert self._earlier is not None
        self.show_run(self._earlier)

    def _accept(self, source: Source | None, choices: Choices) -> None:
        before = self.reading
        try:
            with self.quietly():
                self.reading = None if source is None else self._read(source, choices)
            problem = self._build_problem()
        except Exception:
            self.reading = before
            raise
        self.tolerance.show(problem, None, automatic=True)
        self.use(problem)

    def _use_example(self) -> None:
        assert self.intake is not None
        self._accept(None, {})
        self.intake.forget()
        with self.quietly():
            self._show_setup(self.problem)
