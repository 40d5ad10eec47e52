"""A live figure that shows one chart after another, sending only what changed."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any
from weakref import WeakValueDictionary

import bqplot as bq
import ipywidgets as w
import numpy as np

from psolab.charts import Chart, Layer, Points, Raster
from psolab.panels.kit import marks
from psolab.panels.kit.controls import grid, set_visible
from psolab.panels.kit.legend import legend_html
from psolab.panels.kit.marks import Scale

_MARGINS = {"top": 8, "bottom": 42, "left": 62, "right": 16}
_AUTO_MARGINS = {"top": 8, "bottom": 2, "left": 2, "right": 16}
_MOST_STRETCH = 3.5  # a map longer than this is squeezed, or it would be a sliver
_NUMBERS = count()

# A probe in the browser knows a plot by the CSS class that is its key here.
PLOTS: WeakValueDictionary[str, "Plot"] = WeakValueDictionary()


class Plot(w.VBox):
    """`classes` are CSS classes for the figure. `height` is "", "short", "medium" or "tall".

    Handlers given to a plot should be guarded: see `Panel.guard`.
    """

    def __init__(self, *classes: str, height: str = "", ticks: tuple[int, int] = (7, 6)) -> None:
        self._legend = w.HTML().add_class("psolab-legend")
        key = f"psolab-plot-{next(_NUMBERS)}"
        super().__init__([self._legend], _dom_classes=["psolab-plot", key, *filter(None, [height])])
        PLOTS[key] = self
        self.chart: Chart | None = None
        self.scales: list[Scale] = []
        self.frame = {key: bq.LinearScale(min=0, max=1, allow_padding=False) for key in "xy"}
        self.overlays: list[Any] = []  # each has a `mark`, and a `refresh` for a new range
        self._classes, self._most_ticks = classes, ticks
        self._axes = [
            bq.Axis(scale=self.frame["x"], label_offset="36px"),
            bq.Axis(scale=self.frame["y"], label_offset="48px", side="left"),
        ]
        self._figure: bq.Figure | None = None
        self._marks: list[bq.Mark] = []
        self._shown: dict[bq.Mark, Layer] = {}
        self._sent: dict[tuple[w.Widget, str], Any] = {}
        self._spares: dict[bq.Mark, w.Image] = {}
        self._point_handlers: dict[str, Callable[[int], object]] = {}

    def show(self, chart: Chart) -> None:
        """A layer that is the same object as last time costs nothing."""
        ranges = zip((chart.x, chart.y), chart.limits(), strict=True)
        scales = [Scale(axis, *limits) for axis, limits in ranges]
        rescaled, self.scales, self.chart = scales != self.scales, scales, chart
        if rescaled:
            for axis, scale, most in zip(self._axes, scales, self._most_ticks, strict=True):
                self._label_axis(axis, scale, most)
            for overlay in self.overlays:
                overlay.refresh()
        shown = dict(zip(self._marks_for(chart.layers), chart.layers, strict=True))
        for mark in self._marks:
            if mark not in shown:
                self._update(mark, {"visible": False})
            elif rescaled or shown[mark] is not self._shown.get(mark):
                self._draw(mark, shown[mark])
        self._shown = shown
        self._legend.value = legend_html(chart)
        self._frame_figure(chart)

    def on_point_click(self, key: str, handler: Callable[[int], object]) -> None:
        """Call `handler(index)` for a click on one of the Points with this key."""
        self._point_handlers[key] = handler

    def _marks_for(self, layers: Sequence[Layer]) -> list[bq.Mark]:
        """Marks are reused in order and never removed, as remaking them would break a drag."""
        chosen, start = [], 0
        for layer in layers:
            kind = marks.mark_type(layer)
            later = [i for i in range(start, len(self._marks)) if type(self._marks[i]) is kind]
            if not later:
                self._marks.insert(start, mark := marks.new_mark(kind, self.frame))
                if kind is bq.Scatter:
                    mark.on_element_click(self._clicked)
            start = (later[0] if later else start) + 1
            chosen.append(self._marks[start - 1])
        return chosen

    def _draw(self, mark: bq.Mark, layer: Layer) -> None:
        png = marks.png(layer, *self.scales) if isinstance(layer, Raster) else None
        if png and png != mark.image.value:
            # bqplot redraws only when given another image widget, so two take turns.
            spare = self._spares.get(mark) or w.Image(format="png")
            spare.value = png
            self._spares[mark], mark.image = mark.image, spare
        self._update(mark, {**marks.traits(layer, *self.scales), "visible": True})

    def _update(self, widget: w.Widget, traits: dict[str, Any]) -> None:
        with widget.hold_sync():
            for name, value in traits.items():
                content = value.tobytes() if isinstance(value, np.ndarray) else value
                if self._sent.get((widget, name), self) != content:
                    self._sent[widget, name] = content
                    setattr(widget, name, value)

    def _label_axis(self, axis: bq.Axis, scale: Scale, most: int) -> None:
        ticks = scale.axis.ticks(scale.low, scale.high, most)
        places = scale.to_frame(list(ticks)).round(4).clip(0, 1) + 0.0
        axis.label = scale.axis.label
        # The browser looks a label up by its own spelling of the number.
        labels = {f"{place:g}": text for place, text in zip(places, ticks.values(), strict=True)}
        if labels != self._sent.get((axis, "labels")):
            # It words the ticks as soon as it has their places, so the labels must be there first.
            axis.tick_labels = {**self._sent.get((axis, "labels"), {}), **labels}
            axis.tick_values, self._sent[axis, "labels"] = places, labels

    def _frame_figure(self, chart: Chart) -> None:
        # Only bqplot's automatic layout keeps the shape of the plot itself, and a figure
        # cannot switch to it later.
        if self._figure is None or self._figure.auto_layout != chart.equal:
            if self._figure is not None:
                self._figure.close()
            self._figure = bq.Figure(
                axes=self._axes,
                auto_layout=chart.equal,
                fig_margin=_AUTO_MARGINS if chart.equal else _MARGINS,
                padding_y=0,
                display_toolbar=False,
                _dom_classes=self._classes,
            )
        if chart.equal:
            x, y = self.scales
            shape = np.clip((x.high - x.low) / (y.high - y.low), 1 / _MOST_STRETCH, _MOST_STRETCH)
            with self._figure.hold_trait_notifications():
                self._figure.min_aspect_ratio = self._figure.max_aspect_ratio = float(shape)
        self._figure.marks = [*self._marks, *(overlay.mark for overlay in self.overlays)]
        self.children = [self._legend, self._figure]

    def _clicked(self, mark: bq.Mark, event: dict[str, Any]) -> None:
        layer = self._shown.get(mark)
        if isinstance(layer, Points) and layer.key in self._point_handlers:
            self._point_handlers[layer.key](event["data"]["index"])


class Gallery(w.VBox):
    """As many plots as there are charts to show, in a grid."""

    def __init__(self, columns: int = 2, height: str = "") -> None:
        self.plots: list[Plot] = []
        self._height, self._grid = height, grid([], columns)
        super().__init__([self._grid])
        if not height:
            for box in (self, self._grid):
                box.add_class("psolab-fill")

    def set_columns(self, count: int) -> None:
        self._grid.layout.grid_template_columns = f"repeat({count}, minmax(0, 1fr))"

    def plot(self, index: int) -> Plot:
        while len(self.plots) <= index:
            self.plots.append(Plot(height=self._height))
        return self.plots[index]

    def show(self, charts: Iterable[Chart]) -> None:
        shown = 0
        for shown, chart in enumerate(charts, 1):
            self.plot(shown - 1).show(chart)
        for index, plot in enumerate(self.plots):
            set_visible(plot, index < shown)
        self._grid.children = self.plots
