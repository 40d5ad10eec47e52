"""From a file's own coordinates to metres on a map, or along a profile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psolab.arrays import Array
from psolab.files.tables.advice import flag
from psolab.files.tables.columns import ColumnChoices, Columns
from psolab.files.tables.roles import LENGTH, Role, spellings
from psolab.files.tables.source import ReadError, name_rows
from psolab.geodesy import centre_of, tangent_plane
from psolab.remarks import caution

NARROW = 0.05  # stations in a strip of this width over length are a profile
# A gap of so many times the size of the rest of the survey is odd, or else a slip.
_ODD_GAP, _SLIPPED_GAP = 1.5, 10.0
_LOCAL = 2.0  # degrees; one plane serves a survey of this size, whatever the window
_DEGREES = spellings(1.0, "deg, degree, degrees, dd, decimal degrees, deg E, deg N")
_DEGREES |= spellings(1.0, "degrees east, degrees north")
_DATUM = r"(utm|wgs|nad|etrs|gda|ed|lambert|epsg)[a-z0-9]*"

_DISTANCES = ["dist", "distancia", "position", "offset", "chainage", "profile distance"]
_EASTS = ["easting", "eastings", "x", "e", "este", "est", "utm x", "utm e", "utm east", "x coord"]
_NORTHS = ["northing", "northings", "y", "n", "norte", "nord", "utm y", "utm n", "y coord"]
_LONS, _LATS = ["lon", "long", "lng", "longitud", "долгота"], ["lat", "latitud", "широта"]
_DISTANCES += ["расстояние", "дистанция", "расстояние по профилю"]
_EASTS += ["восток"]
_NORTHS += ["север"]


def _with_datum(names: str, either_side: bool = False) -> str:
    """The pattern of headers such as "x_utm", and with `either_side` of "UTM32 x" too."""
    return f"({names}){_DATUM}" + f"|{_DATUM}({names})" * either_side


PLACE_ROLES = [
    Role("distance", "the distance", _DISTANCES, LENGTH),
    Role("east", "the easting", _EASTS, LENGTH, pattern=_with_datum("x|e|east|easting", True)),
    Role("north", "the northing", _NORTHS, LENGTH, pattern=_with_datum("y|n|north|northing", True)),
    Role("longitude", "the longitude", _LONS, _DEGREES, pattern=_with_datum("long?|longitude")),
    Role("latitude", "the latitude", _LATS, _DEGREES, pattern=_with_datum("lat|latitude")),
]


@dataclass(frozen=True, eq=False)
class Frame:
    """`centre` is the (longitude, latitude) of a map's origin, if the file is in degrees.

    `line` is a start and a direction, if the map's points are projected onto a profile.
    """

    centre: Array | None = None
    line: tuple[Array, Array] | None = None

    def to_metres(self, points: Array) -> Array:
        """Rows of the file's two coordinates as (east, north), or as (distance,)."""
        if self.centre is not None:
            points = tangent_plane(points, self.centre)
        if self.line is not None:
            start, direction = self.line
            points = (points - start) @ direction[:, None]
        return points


def place_roles(found: Columns, chosen: ColumnChoices) -> list[str]:
    """The roles that place a station: what the user chose, else the most direct."""
    ways = [["east", "north"], ["distance"], ["longitude", "latitude"], ["east"]]
    preferred = [roles for roles in ways[:3] if chosen.get(roles[0])]
    for roles in preferred + ways:
        if all(role in found for role in roles):
            return roles
    missing = "latitude" if "longitude" in found else "longitude" if "latitude" in found else ""
    return [found.require(missing) if missing else found.require("distance", "east")]


def positions_of(found: Columns, place: list[str], frame: Frame) -> Array:
    """The stations in metres."""
    return frame.to_metres(np.column_stack([found[role] for role in place]))


def checked_window(window: Sequence[float] | None) -> Array:
    edges = np.asarray([] if window is None else window, float)
    if edges.shape not in ((0,), (2,), (4,)) or np.any(edges[::2] >= edges[1::2]):
        raise ValueError("A window is start,end or west,east,south,north, each pair rising.")
    return edges


def locate(
    found: Columns, place: list[str], edges: Array, profile: bool, origin: Array | None = None
) -> Frame:
    """Crop the stations to the window, and choose their frame, which a window does not move.

    An `origin` makes them a profile whose distances count from that point.
    """
    whole = positions_of(found, place, Frame())
    in_degrees = place[0] == "longitude"
    if len(edges) == 2 * len(place):
        _crop(found, whole, edges)
    if in_degrees:
        impossible = (np.abs(found["latitude"]) > 90) | (np.abs(found["longitude"]) > 360)
        if impossible.any():
            cure = "give decimal degrees, and check that the two columns are not swapped"
            raise found.error(int(impossible.argmax()), "this is no place on Earth", cure)
    kept = positions_of(found, place, Frame())
    _check_strays(found, kept, in_degrees, asked_for=len(edges) == 2 * len(place))
    whole = whole[_gaps(whole, in_degrees) < _SLIPPED_GAP]

    frame = Frame()
    if in_degrees:
        centre = centre_of(whole if np.ptp(whole, axis=0).max() < _LOCAL else kept)
        frame = Frame(centre)
        found.remarks.append(
            f"East and north count from longitude {centre[0]}°, latitude {centre[1]}°."
        )
    if len(place) == 2:
        line = _profile_line(frame.to_metres(whole), frame.to_metres(kept), profile, origin)
        if line is not None:
            frame = Frame(frame.centre, line)
            bearing = np.degrees(np.arctan2(*line[1])) % 360
            found.remarks.append(
                f"Projected the stations onto a profile that heads {bearing:.0f}°."
            )

    if len(edges) not in (0, 2 * len(place)):
        if frame.line is None:
            wanted = "start,end" if len(place) == 1 else "west,east,south,north"
            raise ReadError.at(
                found.name, None, "the window does not suit these stations", f"give {wanted}"
            )
        _crop(found, positions_of(found, place, frame), edges)
    return frame


def _profile_line(
    whole: Array, kept: Array, profile: bool, origin: Array | None
) -> tuple[Array, Array] | None:
    """The line of the whole file if the kept stations follow it, else their own; None for a map."""
    line, width = _best_line(whole)
    if origin is not None:
        return origin, line[1]
    own, own_width = _best_line(kept)
    follows = abs(own[1] @ line[1]) > np.cos(np.radians(15))
    if width < NARROW and follows and (profile or own_width < 4 * NARROW):
        return line
    return own if profile or own_width < NARROW else None


def _gaps(points: Array, in_degrees: bool) -> Array:
    """For the few stations farthest out, their gap to the rest over the size of the rest."""
    gaps = np.zeros(len(points))
    if len(points) < 6:
        return gaps
    if in_degrees:
        longitude = (points[:, 0] - centre_of(points)[0] + 180) % 360
        points = np.column_stack([longitude, points[:, 1]])
    radii = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    order = radii.argsort()
    outer = radii[order][-max(1, len(points) // 10) - 1 :]
    if outer[0] > 0:
        gaps[order[1 - len(outer) :]] = np.maximum.accumulate(np.diff(outer) / (2 * outer[:-1]))
    return gaps


def _check_strays(found: Columns, points: Array, in_degrees: bool, asked_for: bool) -> None:
    gaps = _gaps(points, in_degrees)
    slipped = not asked_for and gaps.max() >= _SLIPPED_GAP
    far = gaps >= (_SLIPPED_GAP if slipped else _ODD_GAP)
    if not far.any():
        return
    rest = points[~far]
    margin = 0.01 * np.ptp(rest, axis=0).max()
    edges = np.column_stack([rest.min(axis=0) - margin, rest.max(axis=0) + margin])
    window = flag("window", ",".join(f"{edge:.9g}" for edge in edges.ravel()))
    cure = f"mend the coordinates, or crop to the others ({window})"
    rows = name_rows(found.rows[far])
    if slipped:
        which = "this station lies" if far.sum() == 1 else f"the stations of {rows} lie"
        raise found.error(int(far.argmax()), f"{which} far from the others", cure)
    found.remarks.append(
        caution(f"Far from the other stations: {rows}. If that is a slip, {cure}.")
    )


def _crop(found: Columns, points: Array, edges: Array) -> None:
    outside = np.asarray(((points < edges[::2]) | (points > edges[1::2])).any(axis=1))
    if outside.all():
        extent = ",".join(f"{along.min():.8g},{along.max():.8g}" for along in points.T)
        cure = f"choose one within {extent}"
        raise ReadError.at(found.name, None, "no station lies in the window", cure)
    if outside.any():
        found.drop(outside, "outside the window")
        found.remarks[-1] = f"Kept the {len(found)} of {len(outside)} stations in the window."


def _best_line(points: Array) -> tuple[tuple[Array, Array], float]:
    """The line through points, from the end nearer the first, and their width over their length."""
    middle = points.mean(axis=0)
    direction, across = np.linalg.eigh((points - middle).T @ (points - middle))[1].T[::-1]
    if (points[0] - middle) @ direction > 0:
        direction = -direction
    along = (points - middle) @ direction
    width = np.ptp((points - middle) @ across) / max(np.ptp(along), 1e-9)
    return (middle + along.min() * direction, direction), float(width)
