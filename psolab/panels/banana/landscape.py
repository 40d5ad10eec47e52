"""The plots of two parameters, with the points that can be dragged over them."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Chart, Layer, Points
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.linearise import Linearised, gauss_newton
from psolab.inverse.slices import Grid, Slice
from psolab.panels.banana import views
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.player import Player
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.pointer import Handles

Kept = TypeVar("Kept")

_HANDLES = {
    "model": ("circle", views.LINEAR),
    "start": ("square", charts.BEST),
    "reference": ("diamond", charts.SERIES[1]),
}
_SIDES = (120, 80, 40, 20)
_SECONDS_UNASKED = 1.0  # a grid that takes longer waits for a button
_MOST_RESIDUALS = 3_000_000
_SLOW_MODEL = 2e-3  # seconds; a Gauss-Newton path would then lag behind its handle


class Landscape:
    """`places` holds the dragged "model", Gauss-Newton's "start" and Tikhonov's "reference".

    `on_change` is called when one of them has moved, or a slow grid has been filled.
    """

    def __init__(self, panel: Panel, player: Player, on_change: Callable[[], object]) -> None:
        self.map_plot = Plot("landscape")
        self.data_plot = Plot("data-view")
        self._marginal_plots = [Plot("marginal") for _ in range(2)]
        self.marginals = c.filling(*self._marginal_plots).add_class("psolab-marginals")
        self.map_button = panel.button("Map the misfit", "Evaluate a coarse grid", self._fill)
        self.places: dict[str, Array] = {}
        self.exact: Ensemble | None = None
        self.sentences = "", ""  # on the region, and on its linearisation
        self._player, self._on_change = player, on_change
        self._kept: dict[str, tuple[Any, Any]] = {}
        self._handles: dict[str, Handles] = {}
        for name, (marker, _) in _HANDLES.items():
            move = panel.guard(partial(self._move, name))
            self._handles[name] = Handles(self.map_plot, move, marker=marker, size=19)

    def survey(self, plane: Slice) -> None:
        """Take up new data, parameters or bounds, on as fine a grid as is quick."""
        self._seconds = self._keep("seconds", plane.full, lambda: _seconds_a_model(plane))
        most = min(_SECONDS_UNASKED / self._seconds, _MOST_RESIDUALS / plane.data.size)
        side = next((side for side in _SIDES if side**2 <= most), _SIDES[-1])
        self._grid = Grid(plane, side)
        seconds = side**2 * self._seconds
        if seconds <= _SECONDS_UNASKED:
            list(self._grid.fill())
        self.map_button.description = f"Map the misfit (about {seconds:.0f} s)"

    def show(
        self,
        plane: Slice,
        tolerance: float,
        counted: views.Counted = (),
        on_top: Sequence[Layer] = (),
    ) -> None:
        """`plane` is the one last surveyed, or differs from it only in norms and damping."""
        grid, model = self._grid, self.places["model"]
        state = grid, grid.filled, plane, tolerance
        misfits, self.exact, below, outline = self._keep(
            "map", state, lambda: self._map(*state[2:])
        )
        lines, on_linear = self._keep(
            "linear", (*state, *model), lambda: self._linearise(plane, tolerance, misfits)
        )
        quick, damped = self._seconds < _SLOW_MODEL, plane.epsilon > 0
        shown = {"model": True, "start": quick, "reference": damped}
        layers = [*below, *(views.dots(*each) for each in counted), *on_top, *outline, *lines]
        if quick:
            start = self.places["start"]
            layers += self._keep(
                "path", (plane, *start), lambda: views.path_lines(gauss_newton(plane, start))
            )
        layers += _landmarks(plane)
        self.map_plot.show(Chart("Misfit", views.axis(plane, 0), views.axis(plane, 1), layers))
        for name, (_, colour) in _HANDLES.items():
            x, y = self.places[name] if shown[name] else ([], [])
            self._handles[name].place(x, y, [colour])

        self.data_plot.show(
            self._keep("data", (grid, *model), lambda: views.data_chart(plane, model))
        )
        bins = max(grid.side // 4, 20)
        for index, plot in enumerate(self._marginal_plots):
            plot.show(views.marginal_chart(plane, index, bins, self.exact, counted))
        c.set_visible(self.map_button, not grid.filled)
        self.sentences = "This forward model is slow: press “Map the misfit” for the region.", ""
        if self.exact is not None:
            self.sentences = views.region_sentence(plane, self.exact, misfits.min()), on_linear

    def _map(self, plane: Slice, tolerance: float) -> tuple[Any, Any, list[Layer], list[Layer]]:
        """(misfits, the exact region, layers for the background, the region's outline)."""
        if not self._grid.filled:
            return None, None, [], []
        misfits = self._grid.misfits(plane)
        mapped = plane, self._grid, misfits, tolerance
        region = self._grid.region(misfits, tolerance)
        return misfits, region, views.terrain(*mapped), [views.region_line(*mapped)]

    def _linearise(
        self, plane: Slice, tolerance: float, misfits: Array | None
    ) -> tuple[list[Layer], str]:
        linear = Linearised(plane, self.places["model"])
        sentence = ""
        if misfits is not None:
            seems_to_fit = linear.misfits(self._grid.models) <= tolerance
            sentence = views.linear_sentence(misfits.ravel() <= tolerance, seems_to_fit)
        return views.linear_lines(linear, tolerance), sentence

    def _keep(self, name: str, depends_on: Any, make: Callable[[], Kept]) -> Kept:
        """A drag changes one thing, and should pay for that alone."""
        if name not in self._kept or self._kept[name][0] != depends_on:
            self._kept[name] = depends_on, make()
        kept: Kept = self._kept[name][1]
        return kept

    def _move(self, name: str, _: int, x: float, y: float) -> None:
        self.places[name] = np.array([x, y])
        self._on_change()

    def _fill(self) -> None:
        shares = self._grid.fill(chunk=max(1, int(0.3 / self._seconds)))
        self._player.work(((share, "Mapping the misfit") for share in shares), self._on_change)


def default_places(plane: Slice, model: Array) -> dict[str, Array]:
    corner, off_centre = plane.space.to_models(np.array([[0.15, 0.8], [0.3, 0.3]]))
    return {"model": np.clip(model, *plane.bounds.T), "start": corner, "reference": off_centre}


def _landmarks(plane: Slice) -> list[Layer]:
    layers: list[Layer] = []
    if plane.truth is not None:
        x, y = plane.truth
        layers.append(Points([x], [y], charts.TRUTH, "truth", marker="cross", size=14))
    if plane.epsilon:
        marker, colour = _HANDLES["reference"]
        layers.append(Points([], [], colour, "reference", marker=marker))
    return layers


def _seconds_a_model(plane: Slice) -> float:
    """Quick models are timed in a batch, and twice, as the machine may be busy."""

    def timed(count: int) -> float:
        models = plane.space.to_models(np.full((count, 2), 0.5))
        start = time.perf_counter()
        plane.residuals(models)
        return (time.perf_counter() - start) / count + 1e-9

    alone = timed(1)
    if alone < 0.1:
        alone = min(alone, timed(1))
    return alone if alone > _SLOW_MODEL else min(timed(100), timed(100))
