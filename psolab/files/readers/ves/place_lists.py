"""Tables with a row for each sounding's place: a file of their own, or part of the survey's."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from psolab import numerals
from psolab.files.readers.ves import vocabulary
from psolab.files.readers.ves.place_cells import ROLES, place_columns, places_in
from psolab.files.tables.block import Table
from psolab.files.tables.cells import SPACES, Row, Sheet, read_sheets
from psolab.files.tables.headers import names_in
from psolab.files.tables.roles import key, role_of, words
from psolab.files.tables.source import OLD_EXCEL, ZIP, ReadError, SourceLike, as_source, shorten
from psolab.models.ves.places import Place, listed
from psolab.remarks import caution

_OF_READINGS = (*vocabulary.SPACINGS, *vocabulary.MEASUREMENTS, *vocabulary.POSITIONS)
_NAME = re.compile(
    "(ves|sev|sounding)?(id|no|number|n|point|points|stations?|label|code|nom|nombre|nome|nama)"
    "|(point|punto|ponto)(id|name|no)?|soundings"
)
_MOST_HEADERS = 2000
_HEADERS = "sounding, then chainage, or easting and northing, or longitude and latitude, and height"


@dataclass
class PlaceList:
    """`names` is the column of the soundings' names, if there is one."""

    table: Table
    columns: dict[str, int]
    names: int | None

    @property
    def names_several(self) -> bool:
        """As neither a form over one sounding does, nor a table of readings."""
        names = [] if self.names is None else self.table.cells(self.names)
        return len(set(names)) > max(1, len(names) / 2)

    def matched(self, soundings: Sequence[str]) -> dict[str, Place]:
        """The places of those of the soundings that are listed."""
        table = self.table
        titles = " ".join(row.text for row in table.above)
        places = places_in(table, self.columns, titles)
        if self.names is None or table.scan(self.names).is_empty:
            if len(places) != len(soundings):
                cause = f"{len(places)} places have no names, for {len(soundings)} soundings"
                raise ReadError.at(table.name, None, cause, "add a column headed sounding")
            names = list(soundings)
            remarks = [caution(f"{table.name} names no soundings: took them in the file's order.")]
        else:
            names, remarks = [numerals.to_text(cell) for cell in table.cells(self.names)], []
        owners = _owners(names, soundings, remarks)
        if not owners:
            cause = f"none of its names ({listed(map(shorten, names), 4)}) is that of a sounding"
            raise ReadError.at(table.name, None, cause, f"use {listed(map(shorten, soundings), 4)}")
        if strangers := [shorten(name) for name in dict.fromkeys(names) if name not in owners]:
            remarks.append(f"{table.name} has places for no sounding: {listed(strangers)}.")
        found: dict[str, Place] = {}
        for name, place, row in zip(names, places, table.rows, strict=True):
            if name in owners and found.setdefault(owners[name], place) != place:
                cause = f"{shorten(name)} has a second place"
                raise ReadError.at(table.name, row.number, cause, "keep one")
        return {name: replace(p, remarks=(*p.remarks, *remarks)) for name, p in found.items()}


def read_places(source: SourceLike, soundings: Sequence[str]) -> dict[str, Place]:
    """The places that a table of their own gives to these soundings."""
    source = as_source(source)
    sheets = read_sheets(source)
    if not source.content.startswith((ZIP, OLD_EXCEL)):
        # A name and one number, or degrees and minutes, do not show what parts the cells.
        sheets += [_parted(source.text(), separator) for separator in ("\t", ";", ",", SPACES)]
        sheets = [max(sheets, key=_merit)]
    lists = [each for sheet in sheets for each in place_lists(sheet, source.name)]
    if not lists:
        cause = "no table of places was found"
        raise ReadError.at(source.name, None, cause, f"head its columns {_HEADERS}")
    return matched(lists, soundings)


def matched(lists: Sequence[PlaceList], soundings: Sequence[str]) -> dict[str, Place]:
    """A list that serves no sounding, as of boreholes, is an error only if there is no other."""
    found: dict[str, Place] = {}
    errors = []
    for each in lists:
        try:
            for name, place in each.matched(soundings).items():
                found[name] = found.get(name, Place()).under(place)
        except ReadError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    unused = Place(remarks=tuple(caution(f"Did not use {error}") for error in errors))
    return {name: place.under(unused) for name, place in found.items()}


def place_lists(sheet: Sheet, name: str) -> Iterator[PlaceList]:
    rows = sheet.rows
    worded = (pair for pair in enumerate(rows[:-1]) if not pair[1].numeric and pair[1].cells[1:])
    for start, header in islice(worded, _MOST_HEADERS):
        headers = names_in(header, len(rows[start + 1].cells), [*ROLES, *vocabulary.ROLES])
        names = _name_column(headers)
        columns = place_columns(headers, [] if names is None else [names])
        if not columns or any(_is_of_readings(text) for text in headers):
            continue
        body = rows[start + 1 :]
        if not any(map(_has_digits, body[0].cells)):  # a row of units
            units = [numerals.to_text(cell).strip("()[]") for cell in body.pop(0).cells]
            units += [""] * len(headers)
            headers = [f"{a} ({b})" if b else a for a, b in zip(headers, units, strict=False)]
            if any(map(_is_of_readings, units)):
                continue
        body = _body(body, headers, columns, names, sheet.separator)
        if body:
            above = [row for row in rows[max(start - 10, 0) : start] if len(row.numeric) < 2]
            table = Table(
                name, sheet.name, headers, body, above, [], sheet.separator, header.number
            )
            if names is None and 0 not in columns.values() and 0 not in table.numeric_columns:
                names = 0
            yield PlaceList(table, columns, names)


def _body(
    rows: list[Row], headers: list[str], columns: dict[str, int], names: int | None, separator: str
) -> list[Row]:
    """The rows up to the next header. One whose place is blank does not end them."""
    body: list[Row] = []
    for row in rows:
        cells = row.cells
        if separator == SPACES and names == 0 and (extra := len(cells) - len(headers)) > 0:
            cells = [" ".join(map(numerals.to_text, cells[: extra + 1])), *cells[extra + 1 :]]
        own = [cells[at] for at in columns.values() if at < len(cells)]
        if not row.numeric and any(_is_of_readings(str(cell)) for cell in cells):
            break
        if row.comment or all(map(numerals.is_missing, own)):
            continue
        if not row.numeric and not any(map(_has_digits, own)):
            break
        if len(cells) > len(headers) and any(at >= len(headers) for at in row.numeric):
            cause = "it has more numbers than there are headers"
            raise ReadError.at("The table of places", row.number, cause, "put one in each cell")
        body.append(Row(row.number, cells))
    return body


def _has_digits(cell: numerals.Cell) -> bool:
    return bool(re.search(r"\d", str(cell)))


def _is_of_readings(header: str) -> bool:
    role = role_of(header, vocabulary.ROLES)
    return role is not None and role.name in _OF_READINGS


def _name_column(headers: Sequence[str]) -> int | None:
    """One that is headed as a sounding, before one that may only count the rows."""
    ranks = {}
    for at, header in enumerate(headers):
        if (role := role_of(header, vocabulary.ROLES)) and role.name == "sounding":
            ranks[at] = int(key(header).startswith(("loc", "lok", "site")))
        elif _NAME.fullmatch(key(header)) and key(header) != "n":
            ranks[at] = 2
    return min(ranks, key=ranks.__getitem__, default=None)


def _owners(names: Sequence[str], soundings: Sequence[str], remarks: list[str]) -> dict[str, str]:
    """The sounding that each name means: "VES-01" is "VES 1", and so is a bare 1."""
    owners: dict[str, str] = {}
    forms: list[Callable[[str], object]] = [str, key, _unpadded, _number]
    for form in forms:
        free = [each for each in soundings if each not in owners.values()]
        for name in dict.fromkeys(names):
            same = [each for each in free if name and form(each) == form(name)]
            if name in owners or len(same) != 1:
                continue
            if form is _number:
                if not (name.isdecimal() or same[0].isdecimal()) or same[0] in owners.values():
                    continue
                if not any(text.startswith("Matched") for text in remarks):
                    remarks.append(f"Matched places by number, as {name} to {same[0]}.")
            owners[name] = same[0]
    return owners


def _unpadded(name: str) -> tuple[str, ...]:
    parts = re.findall(r"\d+|[^\d ]+", " ".join(words(name)))
    return tuple(part.lstrip("0") for part in parts)


def _number(name: str) -> object:
    numbers = re.findall(r"\d+", name)
    return numbers[0].lstrip("0") if len(numbers) == 1 else name


def _parted(text: str, separator: str) -> Sheet:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        is_spaced = separator == SPACES
        plain = " ".join(line.split()) if is_spaced else line.strip("\r")
        try:
            cells = next(csv.reader([plain], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = plain.split(separator)
        if any(stripped := [cell.strip() for cell in cells]):
            rows.append(Row(number, [*stripped], line=line if is_spaced else ""))
    return Sheet("", rows, separator)


def _merit(sheet: Sheet) -> int:
    try:
        return sum(len(each.columns) for each in place_lists(sheet, ""))
    except ReadError:
        return 1
