"""A survey of soundings as one report, and as a table for a spreadsheet or a GIS."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from psolab.files.reports import page
from psolab.files.reports.export import csv_bytes
from psolab.files.reports.figures import figure_bytes
from psolab.models.ves.layout import Layout
from psolab.models.ves.places import HEADINGS
from psolab.present.tables import html_table
from psolab.present.ves.columns import NOUNS, meaning
from psolab.present.ves.section import Section
from psolab.remarks import cautions_among

Mapper = Callable[..., Iterable[Any]]  # `map`, or an executor's
_SECTION_INCHES, _MAP_INCHES = (10.4, 4.8), (7.3, 5.4)
_HOW_TO_READ = (
    "Each column is the median resistivity under one sounding, and is no wider than that sounding "
    "sees; nothing is interpolated between them. It fades below the depth of investigation. A "
    "range holds 5 to 95% of the models that have the thing, and is drawn where most have it."
)


def survey_report(section: Section, title: str, mapper: Mapper = map) -> str:
    """The section, the map and the table, then each sounding's answer, fit and ground."""
    findings = {name: run.findings() for name, run in section.runs.items()}
    charts = [section.chart(), section.map()]
    for name, run in section.runs.items():
        views = run.problem.data_charts, run.problem.model_charts
        charts += [next(iter(view(findings[name]))) for view in views]
    inches = [_SECTION_INCHES, _MAP_INCHES] + [None] * (len(charts) - 2)
    widths = ["100%", "70%"] + [""] * (len(charts) - 2)
    pictures = mapper(figure_bytes, charts, ["png"] * len(charts), inches)
    images = iter(map(page.image, charts, pictures, widths))

    cautions = cautions_among(section.remarks)
    setup = next(iter(section.columns.values())).problem.setup
    terms = "; ".join(f"{noun} is {meaning(name, setup)}" for name, noun in NOUNS.items())
    lead = (
        page.paragraphs([section.conclusion()], "answer")
        + page.paragraphs(cautions, "caution")
        + next(images)
        + page.paragraphs([" ".join(t for t in section.remarks if t not in cautions), _HOW_TO_READ])
        + next(images)
        + html_table(section.summary(), digits=3)
        + page.paragraphs([f"Here {terms}."])
    )
    parts = {
        name: page.answer_in_words(run, findings[name])
        + f"{next(images)} {next(images)}"
        + page.paragraphs([" ".join(run.problem.remarks), " ".join(page.provenance(run))])
        for name, run in section.runs.items()
    }
    return page.document(title, lead, parts)


def survey_figures(section: Section) -> dict[str, bytes]:
    """The section and the map as PNG and as SVG, by file name."""
    figures = {
        "1-section": (section.chart(), _SECTION_INCHES),
        "2-map": (section.map(), _MAP_INCHES),
    }
    return {
        f"{name}.{kind}": figure_bytes(chart, kind, inches)
        for name, (chart, inches) in figures.items()
        for kind in ("png", "svg")
    }


def survey_csv(section: Section) -> bytes:
    return csv_bytes(section.summary(everything=True))


def survey_geojson(section: Section) -> bytes:
    """Points on WGS 84, by RFC 7946. A sounding without a place has no geometry.

    A third coordinate would count from the ellipsoid, so the height is only a property.
    """
    check_on_earth(section.layout)
    table = section.summary(everything=True)
    degrees = zip(
        *(table.pop(HEADINGS[n]).tolist() for n in ("longitude", "latitude")), strict=True
    )
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    features = [
        {
            "type": "Feature",
            "geometry": None if np.isnan(point[0]) else {"type": "Point", "coordinates": point},
            "properties": {k: v if v == v else None for k, v in zip(table, row, strict=True)},
        }
        for point, row in zip(degrees, rows, strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    text = json.dumps(collection, indent=1, ensure_ascii=False, allow_nan=False)
    return text.encode(errors="replace")


def check_on_earth(layout: Layout) -> None:
    if layout.why_no_degrees:
        raise ValueError(f"GeoJSON needs longitudes and latitudes. {layout.why_no_degrees}")
