"""What the lab's controls say at one moment, and the maps that show its points."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from psolab.charts import INK, Chart, Layer, Text
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.pointer import Handles
from psolab.panels.stability.maps import Window
from psolab.swarm.stagnation import Particle

Mover = Callable[[str, float, float], object]  # takes a point's letter and its new (ω, φ̄)


class Point(NamedTuple):
    letter: str
    colour: str
    particle: Particle


class Scene(NamedTuple):
    """`seed` fixes the random numbers, so that the pictures morph as a point moves."""

    points: tuple[Point, ...]
    chosen: Point
    layer: str
    zoom: float
    steps: int
    seed: int

    @property
    def particle(self) -> Particle:
        return self.chosen.particle


class DragMap(Plot):
    """A chart of the (ω, φ̄) plane on which the scene's points can be dragged."""

    def __init__(self, move: Mover, *classes: str, roomy: bool = True) -> None:
        super().__init__(*classes)
        self._letters: list[str] = []
        self._roomy = roomy
        self._handles = Handles(
            self, lambda index, x, y: move(self._letters[index], x, y), size=19 if roomy else 15
        )

    def draw(self, chart: Chart, scene: Scene, extras: Sequence[Layer] = ()) -> None:
        (left, right), (bottom, top) = chart.limits()
        self._letters = [point.letter for point in scene.points]
        omega = tuple(point.particle.omega for point in scene.points)
        phi = tuple(point.particle.phi for point in scene.points)
        if len(scene.points) > 1 and self._roomy:
            extras = [*extras, _tags(tuple(self._letters), omega, phi, (left, right, bottom, top))]
        whole = replace(chart, layers=[*chart.layers, *extras]) if extras else chart
        if whole is not self.chart:
            self.show(whole)
        self._handles.place(omega, phi, [point.colour for point in scene.points])


@lru_cache(maxsize=8)
def _tags(
    letters: tuple[str, ...], omega: tuple[float, ...], phi: tuple[float, ...], frame: Window
) -> Text:
    """Each point's letter, above it if there is room, so that colour is not the only clue."""
    width, lift = frame[1] - frame[0], 0.05 * (frame[3] - frame[2])
    x = np.clip(omega, frame[0] + 0.02 * width, frame[1] - 0.02 * width)
    y = np.array(phi) + np.where(np.array(phi) < frame[3] - 1.5 * lift, lift, -lift)
    return Text(x, y, INK, texts=letters, align="middle")
