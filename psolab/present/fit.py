"""How models fit the data: error bars, the band of predicted data, and residuals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Area, Axis, Chart, Layer, Line, Points
from psolab.inverse.ensemble import Findings
from psolab.inverse.likelihood import rms
from psolab.inverse.problem import Problem
from psolab.present import picked
from psolab.present.predictions import Predictions, predictions

BAND = "5–95%"
MOST_BARS = 500  # more would merge, and slow a browser down
_MOST_CAPS, _CAP = 40, 0.015  # half a cap's width, as a share of the data's span
_MOST_DOTS = 600
_GUIDE = 2.0  # in errors: noise stays within it 19 times in 20
_REACHES = np.outer(10.0 ** np.arange(13), [1.5, 2.5, 5, 10]).ravel()  # of a strip, in guides


class Series(NamedTuple):
    """Some of a problem's data, by index, and their places along a strip."""

    indices: Array
    x: Array
    colour: str = charts.BEST
    label: str = ""
    hollow: bool = False


def bars(
    x: Array, low: Array, high: Array, colour: str = charts.DATA, label: str = "", width: float = 1
) -> Line:
    """Upright, as error bars are."""
    return Line(np.column_stack([x, x]), np.column_stack([low, high]), colour, label, width=width)


def error_bars(x: Array, values: Array, errors: Array | None) -> list[Layer]:
    if errors is None:
        return []
    if len(x) > MOST_BARS:
        return [charts.band(x, values - errors, values + errors, charts.MUTED, "± error")]
    return [capped(x, values - errors, values + errors)]


def capped(x: Array, low: Array, high: Array, colour: str = charts.DATA, log: bool = False) -> Line:
    """Error bars, with caps where there is room: those show beside a marker that hides a bar."""
    if len(x) > _MOST_CAPS:
        return bars(x, low, high, colour)
    places = np.log(x) if log else x
    across = places[:, None] + _CAP * np.ptp(places) * np.array([-1, 1, 0, 0, -1, 1])
    heights = np.repeat(np.column_stack([low, high]), 3, axis=1)
    return Line(np.exp(across) if log else across, heights, colour, width=1)


def band(
    x: Array, predicted: Predictions, colour: str = charts.CALIBRATED, label: str = BAND
) -> list[Layer]:
    """Along a curve that runs in the order of x. NaN in x breaks it, and in the data is skipped."""
    if predicted.band is None:
        return []
    known = np.isfinite(predicted.band.sum(axis=0))
    pieces = np.split(np.arange(len(x)), np.flatnonzero(np.isnan(x)))
    pieces = [piece[known[piece]] for piece in pieces if known[piece].any()]
    if not pieces:
        return []
    longest = max(map(len, pieces))
    rows = np.array([np.pad(piece, (0, longest - len(piece)), "edge") for piece in pieces])
    low, high = predicted.band[:, rows]
    outline = np.hstack([x[rows], x[rows][:, ::-1]]), np.hstack([low, high[:, ::-1]])
    return [Area(*outline, colour, label, opacity=0.45)]


def band_bars(x: Array, predicted: Predictions, label: str = BAND, width: float = 5) -> list[Layer]:
    """For data that lie on no curve."""
    if predicted.band is None or len(x) > MOST_BARS:
        return []
    low, high = predicted.band
    return [replace(bars(x, low, high, charts.CALIBRATED, label, width), opacity=0.45)]


def with_curves(chart: Chart, x: Array, predicted: Predictions) -> Chart:
    """With a line for each of the picked models."""
    if predicted.picked is None:
        return chart
    return picked.lit(chart, [picked.lines(x, predicted.picked)])


def with_dots(chart: Chart, x: Array, predicted: Predictions) -> Chart:
    """With the picked models' data as dots."""
    if predicted.picked is None:
        return chart
    step = 2 * len(x) // _MOST_DOTS + 1
    rows = predicted.picked[: _MOST_DOTS // len(x[::step]), ::step]
    return picked.lit(chart, [picked.dots(x[::step], rows, 3)])


def curve_chart(problem: Problem, findings: Findings, x: Array, axes: tuple[Axis, Axis]) -> Chart:
    """For data that lie on one curve, in the order of x."""
    predicted = predictions(problem, findings)
    layers = [*band(x, predicted), *error_bars(x, problem.data, problem.errors)]
    layers.append(Points(x, problem.data, charts.DATA, "data", size=6))
    if findings.best is not None:
        layers.append(Line(x, problem.prediction(findings.best), charts.BEST, "best model"))
    return with_curves(Chart("Data and fit", *axes, layers), x, predicted)


def residual_chart(problem: Problem, findings: Findings, above: Chart) -> Chart:
    """Under `above` if that shows the data as one set of points, and else by their number."""
    assert findings.best is not None
    every = np.arange(problem.data.size)
    x, along = every + 1.0, Axis("Datum number")
    for layer in above.layers:
        if isinstance(layer, Points) and np.array_equal(layer.y, problem.data):
            x, along = np.broadcast_to(layer.x, every.shape), picked.held(above).x
    best = problem.prediction(findings.best)
    return strip(problem, best, predictions(problem, findings), along, [Series(every, x)])


def strip(
    problem: Problem, best: Array, predicted: Predictions, along: Axis, series: Sequence[Series]
) -> Chart:
    """The data less the `best` model's, for a low box under the data. The sample's are bars."""
    stated = problem.errors is not None
    scale = problem.likelihood.scale / 100 if problem.errors is None else problem.errors
    residuals = (problem.data - best) / scale
    guide = _GUIDE if stated else _GUIDE * rms(residuals) or 1.0
    shown, x = (np.concatenate(each) for each in zip(*(s[:2] for s in series), strict=True))
    others = predicted.of(lambda rows: ((problem.data - rows) / scale)[:, shown])

    size = 6 if len(x) < 100 else 4
    points = [
        Points(s.x, residuals[s.indices], s.colour, s.label, size=size, hollow=s.hollow)
        for s in series
    ]
    ends = Chart("", along, along, points).limits()[0]
    room = not any(each.label for each in series)  # in a legend of one line
    name = ("±2σ" if stated else "±2 RMS") * room
    within = charts.band(ends, [-guide] * 2, [guide] * 2, charts.MUTED, name, 0.2)
    furthest = np.abs(residuals[shown]).max(initial=0, where=np.isfinite(residuals[shown]))
    reach = float(guide * _REACHES[np.searchsorted(_REACHES[:-1], 1.08 * furthest / guide)])
    axes = (
        replace(along, limits=ends),
        Axis(f"Res. ({'σ' if stated else '%'})", False, (-reach, reach)),
    )
    chart = Chart(
        "Residuals", *axes, [within, *band_bars(x, others, BAND * room, size - 2), *points]
    )
    chart = with_dots(chart, x, others)
    unnamed = [replace(e, label="") if e.label == picked.PICKED else e for e in chart.layers]
    return replace(chart, layers=unnamed)
