"""Which row above a block of numbers is its header, and where that row's cells part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from psolab.files.tables.cells import Row
from psolab.files.tables.roles import IN, UNIT_WORD, Role, key, role_of
from psolab.numerals import is_number, to_text

_SEARCHED_ROWS = 12
_TOKEN = re.compile(r"(?:[(\[][^)\]]*[)\]]|\S)+")  # a word, with any brackets whole
_LOGARITHMS = ("log", "log10", "lg", "ln")  # they belong to the name that follows
_TITLE_WORD = re.compile(
    r"wenner|schlumberger|(di)?pole(di)?pole|survey|array|profile|curve|sounding|test|example|data"
    r"|at|near|from|for|the|sondeo|sondage[m]?|perfil|вэз|профиль|участок|установка"
)


@dataclass
class Header:
    """The names of the columns, the rows that held them and how many roles they name."""

    names: list[str]
    rows: list[Row]
    known: int


def count_roles(names: Sequence[str], roles: Sequence[Role]) -> int:
    """How many different roles the names stand for."""
    return len({role.name for name in names if name and (role := role_of(name, roles))})


def find_header(above: list[Row], first: Row, roles: Sequence[Role]) -> Header | None:
    """The header among the rows above the `first` row of numbers.

    The row that names the most roles wins, and the nearest among equals. Failing that, it is
    the row just above, if it has a word over each number.
    """
    above = [row for row in above[-_SEARCHED_ROWS:] if not (row.comment and row.numeric)]
    width = len(first.cells)
    best = None
    for row, below in zip_longest(above, above[1:]):
        names = names_in(row, width, roles)
        covered = sum(i < len(names) and names[i] != "" for i in first.numeric)
        if 2 * covered < len(first.numeric) or (row.line and len(names) > width + 2):
            continue
        if _is_title(row, names, width, roles):
            continue
        header = Header(names, [row], count_roles(names, roles))
        if below is not None:
            header = _with_second_row(header, below, roles)
        is_plain = row is above[-1] and covered >= max(2, len(first.numeric) - 1)
        if row.comment or row.line:
            is_plain = is_plain and len(names) == width
        if best is not None and row is best.rows[-1]:
            continue
        if (header.known or is_plain) and (best is None or header.known >= best.known):
            best = header
    return best


def _is_title(row: Row, names: list[str], width: int, roles: Sequence[Role]) -> bool:
    """Whether a row is a line of prose, whose words stand over the columns only by chance."""
    if len(row.cells) == 1 and len(names) == 1:
        return True
    is_phrase = (row.line or len(row.cells) == 1) and not re.search(
        r"\S(\s{2,}|\t)\S", row.line or row.text
    )
    if not is_phrase:
        return False
    found = [role_of(name, roles) for name in names]
    measured = sum(bool(role and role.units) for role in found)
    others = [name for name, role in zip(names, found, strict=True) if not (role and role.units)]
    if len(names) == width and (measured >= 2 or (found[0] and found[0].units and width > 2)):
        return False
    if any(_TITLE_WORD.fullmatch(key(name)) for name in others):
        return True
    return not measured and any(map(is_number, names))


def _with_second_row(header: Header, below: Row, roles: Sequence[Role]) -> Header:
    """Join a row of units, or the second half of the names, to the header."""
    lower = names_in(below, len(header.names), roles)
    pairs = list(zip_longest(header.names, lower, fillvalue=""))
    has_units = any(role.unit(text) for text in lower if text for role in roles)
    if has_units and below.line and len(lower) != len(header.names):
        pairs = _pair_units(header.names, _TOKEN.findall(below.line), roles)
    joined = [f"{upper} {text}".strip() for upper, text in pairs]
    known = count_roles(joined, roles)
    if known > max(header.known, count_roles(lower, roles)):
        return Header(joined, [*header.rows, below], known)
    if not has_units and lower[:1] == [""] and any(text and not upper for upper, text in pairs):
        names = [text or upper for upper, text in pairs]  # subheadings under one merged cell
        return Header(names, [*header.rows, below], header.known)
    if has_units and count_roles(lower, roles) < max(header.known, 1):
        joined = [f"{upper} ({text.strip('()[]')})" if text else upper for upper, text in pairs]
        return Header(joined, [*header.rows, below], count_roles(joined, roles))
    return header


def _pair_units(names: list[str], units: list[str], roles: Sequence[Role]) -> list[tuple[str, str]]:
    """Spaces leave no empty cell under a column without a unit: give each to the next taker."""
    waiting = list(units)
    pairs = []
    for name in names:
        role = role_of(name, roles)
        sizes = [
            n for n in (2, 1) if role and waiting[n - 1 :] and role.unit(" ".join(waiting[:n]))
        ]
        size = sizes[0] if sizes else 0
        pairs.append((name, " ".join(waiting[:size])))
        del waiting[:size]
    if any(role.unit(text) for text in waiting[1:] for role in roles):
        # The first was an unknown unit, or that of an unknown column. Someone has to say.
        bare = [i for i, (name, unit) in enumerate(pairs) if not unit and _has_units(name, roles)]
        pairs = [
            (name, " ".join(waiting) if i in bare else unit) for i, (name, unit) in enumerate(pairs)
        ]
    return pairs


def _has_units(name: str, roles: Sequence[Role]) -> bool:
    return bool((role := role_of(name, roles)) and role.units)


def lists_units(row: Row, roles: Sequence[Role]) -> bool:
    """Whether a row that could not be parted into a header is one, by the units in it."""
    parts = re.findall(r"[^\s,;()\[\]]+", row.text[:300])
    if any(re.fullmatch(UNIT_WORD, key(part)) or key(part) in IN for part in parts):
        return False  # a sentence on them
    defaults = [[role.is_default(unit) for role in roles if (unit := role.unit(p))] for p in parts]
    stated = [any(each) for each in defaults if each]
    return len(stated) > 1 and (2 * len(stated) > len(parts) or not all(stated))


def quantities_in(row: Row, roles: Sequence[Role]) -> list[str]:
    """The roles that a line above a table names, in its order. Single letters may be anything."""
    names = [name for name in _group_words(row.text[:300], 0, roles) if len(key(name)) > 1]
    return [role.name for name in names if (role := role_of(name, roles)) and role.units]


def names_in(row: Row, width: int, roles: Sequence[Role]) -> list[str]:
    names = [" ".join(to_text(cell).split()) for cell in row.cells]
    if row.line:
        return _part_at_spaces(row.line, names, width, roles)
    if row.comment and len(names) == 1:  # "# x y z" above numbers parted by commas
        return _part_at_spaces(names[0], names[0].split(), width, roles)
    return names


def _part_at_spaces(line: str, tokens: list[str], width: int, roles: Sequence[Role]) -> list[str]:
    """Part "AB/2 (m) App. Res. (Ohm m)" into as many names as there are columns."""
    if '"' in line or len(tokens) > 20 * width:
        return tokens
    wide = re.split(r"\s{2,}|\t", line.strip())
    if len(wide) == width:
        return wide
    by_words, by_commas = _group_words(line, width, roles), re.split(r"\s*[,;]\s*", line.strip())
    fitting = [by_commas] * (len(by_commas) == width) + [wide] * (len(wide) > width)
    fitting += [by_words] * (len(by_words) == width or not fitting)
    return max(fitting, key=lambda names: count_roles(names, roles))


def _group_words(line: str, width: int, roles: Sequence[Role]) -> list[str]:
    tokens = _TOKEN.findall(line)
    if len(set(tokens)) == len(tokens) == width and not any(t[0] in "([" for t in tokens[1:]):
        return tokens
    if all(token[0] in "([" for token in tokens):
        return tokens
    names: list[str] = []
    while tokens:
        lengths = list(range(min(5, len(tokens)), 1, -1))
        lengths = [n for n in lengths if not (tokens[n:] and tokens[n - 1].lower() in _LOGARITHMS)]
        lengths = [n for n in lengths if len("".join(tokens[:n])) > n]  # "m A" is two units
        length = next((n for n in lengths if role_of(" ".join(tokens[:n]), roles)), 1)
        name, tokens = " ".join(tokens[:length]), tokens[length:]
        is_its_unit = names[1:] and names[-1] == names[-2] and re.fullmatch(UNIT_WORD, key(name))
        if is_its_unit or (names and name[0] in "(["):
            names[-1] += " " + name
        else:
            names.append(name)
    return names
