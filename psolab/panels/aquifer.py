"""The aquifer: scenarios, their basis, and a search of 10,000 cells in a few dozen terms."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import ipywidgets as w
import numpy as np

from psolab.charts import Chart
from psolab.files.readers import gslib
from psolab.files.tables.source import Source
from psolab.inverse.launch import prepare
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.models import groundwater
from psolab.models.groundwater.aquifer import Aquifer
from psolab.models.scenarios import channel_image
from psolab.panels.kit import controls as c
from psolab.panels.kit.plot import Gallery, Plot
from psolab.panels.kit.transfer import Upload
from psolab.panels.preview import preview
from psolab.panels.reduced import ReducedPanel
from psolab.present import groundwater as views
from psolab.present.scenarios import explained_chart

_FIRST_SCENARIOS = 250  # few enough for a prompt first picture, and enough for 200 terms
_RACING_TERMS = (30, 50, 100, 200)
_RACE_ITERATIONS = 30
_SCENARIOS, _TERMS = "Scenarios", "Terms"
_OWN = "own"


class AquiferPanel(ReducedPanel):
    """Find an aquifer's transmissivity from heads, in a basis of prior scenarios.

    Parameters
    ----------
    subject : Problem, Run or None
        A problem or run of `psolab.models.groundwater`. By default, an example.
    executor, progress, checkpoint, **settings
        As for `InversionPanel`, whose `problem`, `run` and `ensemble` it has too.

    Examples
    --------
    >>> import psolab
    >>> small = psolab.models.groundwater.example(scenarios=10, components=4, geology="gaussian")
    >>> psolab.panels.AquiferPanel(small).problem.terms
    4
    """

    _hint_text = (
        "Nine heads, 10,000 cells. Press Run and watch the mean and its spread; “Scenarios” and "
        "“Terms” show how 30 numbers stand for a whole aquifer."
    )
    _builder = "groundwater"
    problem: Aquifer

    @classmethod
    def _opening_in(cls, box: w.Box) -> AbstractContextManager[None]:
        return preview(box, channel_image())

    def _setup_controls(self) -> list[w.Widget]:
        self._add_page(_SCENARIOS, self._scenario_charts, 2)
        self._add_terms_page()
        self._own: dict[str, Any] = {}  # the user's image or stack, as an argument of the builder
        self._geology = c.choice(
            "Geology",
            "Direct sampling of our channel image, Gaussian fields with a trend, or your upload",
            {"channels": "channels", "Gaussian fields": "gaussian", "my own file": _OWN},
        )
        tip = "More give a steadier basis; 2,000 take about half a minute the first time"
        self._count = c.number("Scenarios", tip, _FIRST_SCENARIOS, 10, 5000, 250)
        tip = "Picks the example's true aquifer; with your own heads, the scenarios"
        self._seed = c.number("Aquifer seed", tip, 0, 0, 2**31)
        make = self.button("Make scenarios", "Build the basis from these choices", self._make)
        tip = "A GSLIB file: one grid is a training image, several are the scenarios themselves"
        upload = Upload("Upload GSLIB", tip, self._take_file, self.guard)
        choices = [self._geology, self._count, self._seed, c.row(make, upload)]
        return [c.fold("Prior scenarios", choices)]

    def _add_terms_page(self) -> None:
        tip = "The number of patterns in the picture; the search is not changed"
        self._shown_terms = c.slider("Terms in the picture", tip, 30, 1, 200, 1)
        self.watch([self._shown_terms], self.pages.draw)
        self._reconstruction, self._race_plot = Gallery(3), Plot("race")
        self._curves: dict[int, list[float]] = {}
        self._raced: object = None
        tip = f"One search of {_RACE_ITERATIONS} iterations for each number of terms"
        race = self.button("Compare 30, 50, 100 and 200 terms", tip, self._race)
        controls = c.grid([self._shown_terms, race])
        page = c.filling(controls, self._reconstruction, self._race_plot)
        self.pages.add(_TERMS, page, self._draw_terms)

    def _build_problem(self) -> Problem:
        return groundwater.example(scenarios=_FIRST_SCENARIOS)

    def _show_setup(self, problem: Aquifer) -> None:
        setup, example = problem.setup, problem.example
        # An example withholds its truth from the user's stack, so it alone has the whole.
        scenarios = (example.options if example else {}).get("scenarios", setup.scenarios)
        given: dict[str, Any] = {"image": setup.image, "scenarios": scenarios}
        self._own = {name: value for name, value in given.items() if np.ndim(value)}
        self._geology.value = _OWN if self._own else setup.geology
        self._seed.value = (example or setup).seed
        if "scenarios" not in self._own:
            self._count.value = scenarios

    def _scenario_charts(self) -> list[Chart]:
        return [views.scenarios_chart(self.problem), views.patterns_chart(self.problem)]

    def _draw_terms(self) -> None:
        basis = self.problem.basis
        with self.quietly():
            self._shown_terms.max = basis.terms
        terms = self._shown_terms.value
        maps = views.reconstruction_charts(self.problem, terms)
        self._reconstruction.show([*maps, explained_chart(basis, terms)])
        self._draw_race()

    def _draw_race(self) -> None:
        curves = self._curves if self._raced is self.problem.basis else {}
        tolerance = self.tolerance.value or self.problem.defaults["tolerance"]
        self._race_plot.show(views.race_chart(curves, _RACE_ITERATIONS, tolerance))

    def _race(self) -> None:
        problem = self.problem
        settings = self._settings.values() | {"iterations": _RACE_ITERATIONS}
        counts = sorted({min(terms, problem.basis.terms) for terms in _RACING_TERMS})
        runs = {terms: prepare(problem.with_terms(terms), **settings) for terms in counts}
        self._curves, self._raced = {}, problem.basis
        self.player.work(self._race_steps(runs), self.draw)

    def _race_steps(self, runs: dict[int, Run]) -> Iterator[tuple[float, str]]:
        for run in runs.values():
            run.use(self._executor)
        for iteration in range(_RACE_ITERATIONS):
            for run in runs.values():
                if run.stage == "search":
                    next(run)
                yield iteration / _RACE_ITERATIONS, f"Comparing: iteration {iteration + 1}"
            self._curves = {terms: list(run.history.best_misfits) for terms, run in runs.items()}
            self._draw_race()

    def _take_file(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        grids = gslib.read(Source(name, content))
        if grids.image.ndim != 2:
            raise ValueError(f"{name} holds a 3-D grid; the aquifer needs one layer of it.")
        own = {"image": grids.image} if len(grids.values) == 1 else {"scenarios": grids.values}
        self._make_from(own, "channels", grids.remarks)

    def _make(self) -> None:
        if self._geology.value != _OWN:
            self._make_from({}, self._geology.value, [])
        elif self._own:
            self._make_from(self._own, "channels", [])
        else:
            raise ValueError("You have given no file yet; press Upload GSLIB.")

    def _make_from(self, own: dict[str, Any], geology: str, remarks: list[str]) -> None:
        changes = {"scenarios": self._count.value, "image": None, **own}
        count = len(own["scenarios"]) if "scenarios" in own else self._count.value
        # A stack has one pattern fewer than scenarios, and one of them may become the truth.
        components = max(1, min(self.problem.terms, count - 2))

        def show() -> None:
            self.problem.remarks = remarks
            if own:
                self._own, self._geology.value = own, _OWN
            self.pages.turn_to(_SCENARIOS)
            self.draw()

        self._remake(show, **changes, geology=geology, components=components, seed=self._seed.value)
