"""Charts of picks and of layers."""

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points
from psolab.inverse.ensemble import Findings
from psolab.models.vti.forward import PickTimes, split
from psolab.models.vti.inversion import PicksProblem
from psolab.present import fit, picked
from psolab.present.generic import coloured
from psolab.present.predictions import predictions

VELOCITY, ETA = 1, 2  # their places among a layer's parameters
_OFFSET = Axis("Offset (m)")
_CURVE_POINTS = 60
_DEPTHS = 160
_MODELS = 300


def gather_chart(problem: PicksProblem, findings: Findings) -> Chart:
    order = np.lexsort((problem.offsets, problem.reflectors))
    breaks = np.flatnonzero(np.diff(problem.reflectors[order])) + 1

    def on_curves(values: Array) -> Array:
        return np.insert(values[..., order], breaks, np.nan, axis=-1)

    offsets, predicted = on_curves(problem.offsets), predictions(problem, findings).of(on_curves)
    layers = fit.band(offsets, predicted)
    if findings.best is not None:
        x = _along(problem)
        layers.append(Line(x, _times(problem, findings.best, x), charts.BEST, "best model"))
    if problem.errors is not None and problem.data.size <= fit.MOST_BARS:
        layers += fit.error_bars(problem.offsets, problem.data, problem.errors)
    layers.append(Points(problem.offsets, problem.data, charts.DATA, "picks", size=5))
    low, high = problem.data.min(), problem.data.max()
    margin = 0.08 * (high - low)
    time = Axis("Two-way time (s)", limits=(low - margin, high + margin), reverse=True)
    chart = Chart("Reflection times", _offset_axis(problem), time, layers)
    return fit.with_curves(chart, offsets, predicted)


def residual_strip(problem: PicksProblem, findings: Findings) -> Chart:
    assert findings.best is not None
    series = [fit.Series(np.arange(problem.data.size), problem.offsets)]
    best, predicted = problem.prediction(findings.best), predictions(problem, findings)
    return fit.strip(problem, best, predicted, _offset_axis(problem), series)


def residual_chart(problem: PicksProblem, findings: Findings) -> Chart:
    layers: list[Layer] = [Line(_along(problem)[[0, -1]], [0, 0], charts.MUTED, width=1)]
    model, _, name = _best_or_guess(problem, findings)
    residuals = 1e3 * (problem.data - problem.prediction(model))
    for layer in range(problem.count):
        mine = problem.reflectors == layer
        colour = charts.SERIES[layer % len(charts.SERIES)]
        label = f"reflector {layer + 1}" if problem.count <= len(charts.SERIES) else ""
        layers.append(Points(problem.offsets[mine], residuals[mine], colour, label))
    return Chart(f"Picks less {name}", _OFFSET, Axis("Residual (ms)"), layers)


def profile_chart(problem: PicksProblem, findings: Findings, which: int) -> Chart:
    """Velocity or η against depth, with each ensemble's 5 to 95% band."""
    models = [(problem.truth, charts.TRUTH, "truth"), _best_or_guess(problem, findings)]
    known = [(model, colour, label) for model, colour, label in models if model is not None]
    bottom = split(known[0][0])[0].sum()
    depths = np.linspace(0, bottom, _DEPTHS)
    layers: list[Layer] = []
    for ensemble, colour in coloured(findings):
        values = _at_depths(ensemble.thinned(_MODELS).models, depths, which)
        low, high = np.percentile(values, [5, 95], axis=0)
        layers.append(charts.upright_band(depths, low, high, colour, ensemble.label))
    for model, colour, label in known:
        layers.append(Line(*_steps(model, which), colour, label, dashed=colour == charts.TRUTH))

    low, high = problem.bounds[which::3].min(), problem.bounds[which::3].max()
    limits = (low, high) if which == ETA else None
    x_axis = Axis("Anellipticity η" if which == ETA else "Velocity (m/s)", limits=limits)
    y_axis = Axis("Depth (m)", limits=(0, 1.03 * bottom), reverse=True)
    title = ("η" if which == ETA else "Velocity") + ", 5–95%" * bool(findings.ensemble)
    chart, chosen = Chart(title, x_axis, y_axis, layers), picked.few_models(findings)
    return chart if chosen is None else picked.lit(chart, [picked.lines(*_steps(chosen, which))])


def trade_off_chart(problem: PicksProblem, findings: Findings) -> Chart:
    """A slower layer with a larger η gives nearly the same times."""
    layers: list[Layer] = []
    if ensemble := findings.ensemble:
        models, colour = ensemble.thinned(2 * _MODELS).models, coloured(findings)[-1][1]
        layers.append(Points(models[:, -2], models[:, -1], colour, ensemble.label, size=4))
    if findings.picked:
        layers.append(picked.dots(*findings.picked.thinned(_MODELS).models[:, -2:].T))
    if problem.truth is not None:
        velocity, eta = problem.truth[-2:]
        layers.append(Points(velocity, eta, charts.TRUTH, "truth", size=13, marker="diamond"))
    axes = Axis("Velocity (m/s)"), Axis("Anellipticity η")
    return Chart(f"Trade-off in layer {problem.count}", *axes, layers)


def bending_chart(problem: PicksProblem, findings: Findings) -> Chart:
    """All that the deepest picks know of η: what is left when the best hyperbola is taken away."""
    last = problem.count - 1
    mine = problem.reflectors == last
    x, times = problem.offsets[mine], problem.data[mine]
    scale = np.abs(x).max() or 1.0
    basis = np.column_stack([np.ones(len(x)), (x / scale) ** 2])
    intercept, slope = np.linalg.lstsq(basis, times**2, rcond=None)[0]

    def departure(offsets: Array, values: Array) -> Array:
        return 1e3 * (values - np.sqrt(np.maximum(intercept + slope * (offsets / scale) ** 2, 0)))

    order = np.flatnonzero(mine)[x.argsort()]
    ordered = problem.offsets[order]
    predicted = predictions(problem, findings).of(lambda rows: departure(ordered, rows[:, order]))
    errors = None if problem.errors is None else 1e3 * problem.errors[order]
    left = departure(ordered, problem.data[order])
    layers = [*fit.band(ordered, predicted), *fit.error_bars(ordered, left, errors)]
    layers.append(Points(ordered, left, charts.DATA, "picks", size=6))
    if findings.best is not None:
        along = np.linspace(x.min(), x.max(), _CURVE_POINTS)
        curve = departure(along, _times(problem, findings.best, along)[last])
        layers.append(Line(along, curve, charts.BEST, "best model"))
    title = f"Reflector {problem.count} less its hyperbola"
    return fit.with_curves(
        Chart(title, _OFFSET, Axis("Departure (ms)"), layers), ordered, predicted
    )


def _best_or_guess(problem: PicksProblem, findings: Findings) -> tuple[Array, str, str]:
    """With its colour and name. The guess is Dix's, from hyperbolas."""
    if findings.best is None:
        return problem.resolved.start, charts.MUTED, "first guess"
    return findings.best, charts.BEST, "best model"


def _steps(models: Array, which: int) -> tuple[Array, Array]:
    """(value, depth) at the corners of each model's step line."""
    edges = np.insert(split(models)[0].cumsum(axis=-1), 0, 0, axis=-1)
    return np.repeat(models[..., which::3], 2, axis=-1), np.repeat(edges, 2, axis=-1)[..., 1:-1]


def _offset_axis(problem: PicksProblem) -> Axis:
    return picked.held(Chart("", _OFFSET, _OFFSET, [Line(_along(problem), 0)])).x


def _along(problem: PicksProblem) -> Array:
    ends = min(problem.offsets.min(), 0), max(problem.offsets.max(), 0)
    return np.linspace(*ends, _CURVE_POINTS)


def _times(problem: PicksProblem, model: Array, offsets: Array) -> Array:
    """(n_reflectors, n_offsets)."""
    return PickTimes(offsets, np.arange(problem.count)[:, None], problem.interval)(model)


def _at_depths(models: Array, depths: Array, which: int) -> Array:
    """(n_models, n_depths). The deepest layer is carried on downwards."""
    bases = split(models)[0].cumsum(axis=1)[:, :-1]
    layers = (depths[None, :, None] > bases[:, None, :]).sum(axis=2)
    return np.take_along_axis(models[:, which::3], layers, axis=1)
