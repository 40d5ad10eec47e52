"""The five members side by side, as in Figures 1 and 2 of Fernández Martínez et al. (2010)."""

from dataclasses import replace
from functools import lru_cache

import ipywidgets as w

from psolab.charts import Chart, Line, Raster
from psolab.panels.kit import controls as c
from psolab.panels.kit.courier import carried
from psolab.panels.kit.legend import legend_html
from psolab.panels.stability import maps, words
from psolab.panels.stability.pages import Page
from psolab.panels.stability.scene import DragMap, Mover, Scene
from psolab.panels.stability.tables import rates_table
from psolab.swarm.members import MEMBERS

_PIXELS = 64


class FamilyPage(Page):
    beside_map = False

    def __init__(self, move: Mover) -> None:
        self._maps = {member: DragMap(move, "member-map", roomy=False) for member in MEMBERS}
        self._key = w.HTML(_dom_classes=["psolab-legend", "psolab-key"])
        self._table = carried(w.HTML(_dom_classes=["psolab-rates"]))
        cells = [*self._maps.values(), w.VBox([self._key, self._table])]
        super().__init__([c.filling(*cells).add_class("psolab-family")])

    def draw(self, scene: Scene) -> tuple[str, str]:
        chosen = scene.particle
        setting = chosen.dt, chosen.ratio, scene.layer, scene.zoom
        for member, plot in self._maps.items():
            plot.draw(_small_map(member, *setting)[0], scene)
        self._key.value = legend_html(_small_map("GPSO", *setting)[1])
        family = {member: replace(chosen, member=member) for member in MEMBERS}
        self._table.value = rates_table(
            (member, scene.chosen.colour, particle) for member, particle in family.items()
        )
        stable = [member for member in MEMBERS if words.fate(family[member]) == "converges"]
        return (
            f"At ω = {words.figure(chosen.omega)}, φ̄ = {words.figure(chosen.phi)} the particle "
            f"converges under {', '.join(stable) or 'no member'}.",
            "Five ways to step one spring, each on its own axes. RR's green line is where it is "
            "said to work best. A point beyond a map waits at its edge.",
        )


@lru_cache(maxsize=40)
def _small_map(
    member: str, dt: float, ratio: float, layer: str, zoom: float
) -> tuple[Chart, Chart]:
    """The map without a legend, and with one."""
    frame = maps.window(member, zoom)
    colours = maps.raster(member, dt, ratio, layer, frame, _PIXELS)
    lines = maps.borders(member, dt, ratio, frame)
    bare: list[Raster | Line] = [replace(colours, label="")]
    bare += [replace(line, label="", width=line.width * 0.7) for line in lines]
    return Chart(member, *maps.axes(frame), bare), Chart("", *maps.axes(frame), [colours, *lines])
