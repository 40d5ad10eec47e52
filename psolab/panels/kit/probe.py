"""The pointer over a panel's plots: it reads values out, picks ranges and enlarges figures."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import numpy as np

from psolab.panels.kit.plot import PLOTS, Plot
from psolab.panels.kit.readout import read_out

Span = tuple[float, float]


class Probe(anywidget.AnyWidget):
    """It takes no room, and serves every plot of the panel that holds it."""

    _esm = Path(__file__).with_name("probe.js").read_text(encoding="utf-8")

    def __init__(self) -> None:
        super().__init__()
        self._pickers: dict[Plot, Callable[[Span | None], object]] = {}
        self.on_msg(self._hear)

    def on_pick(self, plot: Plot, handler: Callable[[Span | None], object]) -> None:
        """Tell the guarded `handler` the x range of a drag across a plot, or None for a click."""
        self._pickers[plot.add_class("psolab-pickable")] = handler

    def _hear(self, _: object, message: dict[str, Any], __: object) -> None:
        reply, plot = {"view": message["view"]}, PLOTS.get(message["plot"])
        try:
            if plot is None or plot.chart is None:
                return
            if "pick" in message:
                ends = sorted(map(plot.scales[0].to_data, message["pick"]))
                self._pickers[plot]((ends[0], ends[1]) if ends else None)
            else:
                place, size = np.array([message["place"], message["size"]], float)
                if found := read_out(plot.chart, plot.scales, place, size):
                    reply |= {"lines": found.lines, "place": [float(at) for at in found.place]}
        finally:
            self.send(reply)  # the browser asks nothing more until it is answered
