"""The choice of two parameters, and the layout that shows them."""

from collections.abc import Callable, Sequence

import ipywidgets as w
import numpy as np

from psolab.inverse.problem import Problem
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel, style_sheet


class PairForm:
    """Two menus. Choosing in one what the other shows swaps the axes."""

    def __init__(self, panel: Panel, on_change: Callable[[], object]) -> None:
        self.problem: Problem | None = None
        self.indices = [0, 1]
        self.menus = [
            c.choice("Across", "The parameter on the horizontal axis", ()),
            c.choice("Up", "The parameter on the vertical axis", ()),
        ]
        self._panel, self._on_change = panel, on_change
        panel.watch(self.menus, self._chosen)

    def offer(self, problem: Problem, indices: list[int]) -> None:
        listed = {*np.flatnonzero(problem.space.free)[: c.MOST_IN_A_MENU].tolist(), *indices}
        with self._panel.quietly():
            for menu in self.menus:
                menu.options = [(problem.label(index), index) for index in sorted(listed)]
        self.problem = problem
        self._select(indices)

    def _chosen(self) -> None:
        across, up = (menu.value for menu in self.menus)
        self._select(self.indices[::-1] if across == up else [across, up])
        self._on_change()

    def _select(self, indices: list[int]) -> None:
        self.indices = indices
        with self._panel.quietly():
            for menu, index in zip(self.menus, indices, strict=True):
                menu.value = index


def side_by_side(map_plot: w.Widget, beside: Sequence[w.Widget]) -> w.VBox:
    return c.filling(map_plot, c.filling(*beside), style_sheet(__file__)).add_class("psolab-pair")
