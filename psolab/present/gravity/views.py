"""Charts of a basin: its depth in plan and in section, and one cell's distribution.

A panel's options are "cell" (by default the deepest), "azimuth" of the section through it in
degrees east of north, and "heights", which draws the section under the topography.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, rounded
from psolab.models.gravity.grid import Grid
from psolab.models.gravity.problems import CellProblem
from psolab.present import generic, picked
from psolab.present.once import once

KM = 1000.0
MARK, STATION = "cell", "station"  # keys of points, for a panel to find them by
MODELS_SHOWN, MODELS_COUNTED = 200, 600  # in a band, and in a histogram
_MOST_CORNERS = 300  # of each picked floor
_WIDE_MAP = 1.7
NARROWEST_MAP = 1.15  # width over height; a narrower map has no room for its tick labels
DEPTH_COLOURS, SPREAD_COLOURS = "YlGnBu", "RdPu"

_Curve = tuple[Array, str, str]  # depths, colour and label
_Band = tuple[Array, Array, str, str]  # likewise, with the least and the greatest depths


def place_text(grid: Grid, cell: int) -> str:
    """A cell's centre in words, to about its own size."""
    place = _kilometres(grid, cell)
    return f"{place[0]} km" if len(place) == 1 else f"{place[0]} km east, {place[1]} km north"


def _kilometres(grid: Grid, cell: int) -> list[str]:
    decimals = int(np.clip(np.ceil(-np.log10(grid.size.min() / KM)), 0, 4))
    return [f"{value:.{decimals}f}" for value in (grid.centres[cell] / KM).round(decimals) + 0.0]


class Scene:
    """Findings as depths of cells, worked out once for all the charts of a frame."""

    def __init__(self, problem: CellProblem, findings: Findings) -> None:
        self.problem, self.findings, self.grid = problem, findings, problem.basin.grid
        self.best, self.best_name = problem.basin.first_guess, "first guess"
        if findings.best is not None:
            self.best, self.best_name = problem.depths(findings.best), "best model"
        self.sample = sample = findings.ensemble and _in_depths(problem, findings.ensemble)
        self.picked = findings.picked and _in_depths(problem, findings.picked)
        self.colour = charts.CALIBRATED if sample and sample.calibrated else charts.SWARM
        cell = findings.options.get("cell")
        if cell is None or cell >= len(self.best):
            cell = int((sample.mean() if sample else self.best).argmax())
        self.cell: int = cell

    @cached_property
    def cut(self) -> tuple[Array, Array, Axis]:
        """The section through the chosen cell: points on it, their abscissa, and its axis."""
        grid = self.grid
        if len(grid.size) == 1:
            inset = grid.size[0] / 2 / 50
            points = np.column_stack([grid.edges[0][:-1] + inset, grid.edges[0][1:] - inset])
            return points.reshape(-1, 1), points.ravel() / KM, distance_axis(self.problem)
        azimuth = self.findings.options.get("azimuth", 90)
        direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        diagonal = np.hypot(*(np.ptp(edge) for edge in grid.edges))
        line = grid.centres[self.cell] + np.outer(np.linspace(-diagonal, diagonal, 1201), direction)
        within = np.flatnonzero(grid.cell_at(line) >= 0)
        points = line[max(within[0] - 3, 0) : within[-1] + 4]
        axis = int(np.abs(direction).argmax())
        return points, points[:, axis] / KM, Axis(f"{('East', 'North')[axis]} (km)")


def depth_map(scene: Scene) -> Chart:
    """The calibrated sample's median, or else the best model. Picked models keep its scale."""
    title, depths = f"Depth, {scene.best_name}", scene.best
    most = None
    if scene.sample and (scene.picked or scene.sample.calibrated):
        shown = scene.picked or scene.sample
        title, depths = f"Median depth, {shown.label}", _percentiles(shown)[1]
    if scene.sample and scene.sample.calibrated:
        most = _percentiles(scene.sample)[2].max()
    return _cell_map(scene, title, depths, DEPTH_COLOURS, most or scene.best.max())


def spread_map(scene: Scene) -> Chart:
    if not scene.sample:
        floor = scene.problem.floor
        widths = floor.high - floor.low
        return _cell_map(scene, "Width of the depth bounds", widths, SPREAD_COLOURS, widths.max())
    shown = scene.picked or scene.sample
    title, most = f"Spread (σ), {shown.label}", scene.sample.std().max()
    return _cell_map(scene, title, shown.std(), SPREAD_COLOURS, most)


def envelope_section(scene: Scene) -> Chart:
    """The best model within the least and greatest depths of the ensemble."""
    floor, sample = scene.problem.floor, scene.sample
    if sample:
        band = sample.models.min(axis=0), sample.models.max(axis=0), scene.colour, "min to max"
    else:
        band = floor.low, floor.high, charts.MUTED, "depth bounds"
    line = scene.best, charts.BEST, scene.best_name
    return _section(scene, f"Section: {scene.best_name}", line, band)


def interval_section(scene: Scene) -> Chart:
    """The mean model within its 95% interval."""
    sample = scene.sample
    if not sample:
        return _section(scene, "Section before a run", (scene.best, charts.BEST, scene.best_name))
    low, _, high = _percentiles(sample)
    line, band = (sample.mean(), scene.colour, "mean"), (low, high, scene.colour, "95% interval")
    return _section(scene, f"Section: {sample.label}", line, band)


def cell_charts(scene: Scene) -> list[Chart]:
    """Histogram and ECDF of the chosen cell's depth."""
    problem, cell = scene.problem, scene.cell
    truth = None if problem.true_depths is None else problem.true_depths[[cell]]
    bounds = [(problem.floor.low[cell], problem.floor.high[cell])]
    alone = Problem(np.copy, [1.0], bounds, names=["depth"], truth=truth)
    alone.quantities["depth"] = Quantity(np.ravel, "Depth of the marked cell", "m")

    def of_cell(ensemble: Ensemble | None) -> Ensemble | None:
        if not ensemble:
            return None
        few = ensemble.thinned(MODELS_COUNTED)
        depths = problem.depths(few.models)[:, [cell]]
        return Ensemble(depths, few.misfits, few.weights, problem=alone, calibrated=few.calibrated)

    best = None if scene.findings.best is None else scene.best[[cell]]
    findings = Findings(best, of_cell(scene.findings.swarm), of_cell(scene.findings.calibrated))
    if scene.findings.picked and scene.findings.ensemble and findings.ensemble:
        chosen = picked.among(
            scene.findings.ensemble.thinned(MODELS_COUNTED), scene.findings.picked
        )
        findings = replace(findings, picked=picked.part(findings.ensemble, chosen))
    histogram = generic.histogram_chart(alone, findings, "depth")
    ecdf = generic.ecdf_chart(alone, findings, "depth")
    if not findings.ensemble:
        histogram, ecdf = (_with_bounds(chart, *bounds[0]) for chart in (histogram, ecdf))
    return [
        replace(histogram, title=f"Cell at {', '.join(_kilometres(scene.grid, cell))} km"),
        replace(ecdf, x=histogram.x),
    ]


def _with_bounds(chart: Chart, low: float, high: float) -> Chart:
    """All that is known of a cell's depth before any model fits."""
    bottom, top = chart.limits()[1]
    allowed = charts.band([low, high], [bottom] * 2, [top] * 2, charts.MUTED, "depth bounds")
    return picked.held(replace(chart, x=Axis(chart.x.label), layers=[allowed, *chart.layers]))


def extent(problem: CellProblem) -> list[tuple[float, float]]:
    """For each axis, the extent of the stations and the cells in km, with a margin."""
    basin, limits = problem.basin, []
    for along, edges in zip(basin.survey.positions.T, basin.grid.edges, strict=True):
        low, high = min(along.min(), edges[0]) / KM, max(along.max(), edges[-1]) / KM
        limits.append((low - 0.03 * (high - low), high + 0.03 * (high - low)))
    return limits


def distance_axis(problem: CellProblem) -> Axis:
    return Axis("Distance (km)", limits=extent(problem)[0])


def plan(title: str, limits: list[tuple[float, float]], layers: list[Layer]) -> Chart:
    (west, east), (south, north) = limits
    extra = max(NARROWEST_MAP * (north - south) - (east - west), 0) / 2
    wide = east - west > _WIDE_MAP * (north - south)
    across = Axis("East (km)", limits=(west - extra, east + extra))
    return Chart(
        title, across, Axis("North (km)", limits=(south, north)), layers, equal=True, wide=wide
    )


def _cell_map(scene: Scene, title: str, values: Array, colours: str, most: float) -> Chart:
    grid = scene.grid
    (west, east), (south, north) = (edge[[0, -1]] / KM for edge in grid.edges)
    limits = 0.0, float(rounded(1.05 * most, 2))
    label = "Depth (m)" if colours == DEPTH_COLOURS else "m"
    image, ends = grid.unfold(values).T, scene.cut[0][[0, -1]] / KM
    layers: list[Layer] = [
        Raster(image, (west, east, south, north), label, colours=colours, limits=limits),
        Line(ends[:, 0], ends[:, 1], charts.BEST, dashed=True),
        _mark(*grid.centres[scene.cell] / KM),
    ]
    x, y = grid.centres[scene.problem.basin.drilled].T / KM
    if len(x):
        layers.append(Points(x, y, charts.INK, "borehole", marker="triangle-down", size=9))
    margin = grid.size.max() / KM
    return plan(title, [(west - margin, east + margin), (south - margin, north + margin)], layers)


def _section(scene: Scene, title: str, line: _Curve, band: _Band | None = None) -> Chart:
    problem, basin = scene.problem, scene.problem.basin
    points, x, along = scene.cut
    cells = scene.grid.cell_at(points)
    heights = scene.findings.options.get("heights", False)
    ground = np.zeros(len(x))
    if heights:
        around = basin.survey.interpolate(basin.survey.heights, points)
        ground = np.where(cells >= 0, scene.grid.tops[cells], around)

    def drawn(depths: Array) -> Array:
        below = np.where(cells >= 0, depths[..., cells], 0.0)
        return ground - below if heights else below

    layers: list[Layer] = [Line(x, ground, charts.INK, width=1)]
    if band:
        layers.append(charts.band(x, drawn(band[0]), drawn(band[1]), *band[2:], opacity=0.35))
    if problem.true_depths is not None:
        layers.append(Line(x, drawn(problem.true_depths), charts.TRUTH, "truth", dashed=True))
    floor = drawn(line[0])
    layers.append(Line(x, floor, *line[1:]))
    marked = cells == scene.cell
    layers.append(_mark(x[marked].mean(), floor[marked][0]))
    for number, cell in enumerate(np.intersect1d(basin.drilled, cells)):
        here, label = cells == cell, "" if number else "borehole"
        foot = [ground[here][0], drawn(problem.floor.low)[here][0]]
        layers.append(Line([x[here].mean()] * 2, foot, charts.INK, label, width=3))
    upright = Axis("Height (m)") if heights else Axis("Depth (m)", reverse=True)
    chart = Chart(title, along, upright, layers, wide=True)
    if scene.sample:  # room for any floor that may be picked
        deepest = Line(x, drawn(scene.sample.models.max(axis=0)))
        chart = replace(picked.held(replace(chart, layers=[*layers, deepest])), layers=layers)
    if not scene.picked:
        return chart
    step = len(x) // _MOST_CORNERS + 1
    floors = drawn(scene.picked.thinned(picked.MOST_LINES).models)
    return picked.lit(chart, [picked.lines(x[::step], floors[:, ::step])])


@once
def _in_depths(problem: CellProblem, ensemble: Ensemble) -> Ensemble:
    few = ensemble.thinned(MODELS_SHOWN)
    about: dict[str, Any] = {"calibrated": few.calibrated, "label": few.label}
    return Ensemble(problem.depths(few.models), few.misfits, few.weights, **about)


@once
def _percentiles(depths: Ensemble) -> Array:
    """The median within the 95% interval."""
    return depths.percentiles([2.5, 50, 97.5])


def _mark(x: float, y: float) -> Points:
    """The chosen cell."""
    return Points([x], [y], charts.BEST, size=10, marker="square", hollow=True, key=MARK)
