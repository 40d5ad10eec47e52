"""The points on the map, and the controls that add, choose, type and remove them."""

from collections.abc import Callable, Sequence

import ipywidgets as w

from psolab.charts import SERIES
from psolab.panels.kit import controls as c
from psolab.panels.kit.courier import carried
from psolab.panels.kit.frame import Panel
from psolab.panels.stability.maps import Window
from psolab.swarm.clouds import NAMED_POINTS

COLOURS = dict(zip("ABCDE", (SERIES[index] for index in (0, 5, 3, 6, 1)), strict=True))
# A point that works well for each member at Δt = 1.
HOMES = {
    "GPSO": (0.729, 1.494),
    "CC": (0.4, 2.0),
    "CP": (0.0, 2.5),
    "PP": (0.2, 0.5),
    "RR": (3.0, 4.5),
}
# Where a new point appears, as shares of the map's width and height.
_NEW_PLACES = ((0.6, 0.54), (0.52, 0.12), (0.36, 0.6), (0.26, 0.1), (0.7, 0.3))


def known_places(member: str) -> dict[str, tuple[float, float, float | None]]:
    """ω, φ̄ and the a_l / a_g that goes with them, if there is one."""
    if member != "GPSO":
        return {f"A good point for {member}": (*HOMES[member], None)}
    return {
        name: (omega, (a_g + a_l) / 2, a_l / a_g)
        for name, (omega, a_g, a_l) in NAMED_POINTS.items()
    }


def within(frame: Window, omega: float, phi: float) -> bool:
    return frame[0] <= omega <= frame[1] and frame[2] <= phi <= frame[3]


class PointList(w.VBox):
    """`places` holds (ω, φ̄) by letter. `changed` is called after the user edits them here."""

    def __init__(
        self,
        panel: Panel,
        places: Sequence[tuple[float, float]],
        frame: Callable[[], Window],
        changed: Callable[[], object],
    ) -> None:
        if not 1 <= len(places) <= len(COLOURS):
            raise ValueError(f"Give from 1 to {len(COLOURS)} points; got {len(places)}.")
        self.places = dict(zip(COLOURS, places, strict=False))
        self.chosen = "A"
        self._panel, self._frame, self._changed = panel, frame, changed
        self._letters = w.ToggleButtons(options=["A"]).add_class("psolab-pages")
        self._add = panel.button("Add point", "Put another point on the map", self.add)
        self._remove = panel.button("Remove", "Take the chosen point off the map", self.remove)
        self.omega = c.number(
            "Inertia ω", "The share of its velocity that a particle keeps", 0.0, step=0.05
        )
        self.phi = c.number(
            "Acceleration φ̄", "The mean pull of the attractors, (a_g + a_l) / 2", 0.0, 0.0, step=0.1
        )
        boxes = carried(self.omega), carried(self.phi)
        super().__init__([*boxes, c.row(self._add, self._remove), self._letters])
        panel.watch([self._letters], self._letter_pressed)
        self.show()

    def move(self, letter: str, omega: float, phi: float) -> None:
        """Put a point somewhere, and make it the chosen one."""
        self.places[letter], self.chosen = (omega, phi), letter
        self.show()

    def adopt(self, places: dict[str, tuple[float, float]]) -> None:
        """Take these in place of all the points. The last is the chosen one."""
        if not all(name in COLOURS and within(self._frame(), *at) for name, at in places.items()):
            raise ValueError("the points are A to E, and must lie on the map")
        self.places, self.chosen = dict(sorted(places.items())), list(places)[-1]
        self.show()
        self._changed()

    def add(self) -> None:
        letter = next(letter for letter in COLOURS if letter not in self.places)
        across, up = _NEW_PLACES[list(COLOURS).index(letter) - 1]
        left, right, _, top = self._frame()
        self.move(letter, round(left + across * (right - left), 2), round(up * top, 2))
        self._changed()

    def remove(self) -> None:
        del self.places[self.chosen]
        self.chosen = list(self.places)[-1]
        self.show()
        self._changed()

    def _letter_pressed(self) -> None:
        self.chosen = self._letters.value
        self.show()
        self._changed()

    def show(self) -> None:
        letters = tuple(sorted(self.places))
        with self._panel.quietly():
            if self._letters.options != letters:
                self._letters.options = letters
            self._letters.value = self.chosen
            self.omega.value, self.phi.value = self.places[self.chosen]
        c.set_visible(self._letters, len(letters) > 1)
        self._add.disabled = len(letters) == len(COLOURS)
        self._remove.disabled = len(letters) == 1
