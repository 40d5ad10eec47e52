"""Reflection times over VTI layers, and the race of genetic algorithms against the swarm."""

from collections.abc import Callable, Iterator
from typing import Any

import ipywidgets as w
import numpy as np

from psolab.files.readers.vti import Picks
from psolab.inverse.problem import Problem
from psolab.models import vti
from psolab.models.vti.inversion import PicksProblem
from psolab.models.vti.synthetic import GROUNDS, NOISE, as_in_paper
from psolab.panels.inversion import InversionPanel
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.player import Player
from psolab.panels.kit.plot import Plot
from psolab.present.tables import html_table
from psolab.present.vti.race import Race

_RACE = "Race"
_WHY_LATE = "By layer, the misfit of all picks falls only once the last layer is reached"
_GROUNDS = {
    "Table 6: VTI": "table6",
    "Table 6, as listed": "table6-listed",
    "Table 4: isotropic": "table4",
}
_OPERATORS = {"stochastic uniform, heuristic": False, "roulette, arithmetic": True}


class VtiPanel(InversionPanel):
    """Invert picked reflection times for each layer's thickness, velocity and η.

    Parameters
    ----------
    subject : Problem, Run, path or None
        A problem or run of `psolab.models.vti`, or a file of picks. By default, an example.
    executor, progress, checkpoint, **settings
        As for `InversionPanel`, whose `problem`, `run` and `ensemble` it has too.

    Examples
    --------
    >>> import psolab
    >>> panel = psolab.panels.VtiPanel(particles=20, iterations=5, ranges="swarm", polish=False)
    >>> panel.player.play()  # what the Run button does
    >>> panel.run.nit
    5
    """

    _hint_text = (
        "Press Run: long offsets pin η down. Shorten the spread to the paper's 720 m and run "
        "again, or try the Race page."
    )
    _kind = _builder = "vti"
    problem: PicksProblem

    def _follow_problem(self) -> None:
        c.set_visible(self._for_example, self.reading is None)
        c.set_visible(self._for_file, self.reading is not None)
        self._race.offer(can_be_exact=self.reading is None)

    def _setup_controls(self) -> list[w.Widget]:
        self._seed = 0
        self._ground = c.choice("Ground", "A test model of Huamán and Pacheco (2009)", _GROUNDS)
        tip = "The offset of the last receiver"
        self._spread = c.slider("Spread (m)", tip, 2200.0, 100.0, 4000.0, 5.0)
        tip = "The standard deviation of the noise added to each pick"
        self._noise = c.slider("Noise (ms)", tip, 1e3 * NOISE, 0.0, 10.0, 0.1)
        tip = "The standard deviation of a pick; 0 takes the file's, or else the picks' scatter"
        self._pick_error = c.number("Pick error (ms)", tip, 0.0, 0.0, 1000.0, 0.5)
        tip = "Picks beyond this offset are left out; 0 keeps them all"
        self._max_offset = c.number("Mute beyond (m)", tip, 0.0, 0.0, 1e6, 100.0)
        tip = "Average the layers' η down to each reflector; if off, one η holds for the whole path"
        self._interval = c.switch("Each η is its layer's own", tip)
        self._ranges = {
            "thickness": c.range_control("h (m)", "The bounds on every thickness"),
            "velocity": c.range_control("V (m/s)", "The bounds on every velocity"),
            "eta": c.range_control("η", "The bounds on every η; 0, 0 for isotropic layers"),
        }
        self._for_example = w.VBox([self._ground, self._spread, self._noise])
        self._for_file = w.VBox([self._pick_error, self._max_offset])
        folded = [*self._ranges.values(), self._interval]
        self.watch([self._spread, self._noise, *self._for_file.children, *folded], self.rebuild)
        self.watch([self._ground], self._change_ground)
        self._race = RacePage(self, self._race_problem)
        self.pages.add(_RACE, self._race, self._race.draw)
        return [c.fold("Bounds and η", folded)]

    def _data_controls(self) -> list[w.Widget]:
        return [self._for_example, self._for_file]

    def _build_problem(self) -> Problem:
        ranges = {name: c.numbers_in(control) or None for name, control in self._ranges.items()}
        options: dict[str, Any] = {name: pair for name, pair in ranges.items() if pair}
        if self._interval.value:
            options["interval"] = True
        if isinstance(self.reading, Picks):
            return self.reading.problem(
                errors=self._pick_error.value / 1e3 or None,
                max_offset=self._max_offset.value or None,
                **options,
            )
        survey = {"noise": self._noise.value / 1e3, "spread": self._spread.value}
        return vti.example(self._seed, ground=self._ground.value, **survey, **options)

    def _show_setup(self, problem: PicksProblem) -> None:
        setup, example = problem.setup, problem.example
        given = example.options if example else vars(setup)  # an example has bounds of its own
        self._interval.value = setup.interval
        for name, control in self._ranges.items():
            c.show_range(control, given[name] if np.shape(given.get(name, ())) == (2,) else None)
        if example:
            self._seed, self._ground.value = example.seed, given.get("ground", "table6")
            self._spread.value = problem.offsets.max()
            self._noise.value = 1e3 * given.get("noise", NOISE)
        else:
            # The picks are taken whole, so that a mute can be lifted again.
            offsets, times, layers, errors = setup.but(max_offset=None).picks()
            errors = None if errors is None else np.broadcast_to(errors, times.shape)
            self.reading = Picks(
                problem.title, offsets, times, layers + 1, errors, list(problem.remarks)
            )
            self._pick_error.value, self._max_offset.value = 0, setup.max_offset or 0

    def _change_ground(self) -> None:
        with self.quietly():
            self._spread.value = GROUNDS[self._ground.value].offsets[1]
        self._race.choose_operators(roulette=self._ground.value == "table4")
        self.rebuild()

    def _race_problem(self, exact: bool) -> PicksProblem:
        return as_in_paper(self._ground.value) if exact else self.problem


class RacePage(w.VBox):
    """`problem(exact)` gives the paper's own test, or else the panel's present problem."""

    def __init__(self, panel: Panel, problem: Callable[[bool], PicksProblem]) -> None:
        self._panel, self._problem = panel, problem
        self.race: Race | None = None
        self.player = Player(
            panel,
            begin=self._begin,
            draw=self.draw,
            reset=self._clear,
            pace=lambda: 60,
            verb="Start",
        )
        tip = "No noise, and the paper's spread and bounds; if off, the picks of the other pages"
        self._exact = c.switch("Exact picks, as in the paper", tip, True)
        tip = "Selection and crossover, with the rates of the paper's Table 5 or Table 3"
        self._operators = c.choice("Selection, crossover", tip, _OPERATORS)
        self._seed = c.number("Seed", "The same seed gives the same race", 0, 0, 2**31)
        panel.watch([self._exact, self._operators, self._seed], self.player.reset)
        self._plots = [Plot("race-misfit"), Plot("race-errors")]
        self._table = w.HTML().add_class("psolab-scroll")
        settings = w.VBox([self._operators, self._seed])
        top = c.grid([w.VBox([self.player, self._exact]), settings])
        self._figures = c.grid(self._plots).add_class("psolab-fill")
        super().__init__([top, self._figures, self._table], _dom_classes=["psolab-fill"])

    def offer(self, can_be_exact: bool) -> None:
        """Follow a change of problem, which ends any race."""
        if can_be_exact == self._exact.disabled:
            with self._panel.quietly():
                self._exact.value, self._exact.disabled = can_be_exact, not can_be_exact
        self.player.reset()

    def choose_operators(self, roulette: bool) -> None:
        with self._panel.quietly():
            self._operators.value = roulette

    def draw(self) -> None:
        race = self.race
        c.set_visible(self._figures, race is not None)
        if race is None:
            self._table.value = (
                "<p>Press Start to race three genetic algorithms (GA) against a swarm. One breeds "
                "whole models, one solves a layer at a time from the top, and the hybrid finishes "
                "each layer with Nelder-Mead.</p>"
            )
            return
        self._plots[0].show(race.misfit_chart())
        self._plots[1].show(race.error_chart())
        self._table.value = html_table(race.table(), digits=5)
        done = race.progress == 1
        self.player.report(race.progress, "The race is over" if done else _WHY_LATE)

    def _begin(self) -> Iterator[None]:
        self.race = Race(self._problem(self._exact.value), self._seed.value, self._operators.value)
        return iter(self.race)

    def _clear(self) -> None:
        self.race = None
        self.draw()
