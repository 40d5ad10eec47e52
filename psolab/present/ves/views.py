"""The views of a sounding: its data, its layers, and their probabilities against depth."""

from functools import partial

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points, Text
from psolab.inverse.ensemble import Findings
from psolab.inverse.quantity import rounded
from psolab.models.layers import staircase
from psolab.models.ves.electrodes import array_name
from psolab.models.ves.inversion import SoundingProblem
from psolab.models.ves.readings import Readings
from psolab.present import fit, picked
from psolab.present import layers as ground
from psolab.present.generic import coloured
from psolab.present.predictions import Predictions, predictions

BY_HAND = charts.SERIES[0]
_GUESSED_LAYERS = 12
_MARKERS = ("circle", "square", "triangle-up", "diamond", "triangle-down")


def sounding_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    """Each MN segment has its own marker and its own piece of curve.

    Points are keyed by segment, and `readings_by_key` leads from a click back to the reading.
    """
    readings = problem.readings
    shown = _shown_readings(problem)
    along = _on_curve(problem, readings.spacings[readings.used])
    predicted = _predictions(problem, findings).of(partial(_on_curve, problem))
    layers = fit.band(along, predicted)
    for model, colour, label in (
        (findings.best, charts.BEST, "best model"),
        (findings.options.get("by_hand"), BY_HAND, "by hand"),
    ):
        if model is not None:
            layers.append(Line(along, _on_curve(problem, problem.prediction(model)), colour, label))
    reach = np.exp(readings.errors[readings.used])
    ends = problem.data / reach, problem.data * reach
    layers.append(fit.capped(readings.spacings[readings.used], *ends, log=True))
    for number, (key, indices) in enumerate(readings_by_key(problem).items()):
        x, y = readings.spacings[indices], shown[indices]
        if key == "left out":
            layers.append(Points(x, y, charts.MUTED, key, key=key, marker="cross", size=10))
            continue
        label = "data" if not number else ""
        if 0 < len(problem.jumps) < len(_MARKERS):
            label = ("MN/2 = " if not number else "") + f"{rounded(readings.mn2[indices[0]])} m"
        marker = _MARKERS[number % len(_MARKERS)]
        layers.append(Points(x, y, charts.DATA, label, key=key, marker=marker, size=7))
    if findings.calibrated and ground.is_free(findings.calibrated):
        strays = ground.strays(findings.calibrated)[0]
        ringed = readings.spacings[readings.used][strays], problem.data[strays]
        layers += [Points(*ringed, charts.SERIES[0], "far off", size=18, hollow=True)] * bool(
            strays.size
        )
    if problem.shifts == "none":
        layers += _jump_marks(problem, shown.max() * 1.25)
    y_axis = Axis("Apparent ρ (ohm-m)", True, (shown.min() / 1.5, shown.max() * 1.7))
    chart = Chart("Data and fit", _spacing_axis(readings), y_axis, layers)
    return fit.with_curves(chart, along, predicted)


def residual_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    assert findings.best is not None
    readings, best = problem.readings, problem.prediction(findings.best)
    series = fit.Series(np.arange(best.size), readings.spacings[readings.used])
    predicted = _predictions(problem, findings)
    return fit.strip(problem, best, predicted, _spacing_axis(readings), [series])


def spacing_title(readings: Readings) -> str:
    return f"{readings.symbol[0].upper()}{readings.symbol[1:]} (m)"


def readings_by_key(problem: SoundingProblem) -> dict[str, Array]:
    """The indices of the readings in each set of points of the sounding chart."""
    used = np.flatnonzero(problem.readings.used)
    groups = {f"segment {n}": used[problem.segments == n] for n in range(len(problem.applied))}
    if len(used) < len(problem.readings.used):
        groups["left out"] = np.flatnonzero(~problem.readings.used)
    return groups


def ground_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    axes = resistivity_axis(problem), depth_axis(problem)
    return ground.probability_chart(problem, findings, *axes, _model_lines(problem, findings))


def depth_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    layers = [
        *ground.bands(problem, findings, problem.shown_depths),
        *_model_lines(problem, findings),
    ]
    title = "Layers, 5–95%" if findings.ensemble else "Layers"
    chart = Chart(title, resistivity_axis(problem), depth_axis(problem), layers)
    return ground.with_picked(problem, findings, chart)


def cutoff_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    title = "Salt water"
    layers: list[Layer] = []
    if ensemble := findings.ensemble:
        title, colour = f"{title}, {ensemble.label}", coloured(findings)[-1][1]
        depths = ground.depths_in_sight(problem, ensemble, problem.shown_depths, 180)
        chance = 100 * ground.profiles(problem, ensemble, depths).probability(below=problem.cutoff)
        layers = [
            charts.upright_band(depths, 0 * chance, chance, colour),
            Line(chance, depths, colour),
        ]
        if findings.picked:
            theirs = ground.profiles(problem, findings.picked, depths, 200)
            chance = 100 * theirs.probability(below=problem.cutoff)
            layers.append(Line(chance, depths, charts.PICKED, picked.PICKED))
    x_axis = Axis(f"Probability under {rounded(problem.cutoff)} ohm-m (%)", limits=(0, 100))
    return Chart(title, x_axis, depth_axis(problem), layers)


def resistivity_axis(problem: SoundingProblem) -> Axis:
    bounds = problem.bounds[: problem.layers]
    return Axis("Resistivity (ohm-m)", True, (bounds.min() / 1.2, bounds.max() * 1.2))


def depth_axis(problem: SoundingProblem) -> Axis:
    return Axis("Depth (m)", True, problem.shown_depths, reverse=True)


def _model_lines(problem: SoundingProblem, findings: Findings) -> list[Layer]:
    depths, limits = problem.shown_depths, resistivity_axis(problem).limits
    assert limits is not None
    lines: list[Layer] = []
    setup = problem.setup
    cutoffs = {"bedrock": [setup.bedrock_cutoff], "aquifer": setup.aquifer}.get(
        setup.question, [setup.cutoff]
    )
    for cutoff in cutoffs:
        if limits[0] < cutoff < limits[1]:
            label = "cut-off" * (not lines)
            lines.append(Line([cutoff] * 2, depths, charts.MUTED, label, width=1, dashed=True))
    drilled = np.ravel(list(problem.parameters.boreholes.values()))
    if drilled.size:
        across = np.tile(limits, (drilled.size, 1))
        lines.append(Line(across, np.column_stack([drilled] * 2), charts.INK, "borehole", width=1))
    if findings.best is None:
        bases = np.geomspace(*problem.depth_range, _GUESSED_LAYERS + 1)[1:-1]
        guess = np.append(problem.resistivities_seen(bases), np.diff(bases, prepend=0))
        lines.append(Line(*staircase(guess, *depths), charts.MUTED, "first guess"))
    lines += ground.model_lines(problem, findings.best, depths)
    if (by_hand := findings.options.get("by_hand")) is not None:
        lines.append(Line(*staircase(problem.layered(by_hand), *depths), BY_HAND, "by hand"))
    return lines


def _shown_readings(problem: SoundingProblem) -> Array:
    """All readings, shifted as the used ones with the nearest MN were."""
    readings = problem.readings
    nearest = np.abs(readings.mn2[:, None] - readings.mn2[readings.used]).argmin(axis=1)
    return readings.rhoa * problem.applied[problem.segments[nearest]]


def _spacing_axis(readings: Readings) -> Axis:
    array = "" if readings.electrodes is None else f", {array_name(readings.electrodes)}"
    axis = Axis(spacing_title(readings) + array, log=True)
    return picked.held(Chart("", axis, axis, [Points(readings.spacings, 1)])).x


def _predictions(problem: SoundingProblem, findings: Findings) -> Predictions:
    """Free layers predict logarithms."""
    found = predictions(problem, findings)
    return found.of(np.exp) if ground.is_free(findings.ensemble) else found


def _on_curve(problem: SoundingProblem, values: Array) -> Array:
    """In the order of a line that is broken between segments that overlap or are shifted."""
    order = np.lexsort((problem.survey.ab2, problem.segments))
    x = problem.readings.spacings[problem.readings.used][order]
    changes = np.diff(problem.segments[order]) != 0
    breaks = np.flatnonzero(changes & ((np.diff(x) <= 0) | bool(problem.parameters.shifts))) + 1
    return np.insert(values[..., order].astype(float), breaks, np.nan, axis=-1)


def _jump_marks(problem: SoundingProblem, height: float) -> list[Layer]:
    large = [jump for jump in problem.jumps if jump.is_large]
    if not large:
        return []
    at = np.array([jump.ab2 for jump in large])
    ends = np.tile([problem.data.min() / 1.5, height / 1.1], (len(at), 1))
    texts = [f"×{rounded(jump.factor, 2)}" for jump in large]
    return [
        Line(np.column_stack([at, at]), ends, charts.MUTED, width=1, dashed=True),
        Text(at, np.full(len(at), height), charts.INK, texts=texts, align="middle"),
    ]
