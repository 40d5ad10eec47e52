"""What a place's columns are called, and its cells as people write them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from psolab import numerals
from psolab.arrays import Array
from psolab.files.readers.gravity import vocabulary as stations
from psolab.files.tables.block import Table
from psolab.files.tables.cells import Row
from psolab.files.tables.conversion import Converter, UnknownUnit
from psolab.files.tables.roles import key, role_of
from psolab.files.tables.source import ReadError, shorten
from psolab.models.ves.places import DEGREES, GRID, Place
from psolab.numerals import Cell
from psolab.remarks import caution

_MORE_HEADERS = {
    "distance": "distance along line, distance along profile, progresiva, abscisa, pk, chainages",
    "east": "east, x coordinate, coord x, coordenada x, leste, utm easting",
    "north": "north, y coordinate, coord y, coordenada y, utm north, utm northing",
    "longitude": "bujur",
    "latitude": "lintang",
    "height": "ground level, ground elevation, surface elevation, rl, reduced level, elevación, "
    "elevação, altitud, elevasi, ketinggian, z coord",
}
_ABOVE_THE_SEA = dict.fromkeys(["masl", "mamsl", "m msl", "msnm", "mdpl", "asl", "amsl"], 1.0)
ROLES = [
    replace(
        role,
        name="chainage" if role.name == "distance" else role.name,
        label="the chainage" if role.name == "distance" else role.label,
        headers=[*role.headers, role.name, *_MORE_HEADERS[role.name].split(", ")],
        units={**role.units, **(_ABOVE_THE_SEA if role.name == "height" else {})},
    )
    for role in stations.ROLES
    if role.name in _MORE_HEADERS
]
_ROLE = {role.name: role for role in ROLES}
_SYSTEM_HEADER = re.compile("(utm)?(zone|zona|fuso|huso)(utm)?|epsg(code)?|crs|coordinatesystem")
_DATUMS = r"arc ?19[56]0|nad ?(?:27|83)|ed ?50|etrs ?89|psad ?56|sad ?69|sirgas ?2000|minna|adindan"
_ZONE = re.compile(
    r"(?:utm|zon[ea]|fuso|huso)[\W_]*(\d\d?)(?!\d) ?(north|south|(?-i:[C-HJ-NP-X]|(?<=\d)[ns]))?"
    r"(?![^\W_])",
    re.I,
)
_NUMBER = r"\d+(?:[.,]\d+)?"
ANGLE = (
    rf"-?{_NUMBER}(?:\s*[°º˚d:]\s*|\s+(?=\d))?(?:{_NUMBER}(?:\s*['′’:]\s*|\s+(?=\d))?)?"
    rf"""(?:{_NUMBER}\s*(?:["″”]|''|’’)?)?"""
)
_SIDED = re.compile(rf"([NSEWO]?)\s*({ANGLE})\s*([NSEWO]?)")
_STAKE = re.compile(r"(?:[a-z]{1,3}\.? ?)?(\d+) ?\+ ?(\d{2,3})([.,]\d+)?", re.I)


@lru_cache(maxsize=4096)
def coordinate_called(header: str) -> str | None:
    """The coordinate, or "crs", that a header names."""
    if _SYSTEM_HEADER.fullmatch(key(header)):
        return "crs"
    role = role_of(_without_system(header), ROLES)
    if role and role.name in GRID and re.search(r"°|\bdeg", header, re.I):
        return DEGREES[GRID.index(role.name)]
    return role.name if role and not role.logarithm(header) else None


def place_columns(headers: Sequence[str], taken: Sequence[int] = ()) -> dict[str, int]:
    """The column of each coordinate. Of two, the longer header is the less doubtful."""
    found: dict[str, int] = {}
    for at in sorted(range(len(headers)), key=lambda at: len(key(headers[at].split("(")[0])) < 2):
        if at not in taken and (name := coordinate_called(headers[at])):
            found.setdefault(name, at)
    if "east" in found and "north" not in found and key(headers[found["east"]])[0] == "x":
        found.setdefault("chainage", found.pop("east"))
    for pair in (GRID, DEGREES):
        lone = [name for name in pair if name in found]
        if len(lone) == 1 and len(key(headers[found[lone[0]]])) < 3:  # an N that only counts
            del found[lone[0]]
    return found if found.keys() - {"crs"} else {}


def system_in(text: str) -> str:
    """The coordinate system that a title or a header names, if any."""
    if code := re.search(r"epsg[\W_]*(\d{4,5})", text, re.I):
        return f"EPSG:{code[1]}"
    if not (zone := _ZONE.search(text)) or not (zone[2] or "utm" in text.lower()):
        return ""
    datum = re.search(_DATUMS, text, re.I) or re.search(r"(?<=datum)\W+(?!\W|wgs)\w+", text, re.I)
    side = f" {zone[2]}" if len(zone[2] or "") > 1 else (zone[2] or "").upper()
    return f"{datum[0].strip(' :=') if datum else ''} UTM {zone[1]}{side}".strip()


def places_in(table: Table, columns: Mapping[str, int], titles: str = "") -> list[Place]:
    """The place in each row. `titles` is the text about the table, which may name the system."""
    values, remarks, in_metres = {}, [], False
    for name, at in columns.items():
        if name != "crs":
            values[name], converter = _column(table, at, name)
            in_metres |= name == "east" and bool(converter.unit)
            remarks += converter.remarks
    around = " ".join([*(table.headers[at] for at in columns.values()), titles])
    systems = [system_in(around)] * len(table.rows)
    if "crs" in columns:
        cells = map(numerals.to_text, table.cells(columns["crs"]))
        systems = [_system(cell, around) or systems[0] for cell in cells]
    places = []
    for index, row in enumerate(table.rows):
        try:
            place = Place.of({name: column[index] for name, column in values.items()})
        except ValueError as error:
            raise ReadError(f"{table.name}, row {row.number}: {error}") from None
        places.append(replace(place, crs=systems[index], in_metres=in_metres, remarks=(*remarks,)))
    return places


def excerpt(table: Table, headers: list[str], rows: list[Row]) -> Table:
    """Other cells, whose numbers are written as the table's are."""
    marks = table.proven_marks
    return Table(table.name, "", headers, rows, separator=table.separator, marks_nearby=marks)


def typed_coordinate(text: str, name: str) -> float | None:
    """One cell that someone typed. A lone comma or point is a decimal mark."""
    if numerals.is_missing(text := text.strip()):
        return None
    cell = _plain(text, name)
    value = numerals.to_number(cell, "," if "," in text else ".")
    if np.isnan(value):
        raise ValueError(f"{shorten(text)} is not {_ROLE[name].label}; {_cure(name)}.")
    return value


def _system(cell: str, around: str) -> str:
    if re.fullmatch(r"\d\d? ?[A-Za-z]*", cell):
        return system_in(f"UTM {cell.upper()} {around}")
    return cell


def _without_system(header: str) -> str:
    """ "Easting (UTM 30N, m)" as "Easting (m)"."""
    if not (system_in(header) or re.search(r"[(\[].*(utm|wgs)", header, re.I)):
        return header
    bare = _ZONE.sub(" ", re.sub(r"(?i)utm(?=\W*zone)|epsg[\W_]*\d+", " ", header))
    bare = re.sub(rf"(?i)utm|wgs\W*(19)?84|{_DATUMS}|[,;/]", " ", bare)
    return re.sub(r"[(\[]\W*[)\]]", "", bare)


def _column(table: Table, at: int, name: str) -> tuple[Array, Converter]:
    header, cells = _without_system(table.headers[at]), table.cells(at)
    side = re.search(r"[(\[]\W*([NSEW])\W*[)\]]|° ?([NSEW])\b", header) if name in DEGREES else None
    if name in DEGREES:  # whatever the header says, each cell shows how it is written
        header = f"{name} (deg)"
    rows = [Row(r.number, [_plain(cell, name)]) for r, cell in zip(table.rows, cells, strict=True)]
    converter = Converter(excerpt(table, [header], rows), 0, _ROLE[name], ROLES)
    try:
        values = converter.convert("")
    except UnknownUnit as error:
        cause = f"{shorten(str(error))} is not a known unit of {_ROLE[name].label}"
        raise ReadError.at(table.name, table.header_row, cause, "write m, km or ft") from None
    for row, cell, value in zip(table.rows, cells, values, strict=True):
        if np.isnan(value) and not numerals.is_missing(cell):
            cause = f"{shorten(numerals.to_text(cell))} is not {_ROLE[name].label}"
            raise ReadError.at(table.name, row.number, cause, _cure(name))
    if name == "height" and (void := np.isin(values, (-999, -9999, 9999, -99999, 99999))).any():
        converter.remarks.append(caution(f"Took a height of {values[void][0]:g} as unknown."))
        values[void] = np.nan
    return (-np.abs(values) if side and (side[1] or side[2]) in "SW" else values), converter


def _cure(name: str) -> str:
    if name in DEGREES:
        return f"write it as -5.6125 or 5°36'45\"{'W' if name == 'longitude' else 'S'}"
    return "write a number of metres"


def _plain(cell: Cell, name: str) -> Cell:
    """Degrees with minutes or a side, and a stake such as 1+250, as numbers."""
    if not isinstance(cell, str):
        return cell
    if name == "chainage" and (stake := _STAKE.fullmatch(cell)):
        return float(stake[1] + stake[2] + (stake[3] or "").replace(",", "."))
    if name in GRID:
        return re.sub(rf"^{name[0].upper()} ?(?=\d)|(?<=\d) ?m?{name[0].upper()}$", "", cell)
    if name not in DEGREES or not (found := _SIDED.fullmatch(cell.replace("−", "-"))):
        return cell
    side = found[1] + found[3]
    whole, *parts = (float(text.replace(",", ".")) for text in re.findall(_NUMBER, found[2]))
    sides = ("", "N", "S") if name == "latitude" else ("", "E", "W", "O")
    if side not in sides or max(parts, default=0) >= 60 or (parts and whole % 1):
        return f"({cell})?"  # or the side would pass for a unit
    value = whole + sum(part / 60**power for power, part in enumerate(parts, 1))
    return -value if side in ("S", "W", "O") or found[2].startswith("-") else value
