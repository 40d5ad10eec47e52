"""Charts of a basin's anomaly, and of how it is fitted."""

from dataclasses import replace

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points
from psolab.inverse.ensemble import Findings
from psolab.inverse.quantity import rounded
from psolab.models.gravity.problems import CellProblem
from psolab.present import fit
from psolab.present.gravity.views import KM, STATION, distance_axis, extent, plan
from psolab.present.predictions import predictions

_RESIDUAL_COLOURS = "RdBu_r"


def maps(problem: CellProblem, findings: Findings) -> list[Chart]:
    """The stations, coloured by what is observed, predicted and left; then all in a row."""
    predicted, name = _prediction(problem, findings)
    gap = np.full((1, 2), np.nan)
    rings = np.vstack([np.vstack([ring, ring[:1], gap]) for ring in problem.basin.outline]) / KM
    outline = Line(rings[:, 0], rings[:, 1], charts.MUTED, width=1.5)
    east, north = problem.basin.survey.positions.T / KM
    limits = float(rounded(problem.data.min(), 2)), float(rounded(problem.data.max(), 2))
    size = 9 if len(east) < 200 else 7
    stations = Points(east, north, label="mGal", limits=limits, size=size, key=STATION)
    widest = float(rounded(3 * np.median(problem.resolved.errors), 2))
    signed = replace(stations, colours=_RESIDUAL_COLOURS, limits=(-widest, widest))
    observed = "Observed" if problem.degree is None else "Observed less trend"
    shown = {
        observed: replace(stations, values=problem.data),
        f"Predicted, {name}": replace(stations, values=predicted),
        "Residual": replace(signed, values=problem.data - predicted),
    }
    plans = [plan(title, extent(problem), [outline, points]) for title, points in shown.items()]
    return [*plans, _ranked(problem, findings)]


def profiles(problem: CellProblem, findings: Findings) -> list[Chart]:
    """The observed and the predicted anomaly, then the residual."""
    survey, regional = problem.basin.survey, problem.basin.regional
    of_basin, name = _prediction(problem, findings)
    trend = regional if findings.best is None else regional + problem.floor.trend(findings.best)
    order = survey.positions[:, 0].argsort()
    x, errors = survey.positions[order, 0] / KM, problem.resolved.errors[order]
    sampled = predictions(problem, findings).of(lambda rows: (rows + regional)[:, order])
    layers = fit.band(x, sampled)
    if problem.degree is not None:
        layers.append(Line(x, trend[order], charts.MUTED, "regional trend", dashed=True))
    layers.append(Line(x, (regional + of_basin)[order], charts.BEST, name))
    layers += fit.error_bars(x, survey.anomaly[order], errors)
    layers.append(Points(x, survey.anomaly[order], charts.DATA, "observed", size=5))
    residuals: list[Layer] = [
        charts.band(x, -errors, errors, charts.MUTED, "± error"),
        Points(x, (problem.data - of_basin)[order], charts.BEST, name, size=6),
    ]
    along = distance_axis(problem)
    return [
        fit.with_curves(Chart("Anomaly", along, Axis("Anomaly (mGal)"), layers), x, sampled),
        Chart("Residual", along, Axis("Residual (mGal)"), residuals),
    ]


def residual_strip(problem: CellProblem, findings: Findings) -> Chart:
    """Along the profile, or from west to east under the map."""
    assert findings.best is not None
    survey = problem.basin.survey
    along = distance_axis(problem) if survey.is_profile else plan("", extent(problem), []).x
    series = fit.Series(np.arange(problem.data.size), survey.positions[:, 0] / KM)
    best, sampled = problem.prediction(findings.best), predictions(problem, findings)
    return fit.strip(problem, best, sampled, along, [series])


def _ranked(problem: CellProblem, findings: Findings) -> Chart:
    """A map has no room for error bars or a band, but the stations in order make a curve."""
    order, ranks = problem.data.argsort(), np.arange(1.0, problem.data.size + 1)
    predicted, name = _prediction(problem, findings)
    sampled = predictions(problem, findings).of(lambda rows: rows[:, order])
    layers = [
        *fit.band(ranks, sampled),
        Line(ranks, predicted[order], charts.BEST, name, width=1.5),
        *fit.error_bars(ranks, problem.data[order], problem.resolved.errors[order]),
        Points(ranks, problem.data[order], charts.DATA, "observed", size=4),
    ]
    axes = Axis("Station, from the lowest anomaly"), Axis("Anomaly (mGal)")
    return fit.with_curves(Chart("Data and fit", *axes, layers), ranks, sampled)


def _prediction(problem: CellProblem, findings: Findings) -> tuple[Array, str]:
    if findings.best is None:
        return problem.basin.forward(problem.basin.first_guess), "first guess"
    return problem.prediction(findings.best), "best model"
