"""Views that suit any problem. A view is a pure function from findings to a chart."""

from dataclasses import replace

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Area, Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, interval
from psolab.inverse.run import Run
from psolab.present import fit, picked
from psolab.present.once import once

_BINS = 36
_MOST_CORRELATED = 100
_MOST_POINTS = 400
_MOST_VISITS = 2000  # of a swarm, whose histogram is drawn anew in each frame
_TALLEST_SPIKE = 2.0  # times the sample's tallest bar; a taller one ends at the top of the chart


def coloured(findings: Findings) -> list[tuple[Ensemble, str]]:
    """Each ensemble with its colour, in the order to draw them."""
    pairs = [(findings.swarm, charts.SWARM), (findings.calibrated, charts.CALIBRATED)]
    return [(ensemble, colour) for ensemble, colour in pairs if ensemble]


def data_chart(problem: Problem, findings: Findings) -> Chart:
    index = np.arange(1.0, problem.data.size + 1)
    return fit.curve_chart(problem, findings, index, (Axis("Datum number"), Axis("Value")))


def boxes(places: Array, width: float, low: Array, high: Array, colour: str, label: str) -> Area:
    """A range at each place."""
    x = places[:, None] + width * np.array([-1, 1, 1, -1])
    return Area(x, np.column_stack([low, low, high, high]), colour, label, opacity=0.5)


def model_chart(problem: Problem, findings: Findings) -> Chart:
    """Each free parameter's range, as a share of the way from its lower bound to its upper."""
    space = problem.space
    index = np.flatnonzero(space.free) + 1
    layers: list[Layer] = []
    if findings.ensemble is None:
        low, high = np.outer([5, 95], np.ones(len(index)))
        layers.append(boxes(index, 0.36, low, high, charts.MUTED, "prior, 5–95%"))
    for width, (ensemble, colour) in zip((0.36, 0.24), coloured(findings), strict=False):
        low, high = _within_bounds(problem, ensemble.thinned(_MOST_POINTS).percentiles([5, 95]))
        label = ensemble.label + ", 5–95%" * (ensemble is findings.ensemble)
        layers.append(boxes(index, width, low, high, colour, label))
    for model, colour, label, marker in [
        (problem.truth, charts.TRUTH, "truth", "diamond"),
        (findings.best, charts.BEST, "best", "circle"),
    ]:
        if model is not None:
            places = _within_bounds(problem, model)
            layers.append(Points(index, places, colour, label, marker=marker))
    count = len(problem.names)
    x_axis = Axis("Parameter", limits=(0.4, count + 0.6), names=problem.names if count <= 8 else ())
    y_axis = Axis("Place within bounds (%)", limits=(0, 100))
    chart = Chart("Parameters", x_axis, y_axis, layers)
    if (models := picked.few_models(findings)) is None:
        return chart
    draw = picked.lines if len(index) > 1 else picked.dots
    return picked.lit(chart, [draw(index, _within_bounds(problem, models))])


def conclusion(problem: Problem, ensemble: Ensemble) -> str:
    free = [name for name, free in zip(problem.names, problem.space.free, strict=True) if free]
    parts = []
    for name in [*problem.derived, *free][:3]:
        quantity = problem.quantities[name]
        low, high = ensemble.interval(0.9, name)
        parts.append(f"{quantity.label} lies {interval(low, high, quantity.unit)}")
    return "; ".join(parts) + " (5 to 95%)." if parts else "Every parameter is fixed."


def histogram_chart(problem: Problem, findings: Findings, name: str) -> Chart:
    """One quantity's distribution in each ensemble, against the best model and the truth."""
    quantity = problem.quantity(name)
    marks = [(problem.true_value(name), charts.TRUTH, "truth")]
    if findings.best is not None and name in problem.quantities:
        marks.append((float(quantity.function(findings.best[None])[0]), charts.BEST, "best"))
    counted = [
        (few, colour, _values(problem, few, name))
        for ensemble, colour in coloured(findings)
        if ensemble.has(name)
        for few in [ensemble if ensemble.calibrated else ensemble.thinned(_MOST_VISITS)]
    ]
    ends = [_bulk(values) for _, _, values in counted] + [[value] for value, _, _ in marks]
    axis = _axis_of(quantity, name)
    extent = Points(np.concatenate([[np.nan], *ends]), 0)
    low, high = Chart("", axis, axis, [extent]).limits()[0]
    edges = (np.geomspace if quantity.log else np.linspace)(low, high, _BINS + 1)

    layers: list[Layer] = []
    top = 10.0
    shares = [
        100 * np.histogram(values[kept], edges, weights=ensemble.weights[kept])[0]
        for ensemble, _, values in counted
        for kept in [~np.isnan(values)]
    ]
    if shares:  # the swarm's spike must not flatten the sample, which comes last
        tallest = min(np.max(shares), _TALLEST_SPIKE * (shares[-1].max() or 100))
        top = max(top, 5 * np.ceil(tallest * 1.05 / 5))
    for (ensemble, colour, values), heights in zip(counted, shares, strict=True):
        absent = ensemble.weights[np.isnan(values)].sum()
        noted = absent >= 0.005 and ensemble is counted[-1][0]
        note = f" ({absent:.0%} {quantity.absent})" * bool(noted)
        layers.append(charts.bars(edges, heights.clip(0, top), colour, ensemble.label + note))
    if (chosen := findings.picked) and counted and chosen.has(name):
        ensemble, _, values = counted[-1]
        kept = picked.among(ensemble, chosen) & ~np.isnan(values)
        heights = 100 * np.histogram(values[kept], edges, weights=ensemble.weights[kept])[0]
        layers.append(charts.bars(edges, heights.clip(0, top), charts.PICKED, chosen.label, 0.85))
    layers += [
        Line([value, value], [0, top], colour, label, dashed=colour == charts.TRUTH)
        for value, colour, label in marks
        if np.isfinite(value)
    ]
    x_axis = replace(axis, limits=(low, high))
    return Chart("Histogram", x_axis, Axis("Share of models (%)", limits=(0, top)), layers)


def ecdf_chart(problem: Problem, findings: Findings, name: str) -> Chart:
    quantity = problem.quantity(name)
    layers = []
    chosen = [(findings.picked, charts.PICKED)] if findings.picked else []
    for ensemble, colour in (pair for pair in coloured(findings) + chosen if pair[0].has(name)):
        values, shares = ensemble.ecdf(name)
        kept = np.linspace(0, len(values) - 1, min(len(values), _MOST_POINTS)).astype(int)
        values, shares = values[kept], shares[kept]
        steps = np.repeat(np.append(0, shares), 2)[1:-1]
        layers.append(Line(np.repeat(values, 2), 100 * steps, colour, ensemble.label))
    x_axis, y_axis = _axis_of(quantity, name), Axis("Share below (%)", limits=(0, 100))
    return Chart("Cumulative distribution", x_axis, y_axis, layers)


def correlation_chart(ensemble: Ensemble) -> Chart:
    """Among the first parameters, if there are very many."""
    matrix = ensemble.thinned(2000).correlations(_MOST_CORRELATED)
    count = len(matrix)
    names = ensemble.names if count <= 11 else ()
    image = Raster(matrix, (0.5, count + 0.5) * 2, "correlation", colours="RdBu_r", limits=(-1, 1))
    axes = Axis("Parameter", names=names), Axis("Parameter", names=names, reverse=True)
    return Chart(f"Trade-offs, {ensemble.label}", *axes, [image])


def convergence_chart(problem: Problem, run: Run | None, tolerance: float | None = None) -> Chart:
    """Best misfit and dispersion, which share one logarithmic axis."""
    # Another thread may be adding to the curves.
    best = run.history.best_misfits[:] if run else []
    dispersion, iterations = (run.history.dispersions, run.iterations) if run else ([], 100)
    tolerance = (tolerance or run.tolerance) if run and run.fun < np.inf else None
    factor = 100 if problem.in_percent else 1
    steps = np.arange(1, len(best) + 1)[:: len(best) // _MOST_POINTS + 1]
    last = max(iterations, len(best), 2)
    layers = [
        Line(
            steps,
            np.maximum(100 * np.array(dispersion)[steps - 1], 0.1),
            charts.SWARM,
            "dispersion (%)",
        ),
        Line(
            steps,
            factor * np.array(best)[steps - 1],
            charts.BEST,
            "misfit" + " (%)" * (factor > 1),
        ),
    ]
    if tolerance is not None:
        layers.append(
            Line([0, last], [factor * tolerance] * 2, charts.MUTED, "tolerance", dashed=True)
        )
    y_axis = Axis("Misfit and dispersion", log=True, limits=None if len(best) else (1, 100))
    return Chart("Convergence", Axis("Iteration", limits=(0, last)), y_axis, layers)


def _axis_of(quantity: Quantity, name: str) -> Axis:
    """Words get a capital; a name or a symbol stays as it is."""
    title = quantity.title
    in_words = quantity.label != name and title[:1].isascii()
    return Axis(title[:1].upper() + title[1:] if in_words else title, quantity.log)


def _within_bounds(problem: Problem, models: Array) -> Array:
    return 100 * problem.space.to_positions(models)


@once
def _values(problem: Problem, ensemble: Ensemble, name: str) -> Array:
    return ensemble.values(name)


def _bulk(values: Array) -> Array:
    """The range without its thinnest tails, which would squeeze a histogram into a few bars."""
    finite = values[np.isfinite(values)]
    return np.percentile(finite, [0.2, 99.8]) if finite.size else finite
