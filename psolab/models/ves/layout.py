"""From the soundings' places to a map, and to the line of a section."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from psolab import geodesy
from psolab.arrays import Array
from psolab.inverse.quantity import rounded
from psolab.models.ves.places import DEGREES, GRID, Place, listed
from psolab.remarks import caution

_STRAIGHT = 1.15  # the length of a line over the distance between its ends
_STRAY = 10.0  # one step over all the others together
_TRUE_SCALE = 0.01  # a grid that stretches the ground by less gives the distances itself
_SAME_PLACE = 0.5  # metres
_WAYS_TO_NAME = "(Coordinate system on the Section page, or --crs), such as UTM 30N or EPSG:32630"


class Layout:
    """The arrays have a row for each name, which is NaN where nothing is known.

    `points` are metres on the map, counted from the degrees in `origin` if there is one. `degrees`
    are on WGS 84, and `why_no_degrees` says what is needed for them. `order` holds the indices of
    the soundings on the section. `distances` is None if they are evenly spaced, and `heights` is
    None unless all of them have one. `remarks` say all that was assumed or left out.
    """

    def __init__(
        self, places: Mapping[str, Place], crs: str | None = None, line: Sequence[str] | None = None
    ) -> None:
        self.names, self.places = list(places), list(places.values())
        self.remarks = list(dict.fromkeys(text for each in self.places for text in each.remarks))
        self.origin: Array | None = None
        self.why_no_degrees, self.by_chainage = "", False
        if crs:
            geodesy.coordinate_system(crs)
        grid = self._grid()
        self.degrees = self._degrees(grid, crs)
        self.points = self._points(grid)
        self.order, self.distances = self._line(self._indices(line) if line else None)
        self.heights = self._heights()

    @property
    def has_map(self) -> bool:
        return bool(_known(self.points).any())

    def values(self, *coordinates: str) -> Array:
        return np.array([[getattr(p, name) for name in coordinates] for p in self.places], float)

    def _named(self, which: Array | Sequence[int]) -> str:
        return listed(self.names[index] for index in np.arange(len(self.names))[which])

    def _grid(self) -> Array:
        grid = self.values(*GRID)
        for pair in (grid, self.values(*DEGREES)):
            if (half := np.isnan(pair).sum(axis=1) == 1).any():
                self._doubt(f"Only one of two coordinates is known for {self._named(half)}.")
        known = grid[_known(grid)]
        if len(known) > 1 and np.abs(known).max() <= 180 and 0 < np.ptp(known, axis=0).max() < 2:
            self.why_no_degrees = (
                "The eastings and northings span under 2 m, so they were not used. If they are "
                "degrees, give them as longitude and latitude."
            )
            self._doubt(self.why_no_degrees)
            return np.full_like(grid, np.nan)
        return grid

    def _degrees(self, grid: Array, crs: str | None) -> Array:
        """Also turns the grid into metres, where its system has another unit."""
        degrees = self.values(*DEGREES)
        degrees[~_known(degrees)] = np.nan
        stated = {place.crs for place in self.places} - {""}
        usual = next(iter(stated)) if len(stated) == 1 else ""
        systems = np.array([crs or place.crs or usual for place in self.places])
        self._is_one_grid = len(set(systems[_known(grid)])) < 2
        for text in dict.fromkeys(systems[systems != ""].tolist()):
            try:
                self._convert(text, systems == text, grid, degrees)
            except ValueError as error:
                self.why_no_degrees = str(error)
                self._doubt(str(error))
        if (_known(grid) & ~_known(degrees)).any():
            need = f"Name the system of the eastings and northings {_WAYS_TO_NAME}."
            self.why_no_degrees = self.why_no_degrees or need
        elif not _known(degrees).any():
            need = "Give the soundings a longitude and latitude, or an easting and northing."
            self.why_no_degrees = self.why_no_degrees or need
        degrees[:, 0] -= 360 * np.round(degrees[:, 0] / 360)
        return degrees

    def _convert(self, text: str, chosen: Array, grid: Array, degrees: Array) -> None:
        system = geodesy.coordinate_system(text)
        if system.is_geographic:
            if (chosen := chosen & _known(degrees)).any():
                degrees[chosen] = geodesy.to_wgs84(degrees[chosen], text)
        else:
            unit = system.axis_info[0].unit_conversion_factor
            grid[chosen & [not place.in_metres for place in self.places]] *= unit
            if (chosen := chosen & _known(grid) & ~_known(degrees)).any():
                degrees[chosen] = geodesy.to_wgs84(grid[chosen] / unit, text)
        if chosen.any():
            longitude, latitude = geodesy.centre_of(degrees[chosen])
            self.remarks.append(
                f"The coordinates are in {system.name}, which puts them at "
                f"{angle_text(latitude, 'NS', 2)}, {angle_text(longitude, 'EW', 2)}."
            )

    def _points(self, grid: Array) -> Array:
        on_grid, on_earth = _known(grid), _known(self.degrees)
        if not on_earth.any():
            return np.where(on_grid[:, None], grid, np.nan)
        origin = geodesy.centre_of(self.degrees[on_earth])
        plane = geodesy.tangent_plane(self.degrees, origin)
        if self._is_one_grid and on_grid.sum() >= on_earth.sum():
            both = on_grid & on_earth
            own, true = (np.linalg.norm(each[both] - each[both][:1]) for each in (grid, plane))
            if on_grid.sum() > on_earth.sum() or abs(own - true) <= _TRUE_SCALE * true:
                return np.where(on_grid[:, None], grid, np.nan)
        self.origin = origin
        return plane

    def _indices(self, line: Sequence[str]) -> list[int]:
        folded = [name.casefold() for name in self.names]
        indices = []
        for name in line:
            if name not in self.names and folded.count(name.casefold()) != 1:
                raise ValueError(
                    f"The line names {name!r:.60}, which is no sounding; choose among "
                    f"{listed(self.names, 12)}."
                )
            indices.append(
                self.names.index(name) if name in self.names else folded.index(name.casefold())
            )
        if len(set(indices)) < len(indices):
            raise ValueError("The line names a sounding twice; name each once, in its order.")
        return indices

    def _line(self, chosen: list[int] | None) -> tuple[list[int], Array | None]:
        wanted = np.array(chosen or range(len(self.names)))
        chainage = self.values("chainage")[:, 0]
        chained, mapped = wanted[np.isfinite(chainage[wanted])], wanted[_known(self.points)[wanted]]
        # Places that are all the same, as a column of zeros, part nothing.
        chained = chained[: len(chained) * (len(set(chainage[chained])) > 1)]
        mapped = mapped[: len(mapped) * (len(np.unique(self.points[mapped], axis=0)) > 1)]
        if not len(chained) + len(mapped):
            few = (
                "Fewer than two"
                if any(p.known().keys() - {"height"} for p in self.places)
                else "No"
            )
            spacing = f"evenly spaced, in the {'line' if chosen else 'file'}'s order"
            self.remarks.append(f"{few} places are known, so the soundings are {spacing}.")
            return wanted.tolist(), None

        distances = np.full(len(self.names), np.nan)
        # Chainages that repeat, or that go to and fro along a chosen line, are of several lines.
        steps = np.diff(chainage[chained] if chosen else np.sort(chainage[chained]))
        is_one_line = np.all(steps > 0) or np.all(steps < 0)
        if len(chained) > len(mapped) or (len(chained) == len(mapped) and is_one_line):
            order, need = chained[np.argsort(chainage[chained], kind="stable")], "a chainage"
            distances[order] = chainage[order]
            self.by_chainage = True
        else:
            if len(chained):
                self.remarks.append("The chainages make no one full line, so coordinates are used.")
            order = mapped if chosen else mapped[shortest_path(self.points[mapped])]
            distances[order], need = (
                np.append(0, _steps(self.points[order]).cumsum()),
                "coordinates",
            )
            self._describe(order, distances[order[-1]], bool(chosen))
        if len(order) < len(wanted):
            missing = self._named(np.setdiff1d(wanted, order))
            self._doubt(f"Left off the section, for want of {need}: {missing}.")
        if self.has_map and (unmapped := np.setdiff1d(order, mapped)).size:
            self._doubt(f"Left off the map, for want of coordinates: {self._named(unmapped)}.")
        self._check_steps(order, np.diff(distances[order]))
        return order.tolist(), distances

    def _describe(self, order: Array, length: float, is_chosen: bool) -> None:
        east, north = self.points[order[-1]] - self.points[order[0]]
        ends = f"{rounded(length, 4)} m from {self.names[order[0]]} to {self.names[order[-1]]}"
        if length <= _STRAIGHT * np.hypot(east, north):
            heading = round(np.degrees(np.arctan2(east, north))) % 360
            self.remarks.append(f"The section runs {ends}, heading {heading}°.")
        elif is_chosen:
            self.remarks.append(f"The section runs {ends}, and bends as on the map.")
        else:
            self._doubt(
                f"The soundings are not in line. The section takes a short way through them all, "
                f"{ends}, and bends as on the map. To choose another, name its soundings in order "
                "(Line, or --line)."
            )

    def _check_steps(self, order: Array, steps: Array) -> None:
        if (close := np.flatnonzero(steps < _SAME_PLACE)).size:
            self._doubt(
                f"Some soundings share a place, and are drawn side by side: "
                f"{self._named(np.union1d(order[close], order[close + 1]))}. If they are of "
                "several lines, name those of one (Line, or --line)."
            )
        if len(steps) > 2 and steps.max() > _STRAY * (steps.sum() - steps.max()) > 0:
            pair = self._named(order[steps.argmax() :][:2])
            self._doubt(f"{pair} are {rounded(steps.max())} m apart; look for a slip in a place.")

    def _heights(self) -> Array | None:
        heights = self.values("height")[:, 0]
        lacking = [index for index in self.order if np.isnan(heights[index])]
        below = "so depths are below each sounding's own surface."
        if len(lacking) == len(self.order):
            self.remarks.append(f"No heights are known, {below}")
        elif lacking:
            self._doubt(f"There is no height for {self._named(lacking)}, {below}")
        return None if lacking else heights

    def _doubt(self, sentence: str) -> None:
        self.remarks.append(caution(sentence))


def names_on(line: str, names: Collection[str]) -> list[str]:
    """A line as it is typed. Semicolons may part names that hold commas."""
    if line.strip() in names:
        return [line.strip()]
    return [name.strip() for name in line.split(";" if ";" in line else ",") if name.strip()]


def angle_text(degrees: float, sides: str, digits: int = 4) -> str:
    return f"{abs(degrees):.{digits}f}°{sides[int(degrees < 0)]}"


def shortest_path(points: Array) -> Array:
    """An order that no reversal of a stretch would shorten, from the end that is listed first."""
    centred = points - points.mean(axis=0)
    order = np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1], kind="stable")
    # One more point, at no distance from any other, closes the path into a tour.
    apart = np.pad(np.linalg.norm(centred[:, None] - centred, axis=2), (0, 1))
    tour = np.append(len(points), order)
    while True:
        after = np.roll(tour, -1)
        legs = apart[tour, after]
        gain = np.triu(legs[:, None] + legs - apart[tour][:, tour] - apart[after][:, after], 1)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] <= 1e-9 * legs.sum():
            return tour[1:] if tour[1] <= tour[-1] else tour[:0:-1]
        tour[first + 1 : last + 1] = tour[last:first:-1]


def _known(pairs: Array) -> Array:
    return np.asarray(np.isfinite(pairs).all(axis=1))


def _steps(points: Array) -> Array:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)
