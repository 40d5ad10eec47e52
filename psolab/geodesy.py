"""Degrees on the Earth as metres on a map, and back."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from psolab.arrays import Array

_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84
_MARGIN = 1.5  # degrees; surveys spill a little over the edge of a zone
_ZONE = re.compile(
    r"(?P<datum>.*?)[\s/,]*(?:utm)?\s*(?:zone)?\s*(?<!\d)(?P<zone>\d\d?)\s*"
    r"(?P<side>north|south|[c-hj-np-x])?",
    re.I,
)
_EXAMPLES = "give an EPSG code such as EPSG:32630, or a zone such as UTM 30N"
_BAND_S = 3.54e6, 4.44e6  # the northings of 32 to 40° north


def centre_of(degrees: Array) -> Array:
    """The mean (longitude, latitude), also across the date line."""
    longitude = np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean(), deg=True)
    return np.array([longitude, degrees[:, 1].mean()]).round(4)


def tangent_plane(degrees: Array, centre: Array) -> Array:
    """East and north on the plane that touches the ellipsoid at the centre."""
    longitude, latitude = np.radians(np.vstack([centre, degrees]).T)
    turn = longitude - longitude[0]
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outward = radius * np.cos(latitude) * np.cos(turn)
    polar = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = polar * np.cos(latitude[0]) - outward * np.sin(latitude[0])
    return np.column_stack([radius * np.cos(latitude) * np.sin(turn), north - north[0]])[1:]


@lru_cache(maxsize=64)
def coordinate_system(text: str) -> Any:
    """The `pyproj.CRS` of an EPSG code, a name, or a UTM zone, which is on WGS 84 unless said."""
    import pyproj

    name = text.strip()
    if re.fullmatch(r"(epsg\W*)?\d{4,5}", name, re.I):
        name = "EPSG:" + re.sub(r"\D", "", name)
    elif re.fullmatch(r"wgs\W*(19)?84", name, re.I):
        name = "EPSG:4326"
    elif (utm := _ZONE.fullmatch(name)) and (not utm["datum"] or "utm" in name.lower()):
        if not utm["side"]:
            raise ValueError(
                f"UTM zone {utm['zone']} has two halves; give {utm['zone']}N or {utm['zone']}S."
            )
        is_south = utm["side"].lower() in ("south", "s", *"cdefghjklm")
        datum = re.sub(r"(?i)^(wgs\W*(19)?84)?$", "WGS 84", utm["datum"])
        name = f"{datum} / UTM zone {int(utm['zone'])}{'S' if is_south else 'N'}"
    try:
        system = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        system = None
    # PROJ answers a name that it does not know with the nearest that it does.
    is_guessed = system and not re.search(r"[:=\[]", name) and _bare(system.name) != _bare(name)
    if not system or is_guessed or not (system.is_projected or system.is_geographic):
        raise ValueError(f"{text!r:.60} is not a known coordinate system; {_EXAMPLES}.")
    return system


def to_wgs84(points: Array, text: str) -> Array:
    """Rows of (east, north) in a system's own unit, or of its degrees, as (longitude, latitude)."""
    system = coordinate_system(text)
    in_band_s = (_BAND_S[0] < points[:, 1]) & (points[:, 1] < _BAND_S[1])
    if (zone := re.search(r"(\d\d?)\s*s$", text.strip(), re.I)) and in_band_s.all():
        raise ValueError(
            f"In {text!r:.60} the S may mean the south, or the band from 32 to 40° north; write "
            f"{zone[1]} south or {zone[1]} north."
        )
    degrees = np.column_stack(_transformer(text).transform(*points.T.tolist()))
    west, south, east, north = (
        system.area_of_use.bounds if system.area_of_use else (0, -90, 360, 90)
    )
    with np.errstate(invalid="ignore"):
        eastward = (degrees[:, 0] - west + _MARGIN) % 360
    inside = eastward <= ((east - west) % 360 or 360) + 2 * _MARGIN
    inside &= (south - _MARGIN <= degrees[:, 1]) & (degrees[:, 1] <= north + _MARGIN)
    if not inside.all():
        first, second = points[inside.argmin()]
        raise ValueError(
            f"The place {first:.10g}, {second:.10g} lies outside {system.name}; check the system, "
            "and that the two coordinates are not swapped."
        )
    return degrees


@lru_cache(maxsize=64)
def _transformer(text: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(coordinate_system(text), "EPSG:4326", always_xy=True)


def _bare(name: str) -> str:
    return re.sub(r"\W", "", name).casefold()
