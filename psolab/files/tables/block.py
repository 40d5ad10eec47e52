"""One block of rows under a header, and its columns as numbers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from psolab import numerals
from psolab.arrays import Array
from psolab.files.tables.cells import Row
from psolab.files.tables.scan import Scan
from psolab.files.tables.source import (
    ReadError,
    name_cell,
    name_rows,
)
from psolab.numerals import Cell
from psolab.remarks import caution

_T = TypeVar("_T")


@dataclass
class Table:
    """Rows of numbers under one header. `headers` are all "" if there is none.

    `above` holds the rows over the header (titles, metadata, comments), and `name` is the
    file, with the sheet if there are several.
    """

    name: str
    sheet: str
    headers: list[str]
    rows: list[Row]
    above: list[Row] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    separator: str = ""
    header_row: int | None = None
    has_unclear_header: bool = False  # so that no layout may be guessed
    hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()
    notes: list[Row] = field(default_factory=list)  # the rows of words among the readings
    marks_nearby: frozenset[str] = frozenset()  # the decimal marks of a table that it was cut from

    def cells(self, column: int) -> list[Cell]:
        """The cells of a column, counted from 0."""
        rows = self._kept("cells", lambda: [row.cells for row in self.rows])
        try:
            return [cells[column] for cells in rows]
        except IndexError:
            return [cells[column] if column < len(cells) else "" for cells in rows]

    def preview(self) -> list[list[str]]:
        """The first rows as text."""
        width = len(self.headers)
        padded = [(row.cells + [""] * width)[:width] for row in self.rows[:5]]
        return [[numerals.to_text(cell) for cell in cells] for cells in padded]

    def scan(self, column: int) -> Scan:
        """A column's cells, sorted into numbers, units and faults."""
        return self._kept(column, lambda: Scan(self.cells(column)))

    def numbers(self, column: int, remarks: list[str]) -> Array:
        """A column's values, NaN where there is none. What was assumed is added to `remarks`."""
        scan = self.scan(column)
        values = scan.values.copy()
        thousands = self._thousands(scan, remarks) if scan.is_doubtful else []
        values[thousands] = np.round(1000 * values[thousands])
        if scan.bracketed:
            first = scan.bracketed[0]
            if np.sum(values < 0) > np.sum(values[scan.bracketed] < 0):
                cause = f"{scan.cells[first]} may be negative, but other rows have a minus sign"
                cure = "write the minus sign before the number, or delete the marks"
                raise ReadError.at(self.name, self.rows[first].number, cause, cure)
            rows = name_rows(self.rows[index].number for index in scan.bracketed)
            remarks.append(caution(f"Read numbers like {scan.cells[first]} as negative ({rows})."))
        return values

    @property
    def numeric_columns(self) -> frozenset[int]:
        """The columns that hold any number."""
        return frozenset().union(*self.shapes)

    @property
    def shapes(self) -> Counter[frozenset[int]]:
        """How many rows have their numbers in each set of columns."""
        return self._kept("shapes", lambda: Counter([row.numeric for row in self.rows]))

    @property
    def row_numbers(self) -> Array:
        return self._kept("numbers", lambda: np.array([row.number for row in self.rows], int))

    def _kept(self, name: str | int, make: Callable[[], _T]) -> _T:
        """What takes a pass over the rows is kept until they change."""
        rows, count, kept = vars(self).get("_memory", (None, 0, {}))
        if rows is not self.rows or count != len(self.rows):
            kept = {}
            vars(self)["_memory"] = self.rows, len(self.rows), kept
        if name not in kept:
            kept[name] = make()
        return kept[name]

    @cached_property
    def proven_marks(self) -> frozenset[str]:
        return self.marks_nearby.union(*(self.scan(at).marks for at in self.numeric_columns))

    def _thousands(self, scan: Scan, remarks: list[str]) -> list[int]:
        """Which of 1,234 and 1.234 are thousands: as the column says, or else the table."""
        marks = scan.marks or self.proven_marks
        assumed = len(marks) != 1
        commas = scan.doubtful(",")
        if assumed and commas and (marks or self.separator != ";"):
            text = scan.number_at(commas[0])
            cause = f"the comma in {text} may mark decimals or thousands"
            cure = f"write {text.replace(',', '.')} or {text.replace(',', '')}"
            raise ReadError.at(self.name, self.rows[commas[0]].number, cause, cure)
        mark = ("," if commas else ".") if assumed else next(iter(marks))
        thousands = scan.doubtful(".") if mark == "," else commas
        told = sorted(thousands + scan.doubtful(mark)) if assumed and self.separator == ";" else []
        if told or thousands:
            example = scan.number_at((told or thousands)[0])
            rows = name_rows(self.rows[index].number for index in told or thousands)
            remark = (
                f"Read numbers like {example} as {numerals.to_number(example, mark):g} ({rows})."
            )
            remarks.append(caution(remark) if told or not scan.marks else remark)
        return thousands


def fault_in_words(cell: Cell, row: int, column: int) -> tuple[str, str]:
    """The cause and the cure of a cell with a spreadsheet's error, or an empty formula."""
    place = f"cell {name_cell(row, column)}"
    if cell == numerals.NO_VALUE:
        cure = "open the workbook in a spreadsheet program and save it, which calculates it"
        return f"{place} holds a formula without a value", cure
    return f"{place} holds the error {cell}", "mend its formula, or type the value"
