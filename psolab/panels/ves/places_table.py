"""The soundings' places, as a table to type or paste into."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from psolab.files.readers.ves.place_cells import coordinate_called, typed_coordinate
from psolab.files.readers.ves.place_lists import read_places
from psolab.files.tables.source import Source, shorten
from psolab.models.ves.places import COORDINATES, HEADINGS, Place
from psolab.panels.kit.events import Guard

Places = Mapping[str, Place]


class PlacesTable(anywidget.AnyWidget):
    """Calls `on_change` with the new places of the soundings that were edited."""

    _esm = Path(__file__).with_name("places_table.js").read_text(encoding="utf-8")
    headings = traitlets.List(["Sounding", *HEADINGS.values()]).tag(sync=True)
    names = traitlets.List(traitlets.Unicode()).tag(sync=True)
    cells = traitlets.List(traitlets.List()).tag(sync=True)

    def __init__(self, on_change: Callable[[Places], object], guard: Guard) -> None:
        super().__init__()
        self.add_class("psolab-scroll").add_class("psolab-places")
        self._places: Places = {}
        self._on_change = on_change
        self.on_msg(guard(lambda _, message, __: self.enter(**message)))

    def show(self, places: Places) -> None:
        self._places = places
        known = (place.known() for place in places.values())
        with self.hold_sync():
            self.names = list(places)
            self.cells = [[f"{k[c]:.10g}" if c in k else "" for c in COORDINATES] for k in known]

    def enter(self, row: int, column: int, text: str) -> None:
        """One cell, a block of cells from there on, or a whole table with its headers."""
        refused = True
        try:
            lines = text.splitlines() or [""]
            if lines[1:] and _is_header(lines[0]):
                self.read(Source.from_text(text))
            else:
                self._on_change(self._filled(row, column, [line.split("\t") for line in lines]))
            refused = False
        finally:
            self.send({"row": row, "column": column, "refused": refused})

    def read(self, source: Source) -> None:
        listed = read_places(source, self.names)
        self._on_change({name: self._places[name].under(new) for name, new in listed.items()})

    def _filled(self, row: int, column: int, block: list[list[str]]) -> Places:
        names, coordinates = self.names[row:], COORDINATES[column:]
        if len(block) > len(names) or max(map(len, block)) > len(coordinates):
            raise ValueError(
                "The pasted cells reach beyond the table; paste them at their first cell, or copy "
                "them with their headers and the soundings' names."
            )
        changed = {}
        for name, texts in zip(names, block, strict=False):
            try:
                pairs = zip(coordinates, texts, strict=False)
                values: dict[str, Any] = {c: typed_coordinate(text, c) for c, text in pairs}
                changed[name] = replace(self._places[name], **values, remarks=())
            except ValueError as error:
                cure = " To paste names too, copy the headers with them." * (len(texts) > 1)
                raise ValueError(f"The place of {shorten(name)}: {error}{cure}") from None
        return changed


def _is_header(line: str) -> bool:
    words = re.split(r"[\t,; ]", line) + line.split("\t")
    return not re.search(r"(^|\t)[NSEW]? ?-?\d", line) and any(map(coordinate_called, words))
