"""Charts of a basin: its anomaly, its depth in plan and in section, and one cell's distribution.

A panel's options are "cell" (by default the deepest), "azimuth" of the section through it in
degrees east of north, and "heights", which draws the section under the topography.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, rounded
from psolab.models.gravity.grid import Grid
from psolab.models.gravity.problems import CellProblem
from psolab.present import generic

KM = 1000.0
MARK, STATION = "cell", "station"  # keys of points, for a panel to find them by
MODELS_SHOWN, MODELS_COUNTED = 200, 600  # in a band, and in a histogram
NARROWEST_MAP = 1.15  # width over height; a narrower map has no room for its tick labels
DEPTH_COLOURS, SPREAD_COLOURS, RESIDUAL_COLOURS = "YlGnBu", "RdPu", "RdBu_r"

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
        sample = findings.ensemble and findings.ensemble.thinned(MODELS_SHOWN)
        if sample:
            depths = problem.depths(sample.models)
            sample = Ensemble(depths, sample.misfits, sample.weights, calibrated=sample.calibrated)
        self.sample = sample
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
            return points.reshape(-1, 1), points.ravel() / KM, _distance_axis(self.problem)
        azimuth = self.findings.options.get("azimuth", 90)
        direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        diagonal = np.hypot(*(np.ptp(edge) for edge in grid.edges))
        line = grid.centres[self.cell] + np.outer(np.linspace(-diagonal, diagonal, 1201), direction)
        within = np.flatnonzero(grid.cell_at(line) >= 0)
        points = line[max(within[0] - 3, 0) : within[-1] + 4]
        axis = int(np.abs(direction).argmax())
        return points, points[:, axis] / KM, Axis(f"{('East', 'North')[axis]} (km)")


def depth_map(scene: Scene) -> Chart:
    return _cell_map(scene, f"Depth, {scene.best_name}", scene.best, DEPTH_COLOURS)


def spread_map(scene: Scene) -> Chart:
    if not scene.sample:
        floor = scene.problem.floor
        return _cell_map(scene, "Width of the depth bounds", floor.high - floor.low, SPREAD_COLOURS)
    title = f"Spread (σ), {scene.sample.label}"
    return _cell_map(scene, title, scene.sample.std(), SPREAD_COLOURS)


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
        return _section(scene, "Section: mean, after a run", None, None)
    low, high = sample.interval(0.95)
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
    histogram = generic.histogram_chart(alone, findings, "depth")
    ecdf = generic.ecdf_chart(alone, findings, "depth")
    return [
        replace(histogram, title=f"Cell at {', '.join(_kilometres(scene.grid, cell))} km"),
        replace(ecdf, x=histogram.x),
    ]


def anomaly_maps(problem: CellProblem, findings: Findings) -> list[Chart]:
    """The stations, coloured by what is observed, what is predicted, and the residual."""
    predicted, name = _prediction(problem, findings)
    gap = np.full((1, 2), np.nan)
    rings = np.vstack([np.vstack([ring, ring[:1], gap]) for ring in problem.basin.outline]) / KM
    outline = Line(rings[:, 0], rings[:, 1], charts.MUTED, width=1.5)
    east, north = problem.basin.survey.positions.T / KM
    limits = float(rounded(problem.data.min(), 2)), float(rounded(problem.data.max(), 2))
    size = 9 if len(east) < 200 else 7
    stations = Points(east, north, label="mGal", limits=limits, size=size, key=STATION)
    widest = float(rounded(3 * np.median(problem.resolved.errors), 2))
    signed = replace(stations, colours=RESIDUAL_COLOURS, limits=(-widest, widest))
    observed = "Observed" if problem.degree is None else "Observed less trend"
    shown = {
        observed: replace(stations, values=problem.data),
        f"Predicted, {name}": replace(stations, values=predicted),
        "Residual": replace(signed, values=problem.data - predicted),
    }
    return [_map(title, _limits(problem), [outline, points]) for title, points in shown.items()]


def anomaly_profiles(problem: CellProblem, findings: Findings) -> list[Chart]:
    """The observed and the predicted anomaly, then the residual."""
    survey, trend = problem.basin.survey, problem.basin.regional
    of_basin, name = _prediction(problem, findings)
    predicted = trend + of_basin
    if findings.best is not None:
        trend = trend + problem.floor.trend(findings.best)
    order = survey.positions[:, 0].argsort()
    x, errors = survey.positions[order, 0] / KM, problem.resolved.errors[order]
    layers: list[Layer] = [Points(x, survey.anomaly[order], charts.DATA, "observed", size=6)]
    if problem.degree is not None:
        layers.append(Line(x, trend[order], charts.MUTED, "regional trend", dashed=True))
    layers.append(Line(x, predicted[order], charts.BEST, name))
    residuals: list[Layer] = [
        charts.band(x, -errors, errors, charts.MUTED, "± error"),
        Points(x, (survey.anomaly - predicted)[order], charts.BEST, name, size=6),
    ]
    along = _distance_axis(problem)
    return [
        Chart("Anomaly", along, Axis("Anomaly (mGal)"), layers),
        Chart("Residual", along, Axis("Residual (mGal)"), residuals),
    ]


def _prediction(problem: CellProblem, findings: Findings) -> tuple[Array, str]:
    if findings.best is None:
        return problem.basin.forward(problem.basin.first_guess), "first guess"
    return problem.prediction(findings.best), "best model"


def _limits(problem: CellProblem) -> list[tuple[float, float]]:
    """For each axis, the extent of the stations and the cells in km, with a margin."""
    basin, limits = problem.basin, []
    for along, edges in zip(basin.survey.positions.T, basin.grid.edges, strict=True):
        low, high = min(along.min(), edges[0]) / KM, max(along.max(), edges[-1]) / KM
        limits.append((low - 0.03 * (high - low), high + 0.03 * (high - low)))
    return limits


def _distance_axis(problem: CellProblem) -> Axis:
    return Axis("Distance (km)", limits=_limits(problem)[0])


def _map(title: str, limits: list[tuple[float, float]], layers: list[Layer]) -> Chart:
    (west, east), (south, north) = limits
    extra = max(NARROWEST_MAP * (north - south) - (east - west), 0) / 2
    across = Axis("East (km)", limits=(west - extra, east + extra))
    return Chart(title, across, Axis("North (km)", limits=(south, north)), layers, equal=True)


def _cell_map(scene: Scene, title: str, values: Array, colours: str) -> Chart:
    grid = scene.grid
    (west, east), (south, north) = (edge[[0, -1]] / KM for edge in grid.edges)
    limits = 0.0, float(rounded(1.05 * values.max(), 2))
    image, ends = grid.unfold(values).T, scene.cut[0][[0, -1]] / KM
    layers: list[Layer] = [
        Raster(image, (west, east, south, north), "m", colours=colours, limits=limits),
        Line(ends[:, 0], ends[:, 1], charts.BEST, dashed=True),
        _mark(*grid.centres[scene.cell] / KM),
    ]
    x, y = grid.centres[scene.problem.basin.drilled].T / KM
    if len(x):
        layers.append(Points(x, y, charts.INK, "borehole", marker="triangle-down", size=9))
    margin = grid.size.max() / KM
    return _map(title, [(west - margin, east + margin), (south - margin, north + margin)], layers)


def _section(scene: Scene, title: str, line: _Curve | None, band: _Band | None) -> Chart:
    problem, basin = scene.problem, scene.problem.basin
    points, x, along = scene.cut
    cells = scene.grid.cell_at(points)
    heights = scene.findings.options.get("heights", False)
    ground = np.zeros(len(x))
    if heights:
        around = basin.survey.interpolate(basin.survey.heights, points)
        ground = np.where(cells >= 0, scene.grid.tops[cells], around)

    def drawn(depths: Array) -> Array:
        below = np.where(cells >= 0, depths[cells], 0.0)
        return ground - below if heights else below

    layers: list[Layer] = [Line(x, ground, charts.INK, width=1)]
    if band:
        layers.append(charts.band(x, drawn(band[0]), drawn(band[1]), *band[2:], opacity=0.35))
    if problem.true_depths is not None:
        layers.append(Line(x, drawn(problem.true_depths), charts.TRUTH, "truth", dashed=True))
    if line:
        layers.append(Line(x, drawn(line[0]), *line[1:]))
    floor = drawn(line[0] if line else scene.best)
    marked = cells == scene.cell
    layers.append(_mark(x[marked].mean(), floor[marked][0]))
    for number, cell in enumerate(np.intersect1d(basin.drilled, cells)):
        here, label = cells == cell, "" if number else "borehole"
        foot = [ground[here][0], drawn(problem.floor.low)[here][0]]
        layers.append(Line([x[here].mean()] * 2, foot, charts.INK, label, width=3))
    upright = Axis("Height (m)") if heights else Axis("Depth (m)", reverse=True)
    return Chart(title, along, upright, layers, wide=True)


def _mark(x: float, y: float) -> Points:
    """The chosen cell."""
    return Points([x], [y], charts.BEST, size=10, marker="square", hollow=True, key=MARK)
