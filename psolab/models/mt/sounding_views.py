"""Charts of a sounding: its two curves, resistivity against depth, and the trade-off curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.views import Findings
from psolab.models.mt.curves import Curves

if TYPE_CHECKING:
    from psolab.models.mt.sounding import SoundingProblem

PERIOD = Axis("Period (s)", log=True)
RHOA = Axis("ρa (Ω·m)", log=True)
TRIALS = charts.SERIES[0]
_DEPTHS, _MOST_MODELS = 120, 500


def readings(curves: Curves, colour: str, label: str) -> tuple[list[Layer], list[Layer]]:
    """Points with error bars, for apparent resistivity and for phase."""
    ends = np.array([-1, 1])
    # A bar is cut short where the error dwarfs the reading, or it would squeeze the curve flat.
    relative = np.minimum(curves.rhoa_errors / curves.rhoa, 1.5)
    rhoa_bars = curves.rhoa[:, None] * np.exp(np.outer(relative, ends))
    phase_bars = curves.phase[:, None] + np.outer(np.minimum(curves.phase_errors, 45), ends)
    x = np.column_stack([curves.periods, curves.periods])
    return (
        [Line(x, rhoa_bars, colour, width=1), Points(x[:, 0], curves.rhoa, colour, label, size=6)],
        [Line(x, phase_bars, colour, width=1), Points(x[:, 0], curves.phase, colour, size=6)],
    )


def phase_axis(phase: Array) -> Axis:
    known = phase[~np.isnan(phase)]
    return Axis("Phase (°)", limits=(known.min(initial=0), known.max(initial=90)))


def data_charts(problem: SoundingProblem, findings: Findings) -> list[Chart]:
    curves, response = problem.curves, problem.response
    rhoa_layers, phase_layers = readings(curves, charts.DATA, "data")
    title = "Apparent resistivity"
    if findings.best is not None:
        order = curves.periods.argsort()
        rhoa, phase = response.forward(*response.layers(findings.best))
        rhoa_layers.append(Line(curves.periods[order], rhoa[order], charts.BEST, "best model"))
        phase_layers.append(Line(curves.periods[order], phase[order], charts.BEST))
        title += f" (RMS {problem.data_misfit(findings.best):.2f})"
    return [
        Chart(title, PERIOD, RHOA, rhoa_layers),
        Chart("Phase", PERIOD, phase_axis(curves.phase), phase_layers),
    ]


def depth_limits(problem: SoundingProblem) -> tuple[float, float]:
    shallow, deep = problem.curves.depth_range()
    return shallow / 4, 1.5 * deep


def depth_percentiles(problem: SoundingProblem, ensemble: Ensemble) -> tuple[Array, Array]:
    """Depths, and the 5th, 50th and 95th percentiles of resistivity at each."""
    depths = np.geomspace(*depth_limits(problem), _DEPTHS)
    thinned = ensemble.thinned(_MOST_MODELS)
    return depths, thinned.percentiles([5, 50, 95], lambda m: problem.resistivity_at(m, depths))


def model_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    """`findings.options["trials"]` may hold the best models of repeated runs, to overlay."""
    limits = depth_limits(problem)

    def staircase(resistivities: Array, tops: Array) -> tuple[Array, Array]:
        edges = np.append(tops, np.full_like(tops[..., :1], limits[1]), axis=-1)
        depths = np.repeat(np.clip(edges, *limits), 2, axis=-1)[..., 1:-1]
        return np.repeat(resistivities[..., : tops.shape[-1]], 2, axis=-1), depths

    layers: list[charts.Area | Line] = []
    for ensemble, colour in findings.coloured():
        depths, (low, _, high) = depth_percentiles(problem, ensemble)
        layers.append(charts.upright_band(depths, low, high, colour, ensemble.label))
    trials = np.asarray(findings.options.get("trials", ()))
    if len(trials):
        steps = staircase(trials, problem.tops(trials))
        layers.append(Line(*steps, TRIALS, f"{len(trials)} trials", width=1.2))
    if problem.true_layers is not None:
        layers.append(Line(*staircase(*problem.true_layers), charts.TRUTH, "truth", dashed=True))
    if findings.best is not None:
        steps = staircase(findings.best, problem.tops(findings.best))
        layers.append(Line(*steps, charts.BEST, "best model"))
    # The bounds are far wider than most models: the axis follows these, by half decades.
    drawn = [problem.curves.rhoa, *(np.ravel(layer.x) for layer in layers)]
    halves = 2 * np.log10(np.concatenate(drawn))
    ends = (
        10 ** (np.floor(np.nanmin(halves)) / 2 - 0.1),
        10 ** (np.ceil(np.nanmax(halves)) / 2 + 0.1),
    )
    return Chart(
        "Ground, 5–95%" if findings.ensemble else "Ground",
        Axis("Resistivity (Ω·m)", log=True, limits=ends),
        Axis("Depth (m)", log=True, limits=limits, reverse=True),
        layers,
    )


def trade_off_chart(problem: SoundingProblem) -> Chart:
    curve = problem.trade_off
    layers: list[Layer] = [
        Line(curve.roughness[[0, -1]], [curve.target] * 2, charts.MUTED, "target", dashed=True),
        Line(curve.roughness, curve.misfits, charts.INK, width=1),
        Points(curve.roughness, curve.misfits, charts.INK, key="smoothing"),
    ]
    if problem.smoothing and curve.weights.min() <= problem.smoothing <= curve.weights.max():
        x, y = (
            np.interp([-np.log(problem.smoothing)], -np.log(curve.weights), values)
            for values in (curve.roughness, curve.misfits)
        )
        layers.append(Points(x, y, charts.BEST, f"λ = {problem.smoothing:g}", size=12))
    return Chart("Trade-off curve", Axis("Roughness"), Axis("RMS misfit", log=True), layers)
