"""The stability lab: points on a map of the (ω, φ̄) plane, and pages that follow them."""

from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as w
import numpy as np
from numpy.typing import ArrayLike

from psolab.panels.kit import controls as c
from psolab.panels.kit.courier import carried
from psolab.panels.kit.frame import Pages, Panel, style_sheet
from psolab.panels.stability import maps, pages, words
from psolab.panels.stability.family import FamilyPage
from psolab.panels.stability.measured import MeasuredPage
from psolab.panels.stability.points import COLOURS, HOMES, PointList, known_places, within
from psolab.panels.stability.scene import DragMap, Point, Scene
from psolab.panels.stability.tables import rates_table
from psolab.swarm.lattice import Trial
from psolab.swarm.members import MEMBERS, member_name
from psolab.swarm.stagnation import Particle

_HINT = (
    "New to psolab? Start here: drag the pink point across the solid border, then the dashed one, "
    "and watch a particle go from converging to exploding."
)
_MEASURED = "Measured map"
_RANGES = {"dt": (0.05, 2.0), "ratio": (0.0, 5.0), "gap": (0.0, 2.0), "zoom": (0.5, 10.0)}
_ZOOM_STEP = 0.25

Places = list[tuple[float, float]]  # the (ω, φ̄) of each point


class StabilityPanel(Panel):
    """Why a swarm converges or explodes: drag a point over the map, and watch a particle.

    Parameters
    ----------
    member : {"GPSO", "CC", "CP", "PP", "RR"}
        The discretisation of the spring.
    omega, phi : float or list of float, optional
        The inertia and the mean acceleration of a point, or of up to five. By default, a good
        point for the member.
    dt : float
        The time step, from 0.05 to 2.
    ratio : float
        a_l / a_g, from 0 to 5.
    gap : float
        The distance between the attractors g and l, from 0 to 2.
    layer, page : str, optional
        What the map's colours show and the page beside it, named as in the panel. The start of a
        name will do.
    function : str
        The test function of the measured map.
    dimension : int
        Its number of unknowns.

    Examples
    --------
    >>> import psolab
    >>> panel = psolab.panels.StabilityPanel("CC", omega=[0.4, 0.9], phi=2.0, page="Moments")
    >>> panel = panel.with_hint("Which of the two points settles?")
    """

    def __init__(
        self,
        member: str = "GPSO",
        *,
        omega: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        dt: float = 1.0,
        ratio: float = 1.0,
        gap: float = 0.0,
        layer: str | None = None,
        page: str = "Trajectories",
        function: str = "Rosenbrock",
        dimension: int = 10,
    ) -> None:
        super().__init__(_HINT)
        self._last_member = member = member_name(member)
        self._seed = 0
        trial = Trial(function=function, dimension=dimension)
        self._makers: dict[str, Callable[[], pages.Page]] = {
            "Trajectories": pages.TrajectoryPage,
            "Moments": pages.MomentPage,
            "Eigenvalues": pages.RootPage,
            "Random φ": pages.DensityPage,
            "Spring": pages.SpringPage,
            "Five members": lambda: FamilyPage(self.guard(self._dragged)),
            _MEASURED: lambda: self._measured_page(trial),
        }
        page = _one_of(page, "page", tuple(self._makers))
        layer = _one_of(layer or maps.main_layer(member), "layer", maps.LAYERS)
        self._dt = _slider("dt", "Time step Δt", "1 is the classic PSO", dt, 0.05)
        self._ratio = _slider(
            "ratio", "Ratio a_l / a_g", "Own best's pull over the swarm's best's", ratio, 0.05
        )
        self._gap = _slider("gap", "Gap g − l", "How far apart the two attractors stand", gap, 0.05)
        side = self._make_controls(member, layer, _places(member, omega, phi))
        self._fit_zoom()

        self._map = DragMap(self.guard(self._dragged), "stability-map")
        self._words = carried(w.HTML(_dom_classes=["psolab-words"]))
        self._built: dict[str, pages.Page] = {}
        self._pages = Pages(self).add_class("psolab-leaves")
        for name in self._makers:
            self._pages.add(name, partial(self._page, name), self._draw)
        self._stage = c.filling(self._pages, self._words, self._map).add_class("psolab-stage")
        self.arrange(side, [style_sheet(__file__), self._stage], fitted=True)
        self._pages.turn_to(page)

    def _make_controls(self, member: str, layer: str, places: Places) -> list[w.Widget]:
        self._member = c.choice("Member", "One of five ways to step the spring", MEMBERS, member)
        self._layer = c.choice("Map", "What the map's colours show", maps.LAYERS, layer)
        self._zoom = _slider("zoom", "Zoom out", "How much of the plane to map", 1.0, _ZOOM_STEP)
        self._steps = c.slider("Steps", "How long to follow the particle", 50, 10, 200, 10)
        self._go_to = c.choice("Go to", "Move the chosen point to a known place", [""])
        self._offer_places()
        self._points = PointList(self, places, self._frame, self._draw)
        self._table = carried(w.HTML(_dom_classes=["psolab-rates"]))
        self._note = c.Words()
        self._page_controls = w.VBox()
        redraw = self.button("New random numbers", "Draw other paths", self._reseed)

        self.watch([self._layer, self._dt, self._ratio, self._gap, self._steps], self._draw)
        self.watch([self._member], self._member_changed)
        self.watch([self._zoom], self._zoomed)
        self.watch([self._go_to], self._went)
        self.watch([self._points.omega, self._points.phi], self._typed)
        return [
            *(self._page_controls, self._member, self._dt, self._ratio, self._gap),
            *(self._layer, self._note, self._zoom, c.Words("heading", "Point")),
            *(self._go_to, self._points, self._table),
            c.fold("More", [self._steps, redraw]),
        ]

    def _page(self, name: str) -> pages.Page:
        if name not in self._built:
            self._built[name] = self._makers[name]()
        return self._built[name]

    def _measured_page(self, trial: Trial) -> MeasuredPage:
        page = MeasuredPage(self, self.guard(self._dragged), self._draw, trial)
        self._page_controls.children = [page.controls]
        return page

    def _frame(self) -> maps.Window:
        return maps.window(self._member.value, self._zoom.value)

    def _scene(self) -> Scene:
        shared = self._dt.value, self._ratio.value, self._gap.value
        points = {
            letter: Point(letter, COLOURS[letter], Particle(self._member.value, *place, *shared))
            for letter, place in self._points.places.items()
        }
        looks = self._layer.value, self._zoom.value, self._steps.value, self._seed
        return Scene(tuple(points.values()), points[self._points.chosen], *looks)

    def _draw(self) -> None:
        scene, page = self._scene(), self._page(self._pages.current)
        particle, several = scene.particle, len(scene.points) > 1
        headline, detail = page.draw(scene)
        if page.beside_map:
            setting = particle.member, particle.dt, particle.ratio, scene.layer, scene.zoom
            self._map.draw(maps.stability_map(*setting), scene, page.on_map(scene))
        measuring = isinstance(page, MeasuredPage)
        whose = f"{scene.chosen.letter}. " if several and not measuring else ""
        self._words.value = (
            f'<div class="psolab-verdict">{escape(whose + headline)}</div>'
            f'<div class="psolab-note">{escape(detail)}</div>'
        )
        self._table.value = rates_table(scene.points) if several and not measuring else ""
        rr_note = words.RR_NOTE if particle.member == "RR" else ""
        self._note.say(*([] if measuring else [words.LAYER_NOTES[scene.layer], rr_note]))
        self._arrange_for(page)

    def _arrange_for(self, page: pages.Page) -> None:
        c.set_visible(self._map, page.beside_map)
        c.set_class(self._stage, "wide", not page.beside_map)
        for controls in self._page_controls.children:
            c.set_visible(controls, isinstance(page, MeasuredPage))

    def _dragged(self, letter: str, omega: float, phi: float) -> None:
        self._points.places[letter], self._points.chosen = _rounded(omega, phi), letter
        self._draw()  # first, since the eye is on the pictures
        self._points.show()

    def _typed(self) -> None:
        points = self._points
        place = points.omega.value, points.phi.value
        try:
            _zoom_for(self._member.value, *place)
        except ValueError:
            points.show()
            raise
        points.move(points.chosen, *place)
        self._fit_zoom()
        self._draw()

    def _went(self) -> None:
        place = known_places(self._member.value).get(self._go_to.value)
        if place is None:
            return
        omega, phi, ratio = place
        with self.quietly():
            self._go_to.value = ""
            self._ratio.value = ratio or self._ratio.value
        self._points.move(self._points.chosen, omega, round(phi, 4))
        self._fit_zoom()
        self._draw()

    def _member_changed(self) -> None:
        """Points stay where they are, for comparison, unless they fall off the new map."""
        member, points = self._member.value, self._points
        with self.quietly():
            if self._layer.value == maps.main_layer(self._last_member):
                self._layer.value = maps.main_layer(member)
        self._last_member = member
        self._offer_places()
        if not within(self._frame(), *points.places[points.chosen]):
            points.move(points.chosen, *HOMES[member])
        self._zoomed()

    def _zoomed(self) -> None:
        left, right, _, top = self._frame()
        points = self._points
        for letter, (omega, phi) in points.places.items():
            points.places[letter] = _rounded(min(max(omega, left), right), min(phi, top))
        points.show()
        self._draw()

    def _fit_zoom(self) -> None:
        needed = max(_zoom_for(self._member.value, *at) for at in self._points.places.values())
        with self.quietly():
            self._zoom.value = max(self._zoom.value, needed)

    def _offer_places(self) -> None:
        with self.quietly():
            names = [(name, name) for name in known_places(self._member.value)]
            self._go_to.options = [("Choose…", ""), *names]
            self._go_to.value = ""

    def _reseed(self) -> None:
        self._seed += 1
        self._draw()


def _rounded(omega: float, phi: float) -> tuple[float, float]:
    return round(omega, 3), round(phi, 3)


def _slider(keyword: str, name: str, tip: str, value: float, step: float) -> w.Widget:
    low, high = _RANGES[keyword]
    if not low <= value <= high:
        raise ValueError(f"{keyword} must be from {low:g} to {high:g}; got {value}.")
    return c.slider(name, tip, float(value), low, high, step)


def _one_of(name: str, what: str, choices: tuple[str, ...]) -> str:
    """The choice that `name` spells or begins, in any letter case."""
    found = [choice for choice in choices if choice.lower().startswith(str(name).lower())]
    if len(found) != 1:
        raise ValueError(f"There is no {what} {name!r}; choose one of {', '.join(choices)}.")
    return found[0]


def _places(member: str, omega: ArrayLike | None, phi: ArrayLike | None) -> Places:
    omegas = np.ravel(HOMES[member][0] if omega is None else omega).astype(float)
    phis = np.ravel(HOMES[member][1] if phi is None else phi).astype(float)
    if len(omegas) != len(phis) and 1 not in (len(omegas), len(phis)):
        raise ValueError(f"Give as many omega as phi; got {len(omegas)} and {len(phis)}.")
    places = [(float(x), float(y)) for x, y in zip(*np.broadcast_arrays(omegas, phis), strict=True)]
    for place in places:
        _zoom_for(member, *place)
    return places


def _zoom_for(member: str, omega: float, phi: float) -> float:
    """The least zoom at which the map holds a place."""
    least, most = _RANGES["zoom"]
    for zoom in np.arange(least, most + _ZOOM_STEP, _ZOOM_STEP).tolist():
        if within(maps.window(member, zoom), omega, phi):
            return float(zoom)
    left, right, _, top = maps.window(member, most)
    raise ValueError(
        f"ω = {omega:g}, φ̄ = {phi:g} is off the map; keep ω from {left:g} to {right:g} "
        f"and φ̄ from 0 to {top:g}."
    )
