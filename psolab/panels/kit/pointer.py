"""Dragging and clicking on a plot, in the chart's own coordinates."""

from collections.abc import Callable, Sequence
from typing import Any

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from psolab.charts import INK
from psolab.panels.kit.events import Latest
from psolab.panels.kit.marks import css_colour, new_mark
from psolab.panels.kit.plot import Plot


class Handles:
    """Draggable points. Make them before the plot's next `show`, and `place` them at any time.

    `on_move(index, x, y)` follows a drag, always within the chart's limits, and should be guarded.
    When let go, a point returns to where it was last placed, so a handler that places it elsewhere
    makes it snap. `only` is "x", "y" or "".
    """

    def __init__(
        self,
        plot: Plot,
        on_move: Callable[[int, float, float], object],
        *,
        only: str = "",
        marker: str = "circle",
        size: int = 17,
    ) -> None:
        self.mark = new_mark(
            bq.Scatter,
            enable_move=True,
            restrict_x=only == "x",
            restrict_y=only == "y",
            marker=marker,
            default_size=int(0.8 * size**2),
            drag_size=1.3,
            stroke="#fff",
            stroke_width=2,
        )
        self.dragging = False
        self._plot, self._on_move = plot, on_move
        self._places = np.empty((2, 0))
        self._latest = Latest(self._moved, patient=False)
        self.mark.on_drag(self._drag)
        self.mark.on_drag_end(self._drop)
        # The browser's own account of a drop may arrive after ours, and lie outside the axes.
        settle = Latest(self.refresh, 0.05)
        self.mark.observe(lambda _: settle(), ["x", "y"])
        plot.overlays.append(self)

    def place(self, x: ArrayLike, y: ArrayLike, colours: Sequence[str] = (INK,)) -> None:
        self._places = np.array(np.broadcast_arrays(*np.atleast_1d(x, y)), float)
        self.mark.colors = [css_colour(colour) for colour in colours]
        self.refresh()

    def refresh(self) -> None:
        if self._plot.scales and not self.dragging:
            pairs = zip(self._plot.scales, self._places, strict=True)
            x, y = (np.nan_to_num(scale.to_frame(places)).clip(0, 1) for scale, places in pairs)
            if np.array_equal(x, self.mark.x) and np.array_equal(y, self.mark.y):
                return
            with self.mark.hold_trait_notifications(), self.mark.hold_sync():
                self.mark.x, self.mark.y = x, y

    def _drag(self, _: object, event: dict[str, Any]) -> None:
        self.dragging = True
        self._latest(event["index"], event["point"]["x"], event["point"]["y"])

    def _drop(self, _: object, event: dict[str, Any]) -> None:
        if self.dragging:
            self._drag(_, event)
            self._latest.flush()
        self.dragging = False
        self.refresh()

    def _moved(self, index: int, *place: float) -> None:
        if index < self._places.shape[1]:
            x, y = (scale.to_data(at) for scale, at in zip(self._plot.scales, place, strict=True))
            self._places[:, index] = x, y
            self._on_move(index, x, y)


class Clicks:
    """Calls the guarded `handler(x, y)` for a click on a plot, other than on a marker."""

    def __init__(self, plot: Plot, handler: Callable[[float, float], object]) -> None:
        # bqplot tells where a click fell only by adding a point there, so an unseen mark takes it.
        self.mark = new_mark(bq.Scatter, interactions={"click": "add"}, visible=False)
        self._plot, self._handler = plot, handler
        self._settle = Latest(self._take)
        self.mark.observe(lambda _: self._settle(), "y")
        plot.overlays.append(self)

    def refresh(self) -> None:
        pass

    def _take(self) -> None:
        clicks = list(zip(self.mark.x, self.mark.y, strict=False))
        if clicks:
            with self.mark.hold_sync():
                self.mark.x, self.mark.y = np.empty(0), np.empty(0)
            x_scale, y_scale = self._plot.scales
            for x, y in clicks:
                self._handler(x_scale.to_data(x), y_scale.to_data(y))
