"""The reservoir: a history match of production curves and crosswell images."""

from contextlib import AbstractContextManager

import ipywidgets as w

from psolab.inverse.problem import Problem
from psolab.models import reservoir
from psolab.models.reservoir.forward import SECTIONS, SHAPE
from psolab.models.reservoir.matching import Reservoir, channels
from psolab.panels.kit import controls as c
from psolab.panels.kit.plot import Gallery
from psolab.panels.preview import preview
from psolab.panels.reduced import ReducedPanel
from psolab.present import reservoir as views


class ReservoirPanel(ReducedPanel):
    """Find a reservoir's sand and shale from a water-flood and crosswell images.

    In a notebook it runs on up to four cores, unless it is given an `executor`.

    Parameters
    ----------
    subject : Problem, Run or None
        A problem or run of `psolab.models.reservoir`. By default, an example.
    executor, progress, checkpoint, **settings
        As for `InversionPanel`, whose `problem`, `run` and `ensemble` it has too.

    Examples
    --------
    >>> import psolab
    >>> small = psolab.models.reservoir.example(scenarios=10, components=4)
    >>> psolab.panels.ReservoirPanel(small).problem.terms
    4
    """

    _hint_text = (
        "Water goes in at the middle, oil comes out at the corners. Press Run (it takes about "
        "a minute; Stop keeps what is found) and slide through the layers."
    )
    _builder = "reservoir"
    problem: Reservoir

    @classmethod
    def _opening_in(cls, box: w.Box) -> AbstractContextManager[None]:
        return preview(box, channels(0)[0])

    def _setup_controls(self) -> list[w.Widget]:
        self._add_page("One layer", lambda: views.slices(self.problem, self.findings()), 3)
        self.results.data_gallery = Gallery(3)
        tip = "The horizontal slice that is shown, counted from the top"
        self._layer = c.slider("Layer", tip, SHAPE[0] // 2, 1, SHAPE[0], 1)
        tip = "The wells between which the image on the Fit page lies"
        self._section = c.choice("Crosswell image", tip, {s: i for i, s in enumerate(SECTIONS)})
        self.watch([self._layer, self._section], self._look)

        self._count = c.number("Scenarios", "Each honours the five well logs", 1000, 10, 5000, 250)
        tip = "Picks the example's true reservoir; with your own data, the scenarios"
        self._seed = c.number("Reservoir seed", tip, 0, 0, 2**31)
        make = self.button("Make scenarios", "Build the basis from these choices", self._make)
        prior = c.fold("Prior scenarios", [self._count, self._seed, make])
        return [self._layer, prior]

    def _build_problem(self) -> Problem:
        return reservoir.example()

    def _show_setup(self, problem: Reservoir) -> None:
        self._count.value = problem.scenarios.size
        self._seed.value = (problem.example or problem.setup).seed

    def _data_controls(self) -> list[w.Widget]:
        return [self._section]

    def _look(self) -> None:
        self.view_options |= {"layer": self._layer.value, "section": self._section.value}
        self.pages.draw()

    def _make(self) -> None:
        count = self._count.value
        components = min(self.problem.terms, count - 1)
        self._remake(scenarios=count, seed=self._seed.value, components=components)
