"""Fitting a sounding by hand."""

from dataclasses import replace

import ipywidgets as w
import numpy as np

from psolab.arrays import Array
from psolab.inverse.ensemble import Findings
from psolab.inverse.quantity import rounded
from psolab.models.layers import split, tops
from psolab.models.ves.inversion import SoundingProblem
from psolab.numerals import typed_numbers
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.pointer import Handles
from psolab.present.ves import views

_THINNEST = 1.02  # a dragged boundary stays this many times deeper than the one above


class HandFit(w.VBox):
    """`resistivities` and `depths` (of the layers' bases) are the model being dragged."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._problem: SoundingProblem
        self._findings = Findings()
        self.resistivities, self.depths = np.empty(0), np.empty(0)
        self.data_plot = Plot("hand-curve")
        self._model_plot = Plot("hand-model")
        move, drag = panel.guard(self.move_resistivity), panel.guard(self.move_boundary)
        self._sideways = Handles(self._model_plot, move, only="x")
        self._upright = Handles(self._model_plot, drag, only="y", marker="square", size=14)
        self._misfit = c.Words("verdict")
        self._typed = [
            c.text("Resistivities ρ (ohm-m)", "Top down, parted by spaces"),
            c.text("Depths of the bases (m)", "Top down, parted by spaces"),
        ]
        panel.watch(self._typed, self._take_typed)
        self._copy = panel.button(
            "Copy the best model", "Go on from the run's best", self._take_best
        )
        hint = c.Words(
            "note", "Drag a circle sideways for a resistivity, or a square for a boundary."
        )
        top = w.HBox([self._misfit, hint, self._copy])
        top.layout.justify_content, top.layout.align_items = "space-between", "center"
        plots = c.grid([self.data_plot, self._model_plot]).add_class("psolab-fill")
        super().__init__([top, plots, c.grid(self._typed)], _dom_classes=["psolab-fill"])

    @property
    def misfit(self) -> float:
        """Of the readings alone: a hand fit is free to disagree with a borehole."""
        relative = self._problem.prediction(self._model()) / self._problem.data - 1
        return float(np.sqrt(np.mean(relative**2)))

    def show(self, problem: SoundingProblem, findings: Findings) -> None:
        """Keep the model while it suits the problem, or else start from the best or a guess."""
        is_new = len(self.resistivities) != problem.layers or not np.array_equal(
            problem.readings.rhoa, self._problem.readings.rhoa
        )
        self._problem, self._findings = problem, Findings(findings.best)
        self._copy.disabled = findings.best is None
        if is_new and findings.best is not None:
            self._take_best()
            return
        if is_new:
            self.depths = np.geomspace(*problem.depth_range, problem.layers + 1)[1:-1]
            self.resistivities = problem.resistivities_seen(self.depths)
        self._draw()

    def move_resistivity(self, layer: int, resistivity: float, _: float) -> None:
        self.resistivities[layer] = resistivity
        self._draw()

    def move_boundary(self, layer: int, _: float, depth: float) -> None:
        above, _, below = np.concatenate([[0], self.depths, [np.inf]])[layer : layer + 3]
        self.depths[layer] = np.clip(depth, above * _THINNEST, below / _THINNEST)
        self._draw()

    def _model(self) -> Array:
        thicknesses = np.maximum(np.diff(self.depths, prepend=0), 0)
        layered = np.append(self.resistivities, thicknesses)
        model = self._problem.parameters.from_layered(layered)
        if self._findings.best is not None:  # its estimated shifts, if there are any
            model[len(layered) :] = self._findings.best[len(layered) :]
        return model

    def _take_best(self) -> None:
        assert self._findings.best is not None
        layered = self._problem.parameters.layered(self._findings.best)
        self.resistivities, self.depths = split(layered)[0].copy(), tops(layered)[1:]
        self._draw()

    def _take_typed(self) -> None:
        resistivities, depths = (
            np.array(typed_numbers(control.value, r"[,;]?\s+")) for control in self._typed
        )
        layers = self._problem.layers
        if len(resistivities) != layers or not np.all(resistivities > 0):
            raise ValueError(f"Type {layers} positive resistivities, parted by spaces.")
        if len(depths) != layers - 1 or not np.all(np.diff(depths, prepend=0) > 0):
            raise ValueError(f"Type {layers - 1} depths, parted by spaces, each below the last.")
        self.resistivities, self.depths = resistivities, depths
        self._draw()

    def _draw(self) -> None:
        problem = self._problem
        findings = replace(self._findings, options={"by_hand": self._model()})
        self._misfit.say(f"Misfit by hand: {problem.misfit_text(self.misfit)}")
        self.data_plot.show(views.sounding_chart(problem, findings))
        self._model_plot.show(views.depth_chart(problem, findings))
        edges = np.clip([0, *self.depths, np.inf], *problem.depth_range)
        self._sideways.place(self.resistivities, _middles(edges), [views.BY_HAND])
        self._upright.place(_middles(self.resistivities), self.depths, [views.BY_HAND])
        with self._panel.quietly():
            for control, values in zip(self._typed, (self.resistivities, self.depths), strict=True):
                control.value = "  ".join(rounded(value) for value in values)


def _middles(values: Array) -> Array:
    return np.sqrt(values[:-1] * values[1:])
