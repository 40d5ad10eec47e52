"""A sounding's place from its own sheet: in columns, in lines above, or in rows over its curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psolab import numerals
from psolab.files.readers.ves.place_cells import (
    coordinate_called,
    excerpt,
    place_columns,
    places_in,
    system_in,
)
from psolab.files.readers.ves.place_lists import PlaceList, place_lists
from psolab.files.readers.ves.place_words import VALUE, labelled_values
from psolab.files.readers.ves.vocabulary import ROLES
from psolab.files.tables.block import Table
from psolab.files.tables.cells import Row, Sheet
from psolab.files.tables.columns import Columns
from psolab.files.tables.source import ReadError, shorten
from psolab.files.tables.transposed import transposed
from psolab.models.ves.places import Place
from psolab.numerals import Cell
from psolab.remarks import caution

_MOST_LINES = 50
_SAME_PLACE = {"longitude": 2e-4, "latitude": 2e-4, "east": 20.0, "north": 20.0, "height": 10.0}
_SAME_PLACE["chainage"] = 0.5  # the others wander with a GPS


class Apart(NamedTuple):
    """A file's sheets without their lists of places, and without their rows of coordinates."""

    sheets: list[Sheet]
    lists: list[PlaceList]
    rows: dict[str, list[Row]]  # by sheet: a label, then a value for each sounding's column


def set_apart(sheets: list[Sheet], name: str) -> Apart:
    """Their numbers could pass for readings, or their labels for a header."""
    apart = Apart([], [], {})
    for sheet in sheets:
        title = f"{name}, sheet {shorten(sheet.name)}" if len(sheets) > 1 else name
        try:
            lists = [each for each in place_lists(sheet, title) if each.names_several]
        except ReadError:  # it is something else, then
            lists = []
        apart.lists.extend(lists)
        tables = [each.table for each in lists]
        spans = [range(table.header_row or 0, table.rows[-1].number + 1) for table in tables]
        rest = [row for row in sheet.rows if not any(row.number in span for span in spans)]
        across = [row for row in rest if _runs_across(row, sheet)]
        if across and transposed(replace(sheet, rows=rest), ROLES):  # they will be columns
            across = []
        apart.rows[sheet.name] = across
        numbers = {row.number for row in across}
        apart.sheets.append(replace(sheet, rows=[row for row in rest if row.number not in numbers]))
    if not any(len(row.numeric) > 1 for sheet in apart.sheets for row in sheet.rows):
        return Apart(sheets, [], {})
    return apart


def _runs_across(row: Row, sheet: Sheet) -> bool:
    """Whether it has a coordinate's name and then several values, and is no sounding called E."""
    if 0 in row.numeric or len(row.cells) < 3:
        return False
    label, *values = [cell for cell in row.cells if cell != ""] or [""]
    return (
        len(values) > 1
        and coordinate_called(str(label)[:100]) not in (None, "crs")
        and all(VALUE.fullmatch(numerals.to_text(v)) or numerals.is_missing(v) for v in values)
        and sum(other.cells[0] == row.cells[0] for other in sheet.rows[:2000] if row.cells[0]) < 3
    )


def place_of(
    found: Columns, curves: Sequence[int], across: Sequence[Row], is_alone: bool
) -> tuple[Place, list[int]]:
    """Its place, and the columns that gave it. A place that cannot be read spoils no sounding.

    What the lines above a table say is a sounding's only if it `is_alone` in that table.
    """
    table = found.table
    titles = " ".join(row.text for row in table.above[-_MOST_LINES:])
    place = Place(crs=system_in(titles))
    used: list[int] = []
    try:
        if is_alone:
            place = place.under(_in_lines(table, titles))
        if across:
            place = place.under(_in_rows(found, across, curves, titles))
        if len(curves) < 2:
            in_columns, used = _in_columns(table, [*found.positions.values(), *curves], titles)
            place = place.under(in_columns)
    except ReadError as error:
        return Place(remarks=(caution(f"Did not use a place: {error}"),)), []
    return place, used


def _in_columns(table: Table, taken: Sequence[int], titles: str) -> tuple[Place, list[int]]:
    """In a sounding's first row, or in each. What changes along the curve is something else."""
    columns = place_columns(table.headers, taken)
    places = places_in(table, columns, titles) if columns else [Place()]
    steady = {}
    for name, leeway in _SAME_PLACE.items():
        values = [value for place in places if (value := getattr(place, name)) is not None]
        if values and np.ptp(values) <= leeway:
            steady[name] = float(np.median(values))
    if not steady:
        return Place(), []
    crs = next((place.crs for place in places if place.crs), "")
    first = places[0]
    place = replace(Place.of(steady), crs=crs, in_metres=first.in_metres, remarks=first.remarks)
    return place, [at for name, at in columns.items() if name in steady or name == "crs"]


def _in_rows(found: Columns, rows: Sequence[Row], curves: Sequence[int], titles: str) -> Place:
    """In the column of its curve. Where spaces part the cells, the rows align at their ends."""
    table, pairs = found.table, []
    for row in rows:
        shift = len(table.headers) - len(row.cells) if row.line else 0
        (_, label), *values = ((at + shift, c) for at, c in enumerate(row.cells) if c != "")
        if not dict(values).keys() <= set(curves):
            cause = "it is unclear which sounding each value belongs to"
            raise ReadError.at(table.name, row.number, cause, "put each in its sounding's column")
        pairs.append((str(label), dict(values).get(found.positions["rhoa"], "")))
    labels = [coordinate_called(label) for label, _ in pairs]
    if len(set(labels)) < len(labels):
        cause = "several rows give the same coordinate"
        raise ReadError.at(table.name, rows[0].number, cause, "list the places in one table")
    return _of_pairs(table, pairs, rows[0].number, titles)


def _in_lines(table: Table, titles: str) -> Place:
    """As in "Easting: 512300  Northing: 1052400", or with a label and its value in two cells."""
    lines = table.above[-_MOST_LINES:]
    pairs: list[tuple[str, Cell]] = []
    number = 0
    for row, below in zip(lines, [*lines[1:], None], strict=False):
        texts = [numerals.to_text(cell) for cell in row.cells]
        if below and not row.numeric and len(columns := place_columns(texts)) > 1:
            new = [(texts[at], below.cells[at]) for at in columns.values() if at < len(below.cells)]
        else:
            new = list(labelled_values(row, table.separator))
        pairs, number = pairs + new, number or (row.number if new else 0)
    return _of_pairs(table, pairs, number, titles) if pairs else Place()


def _of_pairs(table: Table, pairs: list[tuple[str, Cell]], number: int, titles: str) -> Place:
    headers = [label for label, _ in pairs]
    row = Row(number, [value for _, value in pairs])
    columns = place_columns(headers)
    return places_in(excerpt(table, headers, [row]), columns, titles)[0] if columns else Place()
