"""Which kind of data a file holds, for when the user has not said."""

from contextlib import suppress

from psolab.files.kinds import KINDS, kind
from psolab.files.tables.headers import count_roles
from psolab.files.tables.signatures import format_of
from psolab.files.tables.source import OLD_EXCEL, ZIP, ReadError, Source
from psolab.files.tables.table import read_tables, table_start

_FEWEST_NAMES = 2  # one header, such as "x" or "error", could be of any kind


def kinds_of(source: Source) -> list[str]:
    """By its signature, or else by its headers; none if neither tells.

    That a reader would take a bare table is no evidence. A format that none reads is a ReadError.
    """
    if found := format_of(source):
        if not found.kinds:
            raise ReadError.at(source.name, None, f"this is {found.name}", found.cure)
        return _narrowed(source, list(found.kinds))
    if not source.content.startswith((ZIP, OLD_EXCEL)):
        source.text()  # refuses what is not text
    named = {name: _columns_named(source, name) for name in KINDS}
    best = [name for name in KINDS if named[name] == max(named.values())]
    if named[best[0]] >= _FEWEST_NAMES:
        return _narrowed(source, best)
    # One word of a kind's own will do, such as "AB/2" beside the names of the soundings.
    return best if len(best) == 1 and can_read(source, best[0]) else []


def _columns_named(source: Source, name: str) -> int:
    """The first table of a workbook may be a cover sheet."""
    roles = kind(name).roles
    with suppress(ReadError):
        first = table_start(source, roles)
        count = count_roles(first.headers, roles) if first else 0
        if count < _FEWEST_NAMES and source.content.startswith((ZIP, OLD_EXCEL)):
            return max(count_roles(table.headers, roles) for table in read_tables(source, roles))
        return count
    return 0


def _narrowed(source: Source, names: list[str]) -> list[str]:
    """Those that can read the file. If none can, each would say why in its own way."""
    if len(names) == 1:
        return names
    able = [name for name in names if can_read(source, name)]
    return able or (["mt"] if set(names) == {"mt", "mt-profile"} else names)


def can_read(source: Source, name: str) -> bool:
    try:
        kind(name).read(source)
    except ValueError:
        return False
    return True
