"""A live figure that shows one chart after another, sending only what changed."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count, zip_longest
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import anywidget
import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets

from psolab.charts import Chart, Layer, Points, Raster
from psolab.panels.kit import marks
from psolab.panels.kit.controls import grid, set_visible
from psolab.panels.kit.courier import carried, shared
from psolab.panels.kit.legend import legend_html
from psolab.panels.kit.marks import Scale

_FIRST_MARGINS = {"top": 8, "bottom": 42, "left": 58, "right": 16}
_MOST_STRETCH = 3.5  # a map longer than this is squeezed, or it would be a sliver
_NUMBERS = count()

# A probe in the browser knows a plot by the CSS class that is its key here.
PLOTS: WeakValueDictionary[str, "Plot"] = WeakValueDictionary()


class Plot(w.VBox):
    """`classes` are CSS classes for the figure. `height` is "", "short", "medium" or "tall".

    Nothing is made for the browser until the first chart is shown. Handlers given to a plot should
    be guarded: see `Panel.guard`.
    """

    def __init__(self, *classes: str, height: str = "") -> None:
        key = f"psolab-plot-{next(_NUMBERS)}"
        super().__init__(_dom_classes=["psolab-plot", key, *filter(None, [height])])
        PLOTS[key] = self
        self.chart: Chart | None = None
        self.scales: list[Scale] = []
        self.overlays: list[Any] = []  # each has a `mark`, and a `refresh` for a new range
        self._classes = classes
        self._figure: _Figure | None = None
        self._marks: list[bq.Mark] = []
        self._shown: dict[bq.Mark, Layer] = {}
        self._sent: dict[tuple[w.Widget, str], Any] = {}
        self._spares: dict[bq.Mark, w.Image] = {}
        self._point_handlers: dict[str, Callable[[int], object]] = {}

    def show(self, chart: Chart) -> None:
        """A layer that is the same object as last time costs nothing."""
        ranges = zip((chart.x, chart.y), chart.limits(), strict=True)
        before, self.scales = self.scales, [Scale(axis, *limits) for axis, limits in ranges]
        self.chart, rescaled = chart, before != self.scales
        self._draw_layers(chart.layers, rescaled)
        around: dict[str, Any] = {"legend": legend_html(chart), "shape": self._shape(chart)}
        for name, scale, earlier in zip_longest("xy", self.scales, before):
            if scale != earlier:
                around[name] = {
                    "label": scale.axis.label,
                    "ticks": scale.tick_choices(),
                    "named": bool(scale.axis.names),
                }
        if rescaled:
            for overlay in self.overlays:
                overlay.refresh()
        drawn = [*self._marks, *(overlay.mark for overlay in self.overlays)]
        if self._figure is None:
            self._figure = carried(_Figure(marks=drawn, _dom_classes=self._classes, **around))
            self.children = _Surround(figure=self._figure, layout=shared(w.Layout)), self._figure
        else:
            self._update(self._figure, {**around, "marks": drawn})

    def on_point_click(self, key: str, handler: Callable[[int], object]) -> None:
        """Call `handler(index)` for a click on one of the Points with this key."""
        self._point_handlers[key] = handler

    def _draw_layers(self, layers: Sequence[Layer], rescaled: bool) -> None:
        """Marks are reused in order and never removed, as remaking them would break a drag."""
        shown, start = {}, 0
        for layer in layers:
            kind = marks.mark_type(layer)
            later = (i for i in range(start, len(self._marks)) if type(self._marks[i]) is kind)
            if (index := next(later, None)) is None:
                self._marks.insert(index := start, self._new_mark(kind, layer))
            elif rescaled or layer is not self._shown.get(self._marks[index]):
                self._redraw(self._marks[index], layer)
            shown[self._marks[index]], start = layer, index + 1
        for mark in self._shown.keys() - shown.keys():
            self._update(mark, {"visible": False})
        self._shown = shown

    def _new_mark(self, kind: type[bq.Mark], layer: Layer) -> bq.Mark:
        traits = marks.traits(layer, *self.scales)
        if isinstance(layer, Raster):
            traits["image"] = _new_image(marks.png(layer, *self.scales))
        mark = marks.new_mark(kind, **traits)
        self._sent |= {(mark, name): _content(value) for name, value in traits.items()}
        if kind is bq.Scatter:
            mark.on_element_click(self._clicked)
        return mark

    def _redraw(self, mark: bq.Mark, layer: Layer) -> None:
        traits = {**marks.traits(layer, *self.scales), "visible": True}
        png = marks.png(layer, *self.scales) if isinstance(layer, Raster) else None
        if png and png != mark.image.value:
            # bqplot redraws only when given another image widget, so two take turns.
            spare = self._spares.get(mark) or _new_image(png)
            spare.value = png
            self._spares[mark], traits["image"] = mark.image, spare
        self._update(mark, traits)

    def _update(self, widget: w.Widget, traits: dict[str, Any]) -> None:
        with widget.hold_sync():
            for name, value in traits.items():
                if self._sent.get((widget, name), self) != (content := _content(value)):
                    self._sent[widget, name] = content
                    setattr(widget, name, value)

    def _shape(self, chart: Chart) -> float:
        """The width of the frame over its height, or 0 for any."""
        x, y = self.scales
        shape = np.clip((x.high - x.low) / (y.high - y.low), 1 / _MOST_STRETCH, _MOST_STRETCH)
        return float(shape) if chart.equal else 0.0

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


class _Figure(bq.Figure):
    """It also holds what its surround shows, as an anywidget that loads slowly misses changes."""

    legend = traitlets.Unicode().tag(sync=True)
    shape = traitlets.Float().tag(sync=True)
    x = traitlets.Dict().tag(sync=True)
    y = traitlets.Dict().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        unit = shared(marks.unit_scale)
        unticked = {"scale": unit, "num_ticks": 0, "tick_format": "g"}
        super().__init__(
            axes=[bq.Axis(side=side, **unticked) for side in ("bottom", "left")],
            scale_x=unit,
            scale_y=unit,
            layout=shared(w.Layout),
            fig_margin=_FIRST_MARGINS,
            padding_y=0,
            display_toolbar=False,
            **traits,
        )


class _Surround(anywidget.AnyWidget):
    """The legend. It also fits its figure's ticks and margins, as only the browser knows sizes."""

    _esm = Path(__file__).with_name("surround.js").read_text(encoding="utf-8")
    figure = traitlets.Instance(_Figure).tag(sync=True, **w.widget_serialization)


def _new_image(png: bytes) -> w.Image:
    return carried(w.Image(value=png, format="png", layout=shared(w.Layout)))


def _content(value: Any) -> Any:
    return value.tobytes() if isinstance(value, np.ndarray) else value
