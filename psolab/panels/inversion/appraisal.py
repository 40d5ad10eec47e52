"""The half of an inversion panel that shows what a run has found."""

import math
from collections.abc import Callable
from dataclasses import replace
from html import escape
from itertools import islice
from typing import Any

import ipywidgets as w

from psolab.files.reports.script import script
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.panels.inversion.picking import Picking
from psolab.panels.inversion.results import Results
from psolab.panels.inversion.summary import summary
from psolab.panels.inversion.two_parameters import TwoParameters
from psolab.panels.kit import controls as c
from psolab.panels.kit.host import Host
from psolab.panels.kit.tolerance import ToleranceForm
from psolab.present.answer import Answer


class Appraisal(Host):
    """The sentence, the pages, and the controls that change them without a new search."""

    def __init__(self, hint: str) -> None:
        super().__init__(hint)
        self.run = None
        self.view_options: dict[str, Any] = {}
        self.page_answers: dict[str, Callable[[], Answer]] = {}  # of pages with their own subject
        self._findings: Findings | None = None
        self._shown: Findings | None = None  # those, with the models that are picked
        self._said = Answer("", "", [])

    @property
    def ensemble(self) -> Ensemble | None:
        """The calibrated sample, or until there is one the swarm count."""
        return self.findings().ensemble

    def findings(self) -> Findings:
        """What the last redraw showed."""
        if self._findings is None:
            self._findings = self.run.findings(self.tolerance.value) if self.run else Findings()
        if self._shown is None:
            self._shown = self._picking.applied(self._findings, self.quantity.value)
        return replace(self._shown, options={"quantity": self.quantity.value, **self.view_options})

    def draw(self) -> None:
        self._findings, self._shown, run = None, None, self.run
        if self.tolerance.value is None:
            self.tolerance.show(self.problem, self._automatic_tolerance(), automatic=True)
        self._said = summary(self.problem, run, self.findings(), self.player.state == "playing")
        c.set_visible(self._picking.box, self.findings().ensemble is not None)
        self.player.report(*(run.status() if run else (0.0, "Ready")))
        sample = self.findings().calibrated
        bounded = run and run.sampler and (sample is None or sample.tolerance is not None)
        moved = run and run.settings.tolerance != self.tolerance.value
        c.set_visible(self._again, bool(bounded and moved))
        self.pages.draw()
        self._drawn()

    def show_script(self) -> None:
        if self.run is None:
            raise ValueError("There is no run to repeat yet; press Run first.")
        self.pages.add("Python", self._script, self._draw_script)
        self.pages.turn_to("Python")

    def _drawn(self) -> None:
        """Follow each redraw, to place handles for instance."""

    def _say(self) -> None:
        own = self.page_answers.get(self.pages.current)
        said = own() if own else self._said
        self._verdict.say(said.sentence)
        self._basis.say(said.basis)
        self._cautions.say(*said.cautions)

    def _draw_picked(self) -> None:
        self._shown = None
        self.pages.draw()

    def _offer_quantities(self) -> None:
        quantities = dict(
            islice((self.problem.free or self.problem).quantities.items(), c.MOST_IN_A_MENU)
        )
        chosen = self.quantity.value
        with self.quietly():
            self.quantity.options = [(each.label, name) for name, each in quantities.items()]
            self.quantity.value = chosen if chosen in quantities else next(iter(quantities))

    def _automatic_tolerance(self) -> float:
        """Until there is a fit, that of one as good as the errors allow."""
        if self.run is not None and self.run.fun < math.inf:
            return self.run.tolerance
        return self.problem.default_tolerance(self.problem.noise_level)

    def _tolerance_moved(self) -> None:
        if self.run is not None and self.run.sampler is None:  # a sample yet to come takes it up
            self.run.settings = replace(self.run.settings, tolerance=self.tolerance.value)
        self.draw()

    def _resample(self) -> None:
        assert self.run is not None
        self.player.hold(self.run)
        with self.player.lock:
            self.run.retarget("tolerance", self.tolerance.value)
        self.player.play()

    def _draw_script(self) -> None:
        text = script(self.run) if self.run else "# Press Run first."
        self._script.value = f"<pre>{escape(text)}</pre>"

    def _make_views(self, two_data_charts: bool) -> list[w.Widget]:
        """The main area, once there are `pages`."""
        self.pages.after_draw = self._say
        self.tolerance = ToleranceForm(self, self._tolerance_moved)
        tip = "Redraw the calibrated sample"
        self._again = self.button("Sample at this tolerance", tip, self._resample)
        self.quantity = c.choice("Histogram of", "The quantity that is counted", ())
        self.watch([self.quantity], self.draw)
        self.results = Results(self, two_data_charts)
        self._picking = Picking(self, self._draw_picked)
        self._probe.on_pick(self.results.histogram_plot, self.guard(self._picking.pick))
        TwoParameters(self)
        self._verdict, self._basis = c.Words("verdict"), c.Words("note")
        self._cautions, self._script = c.Words("caution"), w.HTML().add_class("psolab-scroll")
        words = w.VBox([self._verdict, self._basis], _dom_classes=["psolab-summary"])
        return [words, self.pages, self._cautions]
