"""The page of a survey: its section and map, its table, and its places."""

from collections.abc import Callable
from typing import Any, Protocol

import ipywidgets as w

from psolab.files.reports import survey as files
from psolab.files.tables.source import Source
from psolab.models.ves.layout import Layout
from psolab.models.ves.quantities import SALT_WATER
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel, style_sheet
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.transfer import Download, Upload
from psolab.panels.ves.places_table import Places, PlacesTable
from psolab.present.tables import html_table
from psolab.present.ves.columns import TITLES
from psolab.present.ves.section import Section
from psolab.present.ves.section_chart import SOUNDING_KEY
from psolab.present.ves.survey_map import MAP_KEY, map_chart

PLOTS, TABLE, PLACES = "Plots", "Table", "Places"
_HOW_TO_PLACE = (
    "Give a chainage, or an easting and a northing, or a longitude and a latitude; heights are "
    "optional. Type them, or paste cells from a spreadsheet into any box."
)


class Surveyed(Protocol):
    """What the page shows and edits."""

    choices: dict[str, Any]

    @property
    def section(self) -> Section | None: ...
    @property
    def layout(self) -> Layout: ...
    def arrange(self, places: Places | None = None, **choices: Any) -> None: ...
    def open(self, index: int) -> None: ...
    def report(self) -> bytes: ...


class SectionPage(w.VBox):
    is_kept_apart = True  # its choices are kept with the survey, and belong in no address

    def __init__(self, panel: Panel, survey: Surveyed) -> None:
        self._panel, self._survey = panel, survey
        self._drawn: tuple[Layout, str] | None = None
        self.view = w.ToggleButtons(options=[PLOTS, TABLE, PLACES])
        self.places = PlacesTable(survey.arrange, panel.guard)
        self._section, self._map = Plot("section"), Plot("survey-map")
        self._table = w.HTML().add_class("psolab-scroll")
        titles = {title: name for name, title in TITLES.items()}
        self._quantity = c.choice("Show", "What is marked, mapped and listed", titles)
        tip = "The soundings of the section in order, parted by commas"
        self._line = c.text("Line", tip, placeholder="all, or names in order")
        self._line.add_class("psolab-survey-line")
        tip = "Of the coordinates: a UTM zone or an EPSG code. GeoJSON needs it for eastings"
        self._crs = c.text("Coordinate system", tip, placeholder="UTM 30N, or EPSG:32630")
        self._crs.add_class("psolab-survey-line")
        self._depth = c.text(
            "Down to (m)", "The depth at which the section ends", placeholder="all"
        )
        self._depth.add_class("psolab-survey-depth")
        panel.watch([self.view], self.draw)
        panel.watch([self._quantity], lambda: survey.arrange(quantity=self._quantity.value))
        panel.watch([self._line], lambda: survey.arrange(line=self._line.value))
        panel.watch([self._crs], lambda: survey.arrange(crs=self._crs.value.strip()))
        panel.watch([self._depth], lambda: survey.arrange(depth=c.number_in(self._depth)))
        self._section.on_point_click(SOUNDING_KEY, panel.guard(self._open_on_line))
        self._map.on_point_click(MAP_KEY, panel.guard(survey.open))

        tip = "A table with the soundings' names and their coordinates or chainage, and heights"
        self._upload = Upload("Upload places", tip, self._uploaded, panel.guard)
        self._downloads = [
            self._download(
                "Report all",
                "One page on all the soundings",
                "survey.html",
                lambda _: survey.report(),
            ),
            self._download("CSV of all", "A row for each sounding", "survey.csv", files.survey_csv),
            self._download(
                "GeoJSON", "The same as points, for a GIS", "survey.geojson", files.survey_geojson
            ),
        ]
        self._tools = w.HBox().add_class("psolab-survey-tools")
        self._typing = w.VBox([c.Words("note", _HOW_TO_PLACE), self.places]).add_class(
            "psolab-fill"
        )
        self._body = c.grid([], 1).add_class("psolab-fill")
        super().__init__([style_sheet(__file__), self._tools, self._body])
        self.add_class("psolab-fill").add_class("psolab-survey")
        self._listing = w.VBox([self._table]).add_class("psolab-fill")

    def draw(self) -> None:
        survey = self._survey
        section, layout = survey.section, survey.layout
        view = self.view.value if section else PLACES
        if self._drawn == (layout, view):
            return
        with self._panel.quietly():
            self._line.value, self._crs.value = survey.choices["line"], survey.choices["crs"]
            self._depth.value = f"{depth:g}" if (depth := survey.choices["depth"]) else ""
            self._quantity.value = section.quantity if section else SALT_WATER
        self.places.show(dict(zip(layout.names, layout.places, strict=True)))
        shown: list[w.Widget] = [self._typing] + [self._map] * layout.has_map
        if section is None:
            if layout.has_map:
                self._map.show(map_chart(layout, [None] * len(layout.names), SALT_WATER))
        elif view == TABLE:
            self._table.value, shown = html_table(section.summary(), digits=3), [self._listing]
        else:
            self._map.show(section.map())
            shown = [self._section if view == PLOTS else self._typing, self._map]
            if view == PLOTS:
                self._section.show(section.chart())
        tools = [self._crs, self._upload] if view == PLACES else [self._quantity, self._line]
        tools += [self._depth] * (view == PLOTS)
        self._tools.children = [self.view, *tools, *self._downloads] if section else tools
        columns = "minmax(0, 1.55fr) minmax(0, 1fr)" if shown[1:] else "minmax(0, 1fr)"
        self._body.layout.grid_template_columns, self._body.children = columns, shown
        self._drawn = layout, view

    def _open_on_line(self, position: int) -> None:
        self._survey.open(self._survey.layout.order[position])

    def _uploaded(self, uploads: dict[str, bytes]) -> None:
        for name, content in uploads.items():
            self.places.read(Source(name, content))

    def _download(
        self, name: str, tip: str, file: str, make: Callable[[Section], bytes]
    ) -> Download:
        def made() -> tuple[str, bytes]:
            assert self._survey.section is not None
            return file, make(self._survey.section)

        return Download(name, tip, made, self._panel.guard)
