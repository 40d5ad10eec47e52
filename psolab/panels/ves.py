"""Vertical electrical soundings."""

import ipywidgets as w

from psolab.inverse.problem import Problem
from psolab.models import ves
from psolab.panels.inversion import InversionPanel
from psolab.panels.kit import controls as c


class VesPanel(InversionPanel):
    """Invert a sounding for layers and for the depth to salt water."""

    _hint_text = (
        "Press Run to find the salt water under this coast, or upload a sounding of your own."
    )
    _kind = "ves"

    def _setup_controls(self) -> list[w.Widget]:
        self._layers = c.number("Layers", "The number of layers, the half-space included", 6, 1, 12)
        self.watch([self._layers], self.rebuild)
        return [self._layers]

    def _build_problem(self) -> Problem:
        if self.reading is None or self.intake is None:
            return ves.example()
        return self.intake.kind.pose(self.reading, layers=self._layers.value)
