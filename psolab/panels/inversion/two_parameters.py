"""The "Two parameters" page of an inversion panel."""

from typing import Any

import ipywidgets as w

from psolab.inverse.slices import Slice, strongest_pair, window_round
from psolab.panels.banana import views
from psolab.panels.banana.landscape import Landscape, default_places
from psolab.panels.banana.pair import PairForm, side_by_side
from psolab.panels.kit import controls as c
from psolab.panels.kit.host import Host
from psolab.present.generic import coloured


class TwoParameters:
    """The ensembles, over the misfit of two parameters with the rest held at the best model."""

    def __init__(self, panel: Host) -> None:
        self._panel = panel
        self._surveyed: Any = None
        panel.pages.add("Two parameters", self._build, self._draw)

    def _build(self) -> w.Widget:
        panel = self._panel
        self._pair = PairForm(panel, self._draw)
        self._landscape = view = Landscape(panel, panel.player, self._draw)
        self._note, self._instead = c.Words("note"), c.Words("hint")
        beside = [*self._pair.menus, view.map_button, view.data_plot, view.marginals, self._note]
        self._body = side_by_side(view.map_plot, beside)
        return c.filling(self._body, self._instead)

    def _draw(self) -> None:
        panel = self._panel
        problem, run, findings = panel.problem, panel.run, panel.findings().numbered
        if problem.space.dimension < 2:
            return self._hide("This page needs two free parameters.")
        if run is None or findings.best is None:
            return self._hide("Press Run: the other parameters are held at the best model.")
        if panel.player.state == "playing":
            if self._surveyed is None or self._surveyed[0] is not run:
                self._hide("The map is drawn when the run ends or is paused.")
            return None

        ensemble = findings.ensemble
        if self._pair.problem is not problem:
            self._pair.offer(problem, strongest_pair(problem, ensemble))
        indices = self._pair.indices
        state = run, run.nfev, indices, ensemble and ensemble.tolerance
        if state != self._surveyed:
            window = window_round(problem, indices, findings.best, ensemble)
            self._plane = Slice(problem, indices, held=findings.best, bounds=window)
            self._landscape.survey(self._plane)
            self._landscape.places = default_places(self._plane, findings.best[indices])
            self._surveyed = state
        counted = [(views.projected(e, self._plane), colour) for e, colour in coloured(findings)]
        self._landscape.show(self._plane, panel.tolerance.value or run.tolerance, counted)
        c.set_visible(self._body, True)
        self._instead.say()
        held = "The outline holds the other parameters at the best model; the dots let them vary. "
        self._note.say(held * (problem.space.dimension > 2) + self._landscape.sentences[1])
        return None

    def _hide(self, reason: str) -> None:
        c.set_visible(self._body, False)
        self._instead.say(reason)
