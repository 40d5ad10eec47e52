"""The pages that stand beside the stability map."""

from collections.abc import Sequence
from dataclasses import replace

import ipywidgets as w
import numpy as np

from psolab.charts import MUTED, Layer, Line
from psolab.panels.kit.plot import Plot
from psolab.panels.stability import maps, views, words
from psolab.panels.stability.scene import Scene


class Page(w.VBox):
    """`draw` shows a scene, and returns a headline and a line of detail."""

    beside_map = True

    def __init__(self, children: Sequence[w.Widget]) -> None:
        super().__init__(children, _dom_classes=["psolab-fill"])

    def draw(self, scene: Scene) -> tuple[str, str]:
        raise NotImplementedError

    def on_map(self, scene: Scene) -> Sequence[Layer]:
        """What this page adds to the stability map."""
        return ()


class TrajectoryPage(Page):
    def __init__(self) -> None:
        super().__init__([Plot("trajectory"), Plot("distance")])

    def draw(self, scene: Scene) -> tuple[str, str]:
        for plot, chart in zip(self.children, views.fan_charts(scene), strict=True):
            plot.show(chart)
        return words.verdict(scene.particle), words.rates_detail(scene.particle)


class MomentPage(Page):
    def __init__(self) -> None:
        names = "mean", "variance", "covariance"
        super().__init__([Plot(name) for name in names])

    def draw(self, scene: Scene) -> tuple[str, str]:
        for plot, chart in zip(self.children, views.moment_charts(scene), strict=True):
            plot.show(chart)
        return words.about_moments(scene.particle, views.SIMULATED_PATHS)


class RootPage(Page):
    def __init__(self) -> None:
        super().__init__([Plot("eigenvalues")])

    def draw(self, scene: Scene) -> tuple[str, str]:
        self.children[0].show(views.root_chart(scene))
        return words.about_roots(scene.particle)


class DensityPage(Page):
    def __init__(self) -> None:
        super().__init__([Plot("density")])

    def draw(self, scene: Scene) -> tuple[str, str]:
        top = maps.window(scene.particle.member, scene.zoom)[3]
        self.children[0].show(views.density_chart(scene, top))
        return words.about_density(scene.particle)

    def on_map(self, scene: Scene) -> Sequence[Layer]:
        return [
            Line(particle.omega, np.array([0, 2 * particle.phi]), colour, width=6)
            for _, colour, particle in scene.points
        ]


class SpringPage(Page):
    def __init__(self) -> None:
        super().__init__([Plot("spring"), Plot("spring-error")])

    def draw(self, scene: Scene) -> tuple[str, str]:
        for plot, chart in zip(self.children, views.spring_charts(scene), strict=True):
            plot.show(chart)
        return words.about_spring(scene.particle, views.spring_error(scene.particle))

    def on_map(self, scene: Scene) -> Sequence[Layer]:
        """The borders at Δt = 1, against which the regions are seen to grow."""
        particle = scene.particle
        if particle.dt == 1:
            return ()
        frame = maps.window(particle.member, scene.zoom)
        first, second, *_ = maps.borders(particle.member, 1.0, particle.ratio, frame)
        return [
            replace(first, colour=MUTED, label=""),
            replace(second, colour=MUTED, label="at Δt = 1", width=2),
        ]
