"""Tables as HTML and as text. Text from users' files stays text."""

import numbers
import re
import unicodedata
from collections.abc import Mapping
from html import escape
from typing import Any

from psolab.inverse.quantity import in_range, rounded

Table = Mapping[str, Any]  # columns of one length, by heading

_LOW, _HIGH = re.compile(r"(?<![\d.])5%"), re.compile(r"(?<![\d.])95%")
_BESIDE_A_RANGE = ("Best", "Mean")


def html_table(table: Table, most: int = 500, digits: int = 4) -> str:
    rows = list(zip(*_with_ranges(table, most).values(), strict=True))
    head = "".join(f"<th>{escape(str(heading))}</th>" for heading in table)
    body = "".join(
        "<tr>" + "".join(f"<td>{_html_cell(cell, digits)}</td>" for cell in row) + "</tr>"
        for row in rows[:most]
    )
    rest = f"<p>The first {most} of {len(rows)} rows.</p>" if len(rows) > most else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def text_table(table: Table, most: int | None = None) -> str:
    columns = [
        [heading, *map(_text_cell, cells[:most])]
        for heading, cells in _with_ranges(table, most).items()
    ]
    widths = [max(map(_width, column)) for column in columns]
    lines = []
    for row in zip(*columns, strict=True):
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        rest = (gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))
        lines.append("  ".join([row[0] + gaps[0], *rest]))
    more = len(next(iter(table.values()))) - len(lines) + 1
    return "\n".join(lines + [f"... and {more} more"] * (more > 0))


def _with_ranges(table: Table, most: int | None) -> Table:
    """The columns from one headed 5% to one headed 95% are written to their range's precision."""
    headings, written, start = list(table), dict(table), None
    for stop, heading in enumerate(headings):
        if _LOW.search(str(heading)):
            start = stop
        elif _HIGH.search(str(heading)) and start is not None:
            pairs = zip(table[headings[start]][:most], table[heading], strict=False)
            ranges = [sorted(pair) for pair in pairs]
            for name in (*headings[start : stop + 1], *filter(table.__contains__, _BESIDE_A_RANGE)):
                written[name] = cells = list(table[name])
                for row, (low, high) in enumerate(ranges):
                    if isinstance(cells[row], float) and high > low:
                        cells[row] = in_range(cells[row], low, high)
            start = None
    return written


def _width(text: str) -> int:
    """A Chinese character takes two columns of a terminal."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _text_cell(value: Any) -> str:
    return value if isinstance(value, str) else rounded(value, 4)


def _html_cell(value: Any, digits: int) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        whole_digits = len(f"{abs(float(value)):.0f}")
        return rounded(float(value), max(digits, whole_digits) if whole_digits < 8 else digits)
    return escape(str(value))
