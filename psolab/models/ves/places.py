"""Where a sounding was made."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from psolab.keywords import check_keywords

GRID, DEGREES = ("east", "north"), ("longitude", "latitude")
COORDINATES = ("chainage", *GRID, *DEGREES, "height")
HEADINGS = {
    "chainage": "Chainage (m)",
    "east": "Easting",
    "north": "Northing",
    "longitude": "Longitude (°)",
    "latitude": "Latitude (°)",
    "height": "Height (m)",
}
_MOST_NAMED = 8


@dataclass(frozen=True)
class Place:
    """In metres and degrees, and None where unknown. `crs` names the system of the coordinates.

    Unless they are known to be `in_metres`, `east` and `north` are in that system's own unit.
    `remarks` say what was assumed in reading it.
    """

    chainage: float | None = None
    east: float | None = None
    north: float | None = None
    longitude: float | None = None
    latitude: float | None = None
    height: float | None = None
    crs: str = ""
    in_metres: bool = False
    remarks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, limit in ("longitude", 360), ("latitude", 90):
            if abs(value := getattr(self, name) or 0) > limit:
                raise ValueError(
                    f"A {name} of {value:.10g} is no place on Earth; give degrees, and metres as "
                    "easting and northing."
                )

    @classmethod
    def of(cls, given: "Place | Mapping[str, Any] | None") -> "Place":
        if given is None or isinstance(given, Place):
            return given or cls()
        check_keywords("A place", given, [*COORDINATES, "crs"])
        numbers = {name: float(given[name]) for name in COORDINATES if given.get(name) is not None}
        known: dict[str, Any] = {name: x for name, x in numbers.items() if math.isfinite(x)}
        return cls(**known, crs=str(given.get("crs", "")))

    def known(self) -> dict[str, float]:
        return {name: value for name in COORDINATES if (value := getattr(self, name)) is not None}

    def under(self, other: "Place") -> Self:
        """With whatever the other states in place of its own. A new pair outdates both pairs."""
        changes: dict[str, Any] = other.known()
        if any(changes.keys() >= set(pair) for pair in (GRID, DEGREES)):
            changes = {**dict.fromkeys(GRID + DEGREES), **changes, "in_metres": other.in_metres}
        return replace(
            self, **changes, crs=other.crs or self.crs, remarks=self.remarks + other.remarks
        )

    def words(self) -> str:
        return ", ".join(f"{name} {value:.10g}" for name, value in self.known().items())


def listed(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """As in "A, B and C"."""
    *first, last = names
    if len(first) >= most:
        first, last = first[: most - 1], f"{len(first) + 2 - most} more"
    return f"{', '.join(first)} and {last}" if first else last
