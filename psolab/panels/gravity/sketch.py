"""The page on which the basin's outline is drawn."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as w
import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Layer, Line
from psolab.inverse.ensemble import Findings
from psolab.models.gravity.problems import CellProblem
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.pointer import Clicks, Handles
from psolab.present.gravity.views import KM, STATION

_ON_A_MAP = (
    "Click the corners of the basin in turn, and drag them to adjust. The grey line is in use."
)
_ON_A_PROFILE = "Click where the sediments start and where they end. The shaded stretch is in use."


class Sketch(w.HBox):
    """Calls `use(outline)` with what was drawn, in metres. `extra` buttons join its own."""

    def __init__(
        self, panel: Panel, use: Callable[[list[Array]], object], extra: list[w.Widget]
    ) -> None:
        self.plot = Plot("outline-view")
        self._problem: CellProblem
        self._corners: list[tuple[float, float]] = []  # in the chart's coordinates
        self._use, self._help = use, c.Words("note")
        Clicks(self.plot, panel.guard(self.add_corner))
        self.plot.on_point_click(STATION, panel.guard(self._add_station))
        self._handles = Handles(self.plot, panel.guard(self._move_corner), size=13)
        buttons = [
            panel.button("Use the drawn outline", "Lay the cells inside it", self.finish),
            panel.button("Undo a point", "Remove the last point", self._undo),
        ]
        tools = [self._help, *map(c.row, [*buttons, *extra])]
        self.plot.layout.flex = "1 1 0"
        super().__init__([self.plot, w.VBox(tools, layout=w.Layout(width="190px"))])
        self.add_class("psolab-fill")

    def show(self, problem: CellProblem) -> None:
        """Points are kept from one problem to the next, as long as the stations are the same."""
        positions = problem.basin.survey.positions
        if self._corners and not np.array_equal(self._problem.basin.survey.positions, positions):
            self._corners = []
        self._problem = problem
        self._draw()

    def add_corner(self, x: float, y: float) -> None:
        self._corners.append((x, y))
        self._draw()

    def finish(self) -> None:
        corners = KM * np.reshape(self._corners, (-1, 2))
        if not self._problem.basin.survey.is_profile:
            if len(corners) < 3:
                raise ValueError("Click at least three corners on the map first.")
            self._use([corners.round(1)])
        elif len(corners) and len(corners) % 2 == 0:
            self._use(list(np.sort(corners[:, 0]).round(1).reshape(-1, 2)))
        else:
            raise ValueError("Click a start and an end for each stretch of sediments first.")

    def _add_station(self, index: int) -> None:
        self.add_corner(*self._problem.basin.survey.positions[index] / KM)

    def _move_corner(self, index: int, x: float, y: float) -> None:
        self._corners[index] = x, y
        self._draw()

    def _undo(self) -> None:
        self._corners = self._corners[:-1]
        self._draw()

    def _draw(self) -> None:
        basin, chart = self._problem.basin, self._problem.data_charts(Findings())[0]
        x, y = np.reshape(self._corners, (-1, 2)).T
        layers: list[Layer] = list(chart.layers)
        if basin.survey.is_profile:
            low, high = chart.limits()[1]
            chart = replace(chart, y=replace(chart.y, limits=(low, high)))
            for stretch in basin.outline:
                ends = stretch[:, 0] / KM
                layers.insert(
                    0, charts.band(ends, [low] * 2, [high] * 2, charts.MUTED, opacity=0.15)
                )
        elif len(x) > 1:
            layers.append(Line(np.append(x, x[0]), np.append(y, y[0]), charts.BEST, "drawn"))
        self._help.say(_ON_A_PROFILE if basin.survey.is_profile else _ON_A_MAP)
        self.plot.show(replace(chart, layers=layers))
        self._handles.place(x, y, [charts.BEST])
