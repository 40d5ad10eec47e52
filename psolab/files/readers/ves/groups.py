"""Part a table's rows into soundings: by name, by centre, or where the spacings start again."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from psolab import numerals
from psolab.arrays import Array
from psolab.files.readers.ves import arrays, positions, vocabulary
from psolab.files.readers.ves.vocabulary import FEWEST_READINGS, SPACINGS
from psolab.files.tables.columns import Columns
from psolab.files.tables.roles import key
from psolab.files.tables.source import name_rows, shorten
from psolab.files.tables.table import Table
from psolab.models.ves.electrodes import distances
from psolab.remarks import caution

Groups = list[tuple[str, Array]]  # each one's name, and the indices of its rows
_REPEATED = 0.3  # share of the readings; overlaps at changes of MN stay below it


def row_groups(found: Columns) -> list[tuple[str, Table]]:
    """Each sounding's name and rows. No row of `found` may have been dropped yet."""
    table, remarks = found.table, []
    everything = np.arange(len(table.rows))
    groups = [("", everything)]
    if "sounding" in found:
        named = _by_label(_labels(table, found.positions["sounding"]), everything)
        if len(table.rows) >= FEWEST_READINGS * len(named):
            groups = named
        elif len(named) < 0.8 * len(table.rows):  # else it only counts the readings
            column = found.describe(found.positions["sounding"])
            doubt = f"The stations of {column} have too few readings each, so they were merged."
            remarks.append(caution(doubt))
    if "xa" in found:
        groups = [part for group in groups for part in _by_centre(found, *group)]
    lengths = _lengths(found)
    parts = []
    for name, rows in groups:
        pieces, remark = _by_column(found, rows, lengths)
        if not pieces:
            pieces, remark = _by_restart(rows, lengths), "The spacing starts again within the table"
        for label, piece in pieces or [("", rows)]:
            kept = [table.rows[index] for index in piece]
            where = name_rows(row.number for row in kept)
            told = [f"{remark}: took {where} as one sounding."] * bool(pieces)
            part = replace(table, rows=kept, remarks=[*table.remarks, *remarks, *told])
            parts.append((f"{name} {label}".strip(), part))
    if len(parts) == 1 and lengths.shape[1] < 4:
        return [(parts[0][0], _without_footer(parts[0][1], lengths[:, 0]))]
    return parts


def _labels(table: Table, position: int) -> list[str]:
    """A name stands only in a sounding's first row, or in each."""
    labels = [""]
    for cell in table.cells(position):
        labels.append(" ".join(numerals.to_text(cell).split()) or labels[-1])
    return labels[1:]


def _by_label(labels: list[str], rows: Array) -> Groups:
    groups: dict[str, list[int]] = {}
    for index in rows.tolist():
        groups.setdefault(labels[index], []).append(index)
    return [(label, np.array(indices)) for label, indices in groups.items()]


def _by_centre(found: Columns, name: str, rows: Array) -> Groups:
    centres = positions.centres(found, rows)
    if len(np.unique(centres[np.isfinite(centres)])) < 2:
        return [(name, rows)]
    # A row without positions goes with the one before, where it is dropped by its number.
    known = np.flatnonzero(np.isfinite(centres))
    centres = centres[
        known[np.maximum(np.searchsorted(known, np.arange(len(rows)), "right") - 1, 0)]
    ]
    groups = _by_label([f"{centre:.10g}" for centre in centres.round(3)], np.arange(len(rows)))
    return [(f"{name} centre {label}".strip(), rows[indices]) for label, indices in groups]


def _lengths(found: Columns) -> Array:
    """What tells one reading's array from another's, with the spacing first."""
    if "xa" in found:
        return np.sort(distances(positions.electrodes_in(found)), axis=1).round(6)
    spacing = found[found.require(*SPACINGS)]
    if "n" in found and np.any(np.diff(found["a"]) == 0):
        return np.column_stack([spacing * found["n"], *[spacing] * 3])
    short = [np.nan_to_num(found[role]) for role in ("mn2", "mn") if role in found]
    return np.column_stack([spacing, *short])


def _repeated(lengths: Array) -> float:
    """The share of the readings whose spacings an earlier one has."""
    return 1 - len(np.unique(lengths, axis=0)) / len(lengths) if len(lengths) else 0.0


def _by_column(found: Columns, rows: Array, lengths: Array) -> tuple[Groups, str]:
    """By a column without a role, such as a place, a date or a direction, that parts the curves."""
    table, spacing = found.table, lengths[:, 0]
    is_repeated = _repeated(lengths[rows]) >= _REPEATED
    for position, header in enumerate(table.headers):
        is_place = bool(re.fullmatch(vocabulary.PLACE, key(header)))
        is_array = position in arrays.array_columns(table)
        if position in found.positions.values() or not (is_repeated or is_place or is_array):
            continue
        groups = _by_label(_labels(table, position), rows)
        if len(groups) < 2 or min(len(each) for _, each in groups) < FEWEST_READINGS:
            continue
        if max(_repeated(lengths[each]) for _, each in groups) >= _REPEATED:
            continue
        starts = [np.nanmin(spacing[each], initial=np.inf) for _, each in groups]
        ends = [np.nanmax(spacing[each], initial=0) for _, each in groups]
        if is_array or max(starts) < min(ends):
            named = [(shorten(f"{header} {label}").strip('"'), each) for label, each in groups]
            return named, f"The curves differ in {found.describe(position)}"
    return [], ""


def _by_restart(rows: Array, lengths: Array) -> Groups:
    usable = np.flatnonzero(lengths[rows, 0] > 0)
    spacing = lengths[rows[usable], 0]
    if len(spacing) < 2 * FEWEST_READINGS:
        return []
    if np.mean(np.diff(spacing) < 0) > 0.6:
        spacing = 1 / spacing
    if _repeated(lengths[rows[usable]]) >= _REPEATED:
        first = (lengths[rows[usable]] == lengths[rows[usable[0]]]).all(axis=1)
        again = first[1:] & ~first[:-1]
    else:
        again = np.zeros(len(spacing) - 1, bool)
    if lengths.shape[1] < 4:  # dipoles start short again with each length
        again |= spacing[1:] < spacing[:-1] / 5
    restarts = np.flatnonzero(again) + 1
    pieces = np.split(spacing, restarts)
    if any(len(p) < FEWEST_READINGS or np.mean(np.diff(p) > 0) < 0.7 for p in pieces):
        return []
    edges = pairwise([0, *usable[restarts], len(rows)])
    groups = [(str(count), rows[start:stop]) for count, (start, stop) in enumerate(edges, start=1)]
    return groups if len(groups) > 1 else []


def _without_footer(table: Table, spacing: Array) -> Table:
    """Drop a few rows of numbers that stand apart below the readings, such as a fitted model."""
    numbers = np.array([row.number for row in table.rows])
    starts = np.flatnonzero(np.diff(numbers) > 2) + 1
    if not starts.size or len(numbers) - starts[-1] > min(starts[-1] - 1, 8):
        return table
    start = starts[-1]
    if not spacing[0] < spacing[start - 1] > 2 * spacing[start:].max():
        return table
    remark = f"Skipped {name_rows(numbers[start:])}: set apart, and not continuing the spacings."
    return replace(table, rows=table.rows[:start], remarks=[*table.remarks, remark])
