"""The files of IPI2Win, RES1D and Syscal's Prosys, each turned into ordinary tables."""

import re
from collections.abc import Sequence

from psolab import numerals
from psolab.files.readers.ves.placing import Apart, set_apart
from psolab.files.readers.ves.vocabulary import ROLES
from psolab.files.tables.cells import Row, read_sheets
from psolab.files.tables.roles import key
from psolab.files.tables.source import ReadError, Source, shorten
from psolab.files.tables.table import Table, read_tables
from psolab.remarks import caution

Line = tuple[int, str]  # with its number
_HEAD = 4000  # bytes that hold any signature
_IPI2WIN = re.compile(r"(\d+) +([01]) +(\d+)((?: +-?\d+){0,3})(?: +_?([A-Za-z])_?)?")
# The spacing's header, the array, and what the spacing was taken to be where that is in doubt.
_IPI2WIN_ARRAYS = {
    "S": ("AB/2", "Schlumberger", ""),
    "V": ("AB/2", "Wenner", "AB/2; --columns a=1 makes them a"),
    "W": ("a", "Wenner", "a; --columns ab2=1 makes them AB/2"),
    "U": ("a", "pole-pole", "AM"),
}
_RHOA = "rhoa (ohm-m)"


def tables_in(source: Source) -> tuple[list[Table], Apart]:
    """The tables of any file of soundings, and the places that stood apart from them."""
    try:
        head = Source(source.name, source.content[:_HEAD]).text().split("\n")
    except ReadError:  # a workbook
        return _ordinary(source)
    filled = [text for line in head if (text := _plain(line))]
    if any(key(line).startswith("arraytype") for line in filled[:4]) and _find(
        filled, "datasection"
    ):
        return [_res1d(source)], Apart([], [], {})
    if tables := _ipi2win(source, head) or _coded(source, filled):
        return tables, Apart([], [], {})
    if any(re.match(r"\s*El-array +Spa\.1 ", line) for line in head[:5]):
        source = _syscal_with_tabs(source)
    return _ordinary(source)


def _ordinary(source: Source) -> tuple[list[Table], Apart]:
    apart = set_apart(read_sheets(source), source.name)
    return read_tables(source, ROLES, apart.sheets), apart


def _plain(line: str) -> str:
    """Without the empty cells that a spreadsheet adds to short lines."""
    return " ".join(re.sub(r'^["\s]+|[",;\s]+$', "", line).split())


def _lines(source: Source) -> list[Line]:
    return [(number, _plain(line)) for number, line in enumerate(source.text().split("\n"), 1)]


def _find(lines: Sequence[str], start: str) -> int | None:
    return next((i + 1 for i, line in enumerate(lines) if key(line).startswith(start)), None)


def _values(text: str) -> list[str]:
    """A line's numbers as typed, or none if it holds anything else."""
    cells = re.split(r"\s*;\s*|,?\s+", text)
    if len(cells) == 1:
        cells = text.split(",")
    return cells if all(map(numerals.is_number, cells)) else []


def _table(
    source: Source, name: str, array: str, headers: list[str], rows: list[Row], remarks: list[str]
) -> Table:
    return Table(source.name, name, headers, rows, [Row(0, [array])], remarks, separator=";")


def _ipi2win(source: Source, head: list[str]) -> list[Table]:
    """Two titles; the counts and the array; the spacings; each point's name, count and curve."""
    start = next((at for at, line in enumerate(head[:6]) if _IPI2WIN.fullmatch(_plain(line))), None)
    if start is None or any(len(_values(_plain(line))) > 1 for line in head[:start]):
        return []
    counts = _IPI2WIN.fullmatch(_plain(head[start]))
    assert counts is not None
    lines = [line for line in _lines(source)[start + 1 :] if line[1]]
    points, has_ip, most, letter = int(counts[1]), counts[2] == "1", int(counts[3]), counts[5]
    spacings, rest = _take(lines, most)
    is_laid_out = len(spacings) == most > 2 and len(rest) > 2 and rest[1][1].isdecimal()
    if not is_laid_out:
        if letter and start == 2:
            cause = "this is IPI2Win's, but its spacings do not follow as in a .dat file"
            cure = "if it is a .dtg file, open it in IPI2Win and take the .dat that it writes"
            raise ReadError.at(source.name, start + 1, cause, cure)
        return []
    if (letter := (letter or "S").upper()) not in _IPI2WIN_ARRAYS:
        cause = f"IPI2Win's array {letter} does not say where the electrodes stood"
        raise ReadError.at(source.name, start + 1, cause, "list A, B, M, N and rhoa in a table")
    header, array, doubt = _IPI2WIN_ARRAYS[letter]
    remarks = ["Read as IPI2Win's .dat, so rows count each sounding's readings."]
    if doubt:
        remarks.append(caution(f"Took array {letter} as {array}, and its spacings as {doubt}."))
    if not counts[5]:
        remarks.append(caution("The file names no array: took Schlumberger's, with AB/2."))
    remarks += ["Did not use the chargeabilities."] * has_ip

    tables: list[Table] = []
    while len(tables) < points or (len(rest) > 2 and rest[1][1].isdecimal()):
        if len(rest) < 3 or not rest[1][1].isdecimal():
            cause = f"IPI2Win's header promises {points} soundings, and {len(tables)} follow"
            raise ReadError.at(source.name, start + 1, cause, "correct the count or the soundings")
        (_, name), (number, count) = rest[:2]
        values, rest = _take(rest[2:], int(count))
        if not 0 < len(values) == int(count) <= most:
            cause = f"{shorten(name)} counts {count} of {most} spacings, and lists {len(values)}"
            raise ReadError.at(source.name, number, cause, "correct the count or the values")
        if has_ip:
            rest = _take(rest, len(values))[1]
        rows = [Row(i, list(pair)) for i, pair in enumerate(zip(spacings, values, strict=False), 1)]
        tables.append(_table(source, name, array, [f"{header} (m)", _RHOA], rows, list(remarks)))
    return tables


def _take(lines: list[Line], count: int) -> tuple[list[str], list[Line]]:
    """A list of numbers, which may run over several lines, and the lines after it."""
    values: list[str] = []
    used = 0
    while used < len(lines) and len(values) < count and (more := _values(lines[used][1])):
        values, used = values + more, used + 1
    return values, lines[used:]


def _res1d(source: Source) -> Table:
    """Each setting follows its caption, and the readings follow "Data section"."""
    lines = [line for line in _lines(source) if line[1]]
    texts = [text for _, text in lines] + [""]

    def setting(caption: str) -> str:
        return key(texts[_find(texts, caption) or -1])

    start, array = _find(texts, "datasection") or 0, setting("arraytype")
    rows = []
    for number, text in lines[start:]:
        if not (values := _values(text)):
            break
        rows.append(Row(number, list(values)))
    place = lines[start - 1][0]
    if array not in ("wenner", "schlumberger") or setting("datatype") == "sip" or not rows:
        cause = "this RES1D file holds no Wenner or Schlumberger resistivities at one frequency"
        raise ReadError.at(source.name, place, cause, "put spacings and resistivities in a table")

    remarks = ["Read as a RES1D file, without any starting model."]
    has_ip, has_errors = setting("datatype") == "ip", setting("errorin") == "yes"
    after = ["chargeability"] * has_ip + ["error"] * has_errors
    if has_ip and has_errors:  # their order is not certain
        after = [""] * 3
    before, width = ["a (m)" if array == "wenner" else "AB/2 (m)"], len(rows[0].cells)
    if array == "schlumberger" and width == len(after) + 3:
        before.append("MN/2 (m)")
        doubt = "Took the spacings as AB/2 and MN/2; --columns ab=1,mn=2 makes them whole lengths."
        remarks.append(caution(doubt))
    headers = [*before, _RHOA, *after]
    for row in rows:
        if len(row.cells) != len(headers):
            cause = (
                f"there are {len(row.cells)} values where RES1D's settings call for {len(headers)}"
            )
            raise ReadError.at(source.name, row.number, cause, "correct the row or the settings")
    if (count := setting("numberofdata")) != str(len(rows)):
        remarks.append(caution(f"The file promises {count:.20} readings, and holds {len(rows)}."))
    return _table(source, "", array, headers, rows, remarks)


def _coded(source: Source, filled: list[str]) -> list[Table]:
    """A title, 1 for Schlumberger or 2 for Wenner, and then pairs of spacing and resistivity."""
    if len(filled) < 5 or filled[1] not in ("1", "2") or _values(filled[0]):
        return []
    lines = [line for line in _lines(source) if line[1]][2:]
    if any(len(_values(text)) != 2 for _, text in lines[:-1]):
        return []
    rows = [
        Row(number, list(values)) for number, text in lines if len(values := _values(text)) == 2
    ]
    header, array, other = (
        ("a", "Wenner", "ab2") if filled[1] == "2" else ("AB/2", "Schlumberger", "a")
    )
    doubt = (
        f"Took the {filled[1]} under the title as the code of a {array} array, and the spacings "
        f"as {header}. If they are not, give --columns {other}=1 and name the array with --array."
    )
    return [_table(source, "", array, [f"{header} (m)", _RHOA], rows, [caution(doubt)])]


def _syscal_with_tabs(source: Source) -> Source:
    """Spaces part Prosys's columns, and also the words of an array's name and of a date."""
    lines, width = [], 0
    for line in source.text().split("\n"):
        cells = line.split()
        if cells[:1] == ["El-array"]:
            width = cells.index("In") + 1 if "In" in cells else len(cells)
        elif width and cells:
            first = next((i for i, cell in enumerate(cells) if numerals.is_number(cell)), 0)
            cells = [" ".join(cells[:first]), *cells[first:]]
        lines.append("\t".join(cells[:width]))
    return Source.from_text("\n".join(lines), source.name)
