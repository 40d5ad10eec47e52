"""Tell apart the soundings of a file: sheets, blocks, columns or a column of names."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from psolab import numerals
from psolab.arrays import Array
from psolab.files.readers.ves import arrays, vocabulary
from psolab.files.readers.ves.duplicates import without_duplicates
from psolab.files.readers.ves.geometry import Choices, length_role
from psolab.files.readers.ves.groups import row_groups
from psolab.files.readers.ves.place_cells import coordinate_called
from psolab.files.readers.ves.place_lists import PlaceList, matched
from psolab.files.readers.ves.place_words import labelled_values
from psolab.files.readers.ves.placing import place_of
from psolab.files.readers.ves.positions import position_columns
from psolab.files.readers.ves.programs import tables_in
from psolab.files.readers.ves.sounding import Sounding, build_sounding
from psolab.files.readers.ves.vocabulary import (
    LAYOUTS,
    MEASUREMENTS,
    POSITIONS,
    RHOA,
    ROLES,
    SPACINGS,
)
from psolab.files.tables.cells import Row
from psolab.files.tables.columns import ColumnChoices, Columns, Layouts
from psolab.files.tables.roles import key, role_of
from psolab.files.tables.source import ReadError, Source, shorten
from psolab.files.tables.table import Table
from psolab.models.ves.places import Place
from psolab.remarks import caution

MOST_SOUNDINGS = 500
_MOST_NOTES = 50
_SAYS_FEET = re.compile(r"\b(unit|spacing|distance|length)s?\W+(are )?(in )?(feet|ft)\b", re.I)


def find_soundings(source: Source, choices: Choices) -> dict[str, Sounding | ReadError]:
    """Each sounding by its name, or why it cannot be read: one bad sheet spoils no other."""
    tables, apart = tables_in(source)
    _check_count(source, len(tables))
    blocks = [block for table in _join_pages(tables) for block in _side_by_side(table)]
    results: dict[str, Sounding | ReadError] = {}
    nearby = _unusual_array([source.name])
    for block in blocks:
        notes = [row.text for row in block.notes[:_MOST_NOTES]]
        nearby = _unusual_array(arrays.stated_arrays(block) or notes, nearby)
        shares_sheet = sum(other.sheet == block.sheet for other in blocks) > 1
        name = block.sheet if len(blocks) > 1 and block.sheet else PurePath(source.name).stem
        across = apart.rows.get(block.sheet, [])
        for label, result in _read_block(block, replace(choices, nearby=nearby), across):
            title = _title(block) if shares_sheet else ""
            label = label or title or name
            if label in results and name != label:
                label = f"{title or name} {label}"
            unique, count = label, 1
            while unique in results:
                count += 1
                unique = f"{label} ({count})"
            results[unique] = (
                result if isinstance(result, ReadError) else replace(result, name=unique)
            )
            _check_count(source, len(results))
    return _with_places(results, apart.lists)


def _with_places(
    results: dict[str, Sounding | ReadError], lists: list[PlaceList]
) -> dict[str, Sounding | ReadError]:
    """Add those that the file lists by name, and say what each sounding's has come to be."""
    try:
        listed = matched(lists, list(results))
    except ReadError as error:
        listed = dict.fromkeys(results, Place(remarks=(caution(f"Did not use {error}"),)))
    for name, result in results.items():
        if isinstance(result, Sounding):
            place = result.place.under(listed.get(name, Place()))
            # A doubt about a place is no caution on one sounding's answer.
            told = [text.removeprefix(caution("")) for text in place.remarks]
            told += [f"The place of {name} is {place.words()}."] * bool(place.known())
            results[name] = replace(result, place=place, remarks=[*result.remarks, *told])
    return results


def _unusual_array(texts: Iterable[str], otherwise: str | None = None) -> str | None:
    """The one array that the texts name, unless it is one that a bare table is taken for."""
    named = arrays.arrays_in(texts)
    if len(named) != 1:
        return otherwise
    return next(iter(named - {*arrays.SYMMETRIC, arrays.OTHER}), None)


def _check_count(source: Source, count: int) -> None:
    if count > MOST_SOUNDINGS:
        cause = f"there are more than {MOST_SOUNDINGS} soundings"
        raise ReadError.at(source.name, None, cause, "part the file")


def _read_block(
    table: Table, choices: Choices, across: list[Row]
) -> Iterator[tuple[str, Sounding | ReadError]]:
    try:
        parts = list(_parts(table, choices))
    except ReadError as error:
        yield "", error
        return
    for name, part, curve, others in parts:
        try:
            found = _match(part, replace(choices, columns={**choices.columns, **curve}))
            curves = others if curve else []
            place, used = place_of(found, curves, across, is_alone=len(parts) == 1)
            if centre := "xa" in found and re.search(r"\bcentre (\S+)$", name):
                place = Place(float(centre[1])).under(place)
            found.remark_unused(but=others + used)
            yield name, replace(build_sounding(name, found, choices, others + used), place=place)
        except ReadError as error:
            yield name, error


def _parts(table: Table, choices: Choices) -> Iterator[tuple[str, Table, ColumnChoices, list[int]]]:
    """Each sounding's name, rows and curve, and the columns that are not its own."""
    table, hidden = without_duplicates(table, choices.columns)
    table = _label_repeated_columns(table)
    if _positions(table, ("n",)) and not (_positions(table, SPACINGS) or position_columns(table)):
        table = arrays.with_stated_length(table)
    found = _match(table, choices)
    spacing = found[length_role(found)]
    curves = [] if any(role in found for role in MEASUREMENTS) else _curve_columns(found, spacing)
    for group, part in row_groups(found):
        if not curves:
            yield group, part, {}, hidden
        for position in curves:
            header = table.headers[position]
            remark = f"Took {found.describe(position)} as the apparent resistivity."
            named = replace(part, remarks=[*part.remarks, remark])
            name = f"{group} {_without_unit(header)}".strip()
            yield name, named, {"rhoa": position + 1}, curves + hidden


def _match(table: Table, choices: Choices) -> Columns:
    """Match the columns. A length with no unit of its own shares that of the spacing."""
    columns = dict(choices.columns)
    for rivals in (SPACINGS, ("mn2", "mn"), ("rhoa", "log_rhoa"), ("error", "error_ohmm")):
        if any(columns.get(role) for role in rivals):  # the user's choice beats any header
            columns = dict.fromkeys(rivals, "") | columns
    columns = {**_by_context(table, columns), **columns}
    layouts, units = _layouts(table, choices), dict(choices.units)
    if arrays.is_syscal(table):
        units = {"error": "%"} | units  # its "Dev."
    found = Columns(table, ROLES, columns, units, layouts)
    if {"voltage", "current", "resistance"} <= found.positions.keys():
        found.remarks[:] = [text for text in found.remarks if "Took the resistance" not in text]
    lengths = [role for role in (*POSITIONS, *SPACINGS, "mn2", "mn") if role in found]
    stated = [found.units[role] for role in lengths if role in found.units]
    if not stated and any(_SAYS_FEET.search(row.text) for row in table.above):
        stated = ["ft"]
    if stated and not found.units.keys() >= set(lengths):
        shared = {role: stated[0] for role in lengths if role not in found.units}
        found = Columns(table, ROLES, columns, shared | units, layouts)
    return found


def _by_context(table: Table, chosen: ColumnChoices) -> ColumnChoices:
    """The roles that a header has only in company: A with B, M and N, and n with a."""
    columns: dict[str, str | int] = dict.fromkeys(POSITIONS, "")
    if not any(chosen.get(role) for role in SPACINGS):
        taken = {str(choice) for choice in chosen.values()}
        found = position_columns(table)
        columns |= {role: at for role, at in found.items() if str(at) not in taken}
        if _lists_half_spacings(table, found):
            return dict.fromkeys(POSITIONS, "") | {"ab2": found["xa"], "mn2": found["xb"]}
    if columns["xa"] or not (chosen.get("a") or _positions(table, ("a",))):
        columns["n"] = ""
    return columns


def _lists_half_spacings(table: Table, found: dict[str, int]) -> bool:
    """Syscal's Schlumberger mode has AB/2 and MN/2 as its first two spacings, and no others."""
    if len(found) < 4 or key(table.headers[found["xa"] - 1]) != "spa1":
        return False
    third, fourth = (table.numbers(found[role] - 1, []) for role in ("xm", "xn"))
    return np.array_equal(third, fourth) and arrays.stated_arrays(table) == {arrays.SCHLUMBERGER}


def _layouts(table: Table, choices: Choices) -> Layouts:
    """Without a header, a fourth column is known only if it holds small fractions: errors."""
    named = {choices.array} if choices.array else arrays.stated_arrays(table)
    if named in ({arrays.DIPOLE_DIPOLE}, {arrays.POLE_DIPOLE}):
        return {3: ("a", "n", "rhoa")}
    if named == {arrays.POLE_POLE}:
        return {2: ("a", "rhoa")}
    if table.headers == [""] * 4 and np.all(np.abs(table.numbers(3, []) - 0.25) < 0.25):
        return {4: (*LAYOUTS[3], "error")}
    return {**LAYOUTS, 2: ("a", "rhoa")} if named == {arrays.WENNER} else LAYOUTS


def _curve_columns(found: Columns, spacing: Array) -> list[int]:
    """The columns that each hold one sounding, where none is headed as a measurement."""
    curves = []
    for position in found.unused:
        header = key(found.table.headers[position])
        if re.fullmatch(f"{vocabulary.BOOKKEEPING}|{vocabulary.PLACE}", header):
            continue
        if len(header) > 2 and coordinate_called(found.table.headers[position]):
            continue
        values = found.table.numbers(position, [])
        if not re.fullmatch(vocabulary.SOUNDING_NAME, header):
            if np.all(np.diff(values) == 1):
                continue
            could_be_mn = np.all(values < spacing) and not ("mn2" in found or "mn" in found)
            is_raw = "k" in found or "current" in found
            if could_be_mn or is_raw or re.fullmatch(vocabulary.OTHER_QUANTITY, header):
                cause = f"it is unclear what {found.describe(position)} holds"
                example = f"{'mn2' if could_be_mn else 'rhoa'}={position + 1}"
                cure = f"say which column is which (for example --columns {example})"
                raise found.ambiguous(cause, cure)
        curves.append(position)
    if not curves:
        found.require(*MEASUREMENTS)
    return curves


def _label_repeated_columns(table: Table) -> Table:
    """Where several columns are headed as resistivity, head each as a sounding instead."""
    positions = _positions(table, ("rhoa",))
    if len(positions) < 2:
        return table
    headers = list(table.headers)
    titles = table.above[-1].cells if table.above else []
    for count, position in enumerate(positions, start=1):
        bracketed = re.findall(r"[(\[]([^)\]]+)", headers[position])
        units = [text for text in bracketed if RHOA.unit(text)]
        labels = [text for text in bracketed if not RHOA.unit(text)]
        labels += [numerals.to_text(cell) for cell in titles[position : position + 1] if cell]
        unit = units[0] if units else RHOA.unit(RHOA.unit_in(headers[position]))
        headers[position] = f"rhoa of {labels[0] if labels else count}" + (
            f" ({unit})" if unit else ""
        )
    return replace(table, headers=headers)


def _without_unit(header: str) -> str:
    name = re.sub(r"\s*[(\[].*", "", header) or header
    return name.removeprefix("rhoa of ")


def _positions(table: Table, names: tuple[str, ...]) -> list[int]:
    roles = [role_of(header, ROLES) for header in table.headers]
    return [position for position, role in enumerate(roles) if role and role.name in names]


def _side_by_side(table: Table) -> list[Table]:
    """Part a table whose spacing column repeats, each time with its own readings."""
    starts = max((_positions(table, (role,)) for role in SPACINGS), key=len)
    measured = _positions(table, MEASUREMENTS)
    if len(starts) < 2 or not any(starts[0] < position < starts[1] for position in measured):
        return [table]

    def cut(rows: list[Row], start: int, stop: int) -> list[Row]:
        # Blanks in front keep the columns' numbers as they are in the file.
        blanks: list[numerals.Cell] = [""] * start
        cuts = [Row(row.number, blanks + row.cells[start:stop], row.comment) for row in rows]
        return [row for row in cuts if row.text]

    blocks = []
    for start, stop in pairwise([0, *starts[1:], len(table.headers)]):
        headers = [""] * start + table.headers[start:stop]
        rows, above = cut(table.rows, start, stop), cut(table.above, start, stop)
        if rows:
            blocks.append(replace(table, headers=headers, rows=rows, above=above))
    return blocks


def _join_pages(tables: list[Table]) -> list[Table]:
    """A header that is repeated while the spacing goes on growing is only a page break."""
    joined = tables[:1]
    for table in tables[1:]:
        last = joined[-1]
        spacing = _positions(table, SPACINGS)
        if spacing and (table.sheet, table.headers) == (last.sheet, last.headers):
            before, after = last.numbers(spacing[0], []), table.numbers(spacing[0], [])
            if after[0] > before[0] and after[0] >= before[-1] / 2 > 0:
                remarks = [*last.remarks, f"Skipped the repeated header in row {table.header_row}."]
                joined[-1] = replace(
                    last, rows=last.rows + table.rows, remarks=remarks + table.remarks
                )
                continue
        joined.append(table)
    return joined


def _title(table: Table) -> str:
    """The name over a block: a line that reads like one, or else the nearest that is no place."""
    rows = sorted(table.above, key=lambda row: not any(labelled_values(row, table.separator)))
    lines = [row.text for row in reversed(rows)]
    names = [line for line in lines if re.fullmatch(vocabulary.SOUNDING_NAME, key(line))]
    return shorten((names or lines or [""])[0]).strip('"')
