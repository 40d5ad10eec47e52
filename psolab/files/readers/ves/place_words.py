"""Coordinates within a line of words, as in "Latitude: 7° 31' N, Elevation: 280 m"."""

import re
from collections.abc import Iterator

from psolab import numerals
from psolab.files.readers.ves.place_cells import ANGLE, coordinate_called
from psolab.files.tables.cells import Row
from psolab.files.tables.roles import key
from psolab.models.ves.places import DEGREES, GRID

_UNIT = r"(?: ?(?:km|m ?a\.?m?\.?s\.?l\.?|msnm|mdpl|m[EN]?|ft|feet)(?![^\W_]))?"
_SIDE = r" ?[NSEW](?!\w| ?[:=])"
VALUE = re.compile(
    rf"(?<![^\W_])(?:\d+\+\d+(?:[.,]\d+)?|[NSEW] ?{ANGLE}"
    rf"|(?=-?[\d.,]+ ?[°º˚]|-?\d{{1,3}} \d\d?(?!\d)){ANGLE}(?:{_SIDE})?"
    rf"|[-−]?\d+(?:[.,]\d+| \d{{3}}(?!\d))*(?:{_SIDE}|{_UNIT}))"
)
_SPELLED_SIDE = re.compile(
    r"""(?<=[\d°'"])\s*(north|south|east|west)\b(?!\s*[:=,;]?\s*\d{4})""", re.I
)
_IN_DEGREES = re.compile(r"[°º˚]|^\D*\d{1,3}([.,]\d{3}| \d\d? \d)")
_OF_ANOTHER_THING = re.compile(
    r"electrode|spacing|\b(ab|mn)\b|water|table|casing|rock|\b(top|base|well)\b|borehole",
    re.I,
)


def labelled_values(row: Row, separator: str) -> Iterator[tuple[str, str]]:
    """Each coordinate's label and its value as written."""
    text, start = _as_one_line(row, separator), 0
    for value in VALUE.finditer(text):
        before, start = text[start : value.start()], value.end()
        label = _label(before, bool(row.numeric))
        if side := re.search("^[NSEW]|[NSEW]$", value[0]):
            if _IN_DEGREES.search(value[0]):
                is_named = coordinate_called(label) in DEGREES
                label = label if is_named else DEGREES[side[0] in "NS"]
            elif re.search(r"\d{5}", value[0]) and side[0] in "EN":
                label = label or GRID[side[0] == "N"]
        elif re.match(r"[,;]? +-?\d", text[start:]):  # a pair, of which the order is not said
            continue
        if label:
            yield label, value[0].strip()


def _as_one_line(row: Row, separator: str) -> str:
    parting = ", " if separator == "," else " " if row.line else "; "
    text = parting.join(filter(None, map(numerals.to_text, row.cells)))[:500]
    if separator == ",":  # these commas were within numbers
        text = re.sub(r"(?<=\d), (?=\d+(?![\d°º˚]|\.\d+ ?[°º˚NSEW]))", ",", text)
    text = re.sub(r"[(\[][^)\]]*\d[^)\]]*[)\]](?=\s*[:=;,])", "", text)  # as in "X (UTM 30N):"
    return _SPELLED_SIDE.sub(lambda side: f" {side[1][0].upper()}", text)


def _label(before: str, has_own_cell: bool) -> str:
    """All of the phrase before a value; or only its end, if a colon marks that."""
    is_marked = before.rstrip(" ;,").endswith((":", "="))
    phrase = re.split("[;,:]", before.rstrip(" :=;,"))[-1]
    words = [] if _OF_ANOTHER_THING.search(phrase) else phrase.split()
    for cut in range(len(words) if is_marked else 1):
        label = " ".join(words[cut:])
        if coordinate_called(label) not in (None, "crs"):
            return label if len(key(label)) > 1 or is_marked or has_own_cell else ""
    return ""
