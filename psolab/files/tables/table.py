"""Find the tables of numbers among a file's titles, notes and comments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from psolab import numerals
from psolab.files.tables.alignment import square
from psolab.files.tables.block import Table, fault_in_words
from psolab.files.tables.cells import Row, Sheet, read_sheets
from psolab.files.tables.headers import Header, count_roles, find_header, lists_units
from psolab.files.tables.roles import Role
from psolab.files.tables.source import (
    ReadError,
    SourceLike,
    as_source,
    name_rows,
    shorten,
)
from psolab.files.tables.summaries import (
    labelled_summaries,
    numbers_the_columns,
    unlabelled_summaries,
)
from psolab.files.tables.transposed import transposed
from psolab.remarks import caution

_MOST_PREAMBLE_ROWS = 5
_START = 1000  # rows
_CURE_EMPTY = "fill in the readings, or choose the file that has them"


def read_tables(
    source: SourceLike, roles: Sequence[Role], sheets: list[Sheet] | None = None
) -> list[Table]:
    """Every table of a file: one for each sheet, and one more wherever a new header starts.

    Those of hidden sheets come last. A reader that has taken rows out gives the `sheets` left.
    """
    source = as_source(source)
    sheets = sheets or read_sheets(source)
    tables = []
    for sheet in sorted(sheets, key=lambda sheet: sheet.hidden):
        name = f"{source.name}, sheet {shorten(sheet.name)}" if len(sheets) > 1 else source.name
        tables += _tables_either_way(sheet, name, roles)
    if not tables:
        raise _why_no_table(source.name, sheets[0], roles)
    hidden = ", ".join(shorten(sheet.name) for sheet in sheets if sheet.hidden)
    for table in tables if hidden else ():
        own = caution(f"The sheet {shorten(table.sheet)} is hidden in the workbook.")
        table.remarks.append(own if table.hidden else f"The workbook has hidden sheets: {hidden}.")
    return tables


def table_start(source: SourceLike, roles: Sequence[Role]) -> Table | None:
    """The beginning of a file's first table, which is enough to show its columns."""
    for sheet in sorted(read_sheets(as_source(source)), key=lambda sheet: sheet.hidden):
        for table in _tables_either_way(replace(sheet, rows=sheet.rows[:_START]), "", roles):
            return table
    return None


def read_table(source: SourceLike, roles: Sequence[Role]) -> Table:
    """The file's one table: of several, the first visible one that names the most roles."""
    tables = read_tables(source, roles)

    def merit(table: Table) -> tuple[bool, int]:
        known = count_roles(table.headers, roles)
        could_serve = known > 0 or (
            not any(table.headers) and len(table.rows) > _MOST_PREAMBLE_ROWS
        )
        return could_serve and not table.hidden, known

    best = max(tables, key=merit)
    for table in tables:
        if table is best:
            continue
        rows = name_rows(row.number for row in table.rows)
        if (table.sheet, table.headers) == (best.sheet, best.headers):
            best.rows = best.rows + table.rows
            best.remarks += [f"Joined the table in {rows}, which has the same header."]
            best.remarks += table.remarks
        else:
            remark = f"Did not use the other table in {table.name}, {rows}."
            best.remarks.append(caution(remark) if merit(table) == merit(best) else remark)
    return best


def _first_fault(rows: list[Row]) -> tuple[int, str, str] | None:
    """Its row, its cause and its cure."""
    for row in rows:
        for column, cell in enumerate(row.cells):
            if numerals.is_fault(cell):
                return row.number, *fault_in_words(cell, row.number, column)
    return None


def _why_no_table(name: str, sheet: Sheet, roles: Sequence[Role]) -> ReadError:
    if fault := _first_fault(sheet.rows):
        return ReadError.at(name, *fault)
    for index, row in enumerate(sheet.rows[:20]):
        names = [numerals.to_text(cell) for cell in row.cells]
        if count_roles(names, roles) < 2:
            continue
        filled = frozenset().union(*(below.numeric for below in sheet.rows[index + 1 :]))
        empty = [text for at, text in enumerate(names) if text and at not in filled]
        if empty:
            under = f"under {', '.join(map(shorten, empty[:4]))}" if filled else "under the header"
            return ReadError.at(name, row.number, f"there are no numbers {under}", _CURE_EMPTY)
    cause = "no table with at least two columns of numbers was found"
    cure = "put one reading in each row, with a separator between its values"
    return ReadError.at(name, sheet.rows[0].number, cause, cure)


def _tables_either_way(sheet: Sheet, name: str, roles: Sequence[Role]) -> list[Table]:
    turned = transposed(sheet, roles)
    if turned is None:
        return _tables_of(sheet, name, roles)
    tables = _tables_of(turned[0], name, roles)
    for table in tables:
        table.above = turned[1]
        table.remarks[:0] = [
            "Read one reading from each column, so row numbers here count the file's columns.",
            *[f"Skipped {name_rows(row.number for row in turned[1])} of the file."]
            * bool(turned[1]),
        ]
    return tables


def _tables_of(sheet: Sheet, name: str, roles: Sequence[Role]) -> list[Table]:
    tables: list[Table] = []
    words: list[Row] = []  # the rows since the last row of numbers
    shape = _usual_shape(sheet.rows)
    for row in sheet.rows:
        if row.numeric is shape and tables and not words and not row.comment:
            tables[-1].rows.append(row)
            continue
        if not _holds_readings(row, shape, roles, started=bool(tables)):
            words.append(row)
            continue
        header = find_header(words, row, roles) if words else None
        current = tables[-1] if tables else None
        if current and header and _is_only_a_note(header, current):
            header = None
        if header:
            above = [each for each in words if each.number < header.rows[0].number]
            current = Table(name, sheet.name, header.names, [], above, [], sheet.separator)
            current.header_row = header.rows[0].number
            words = [each for each in words if each.number > header.rows[-1].number]
            if tables and _is_preamble(tables[-1], header.known, roles):
                current.above = _all_rows(tables.pop()) + above
            tables.append(current)
        elif current is None:
            current = Table(name, sheet.name, [], [], words, [], sheet.separator)
            current.has_unclear_header = bool(words) and lists_units(words[-1], roles)
            words = []
            tables.append(current)
        _remark_skipped(current, words)
        current.notes += words
        current.rows.append(row)
        words = []
    if tables:
        _remark_skipped(tables[-1], words)
    for table in tables:
        _drop_summaries(table)
        if table.above:
            numbers = name_rows(row.number for row in table.above)
            table.remarks.insert(0, f"Skipped {numbers} above the table.")
        square(table, roles)
        table.hidden, table.hidden_columns = sheet.hidden, sheet.hidden_columns
        if sheet.hidden_rows and (hidden := sheet.hidden_rows & {r.number for r in table.rows}):
            remark = f"Used {name_rows(hidden)}, hidden in the workbook; delete what is not wanted."
            table.remarks.append(caution(remark))
    return [table for table in tables if table.rows]  # all may have been ragged


def _drop_summaries(table: Table) -> None:
    def skip(rows: list[Row], what: str, is_sure: bool) -> None:
        if numbers := {row.number for row in rows}:
            remark = f"Skipped {name_rows(numbers)}, which {what}: {shorten(rows[0].text)}."
            table.remarks.append(remark if is_sure else caution(remark))
            table.rows = [row for row in table.rows if row.number not in numbers]

    first = table.rows[0]
    if table.header_row and len(table.rows) > 3 and numbers_the_columns(first):
        skip([first], "only numbers the columns", "(" in first.text)
    labelled = labelled_summaries(table)
    skip(labelled, "sums up other rows", table.rows[-len(labelled) :] == labelled)
    if count := unlabelled_summaries(table):
        skip(table.rows[-count:], "holds the sums or means of the rows above", False)


def _usual_shape(rows: list[Row]) -> frozenset[int]:
    """The columns where most rows of numbers have theirs."""
    shapes = Counter([row.numeric for row in rows if not row.comment])
    several = [shape for shape in shapes if len(shape) >= 2]
    return max(several, key=lambda shape: shapes[shape] * len(shape), default=frozenset())


def _holds_readings(row: Row, shape: frozenset[int], roles: Sequence[Role], started: bool) -> bool:
    if row.comment or len(row.numeric) < 2:
        return False
    texts = {
        i: str(cell)
        for i, cell in enumerate(row.cells)
        if i not in row.numeric and not numerals.is_missing(cell)
    }
    if not shape & texts.keys():
        return True
    names = [  # the A of "20 A" is not an electrode
        text
        for i, text in texts.items()
        if i < min(row.numeric) or not any(role.unit(text) for role in roles)
    ]
    if count_roles(names, roles) >= 2 or min(texts) == 0 == min(shape):
        return False  # a header with numbered columns, or a label with its values
    return started or len(shape & row.numeric) > len(shape & texts.keys())


def _is_only_a_note(header: Header, current: Table) -> bool:
    """Whether words in the middle of a table are too little to start another."""
    is_under_way = any(current.headers) or len(current.rows) > _MOST_PREAMBLE_ROWS
    return is_under_way and header.known < 2 and header.names != current.headers


def _is_preamble(table: Table, known_below: int, roles: Sequence[Role]) -> bool:
    """Whether a few numbers above a better header are metadata rather than a table."""
    return (
        len(table.rows) <= _MOST_PREAMBLE_ROWS and count_roles(table.headers, roles) < known_below
    )


def _all_rows(table: Table) -> list[Row]:
    header = [Row(table.header_row, list(table.headers), True)] if table.header_row else []
    return table.above + header + table.rows


def _remark_skipped(table: Table, rows: list[Row]) -> None:
    if rows:
        numbers = name_rows(row.number for row in rows)
        table.remarks.append(f"Skipped {numbers}, not a reading: {shorten(rows[0].text)}.")
        spoilt = [row for row in rows if row.numeric and not row.comment]
        if fault := _first_fault(spoilt):
            table.remarks.append(caution(f"Skipped row {fault[0]}: {fault[1]}."))
