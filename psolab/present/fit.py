"""How models fit the data: error bars, the band of predicted data, and residuals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Points
from psolab.inverse.likelihood import rms
from psolab.inverse.problem import Problem

_GUIDE = 2.0  # in errors: noise stays within it 19 times in 20
_LEAST_REACH = 1.5  # of the residuals' axis, in guides


def residual_chart(problem: Problem, best: Array, above: Chart) -> Chart:
    """Under `above` if that shows the data as one set of points, and else by their number."""
    x, along = np.arange(1.0, problem.data.size + 1), Axis("Datum number")
    for layer in above.layers:
        if isinstance(layer, Points) and np.array_equal(layer.y, problem.data):
            x, along = np.asarray(layer.x, float), shared_axis(above)
    left = problem.data - problem.prediction(best)
    if problem.errors is not None:
        return strip(along, [dots(x, left / problem.errors)])
    shares = 100 * left / problem.likelihood.scale
    return strip(along, [dots(x, shares)], "%", _GUIDE * rms(shares), "±2 RMS")


def shared_axis(chart: Chart) -> Axis:
    return replace(chart.x, limits=chart.limits()[0])


def dots(x: Array, residuals: Array, colour: str = charts.BEST, label: str = "") -> Points:
    return Points(x, residuals, colour, label, size=6 if len(x) < 100 else 4)


def strip(
    along: Axis,
    points: Sequence[Points],
    unit: str = "σ",
    guide: float = _GUIDE,
    guide_name: str = "±2σ",
) -> Chart:
    """Data less predictions, about zero, for a low box under the data."""
    ends = Chart("", along, along, points).limits()[0]
    sizes = np.abs(np.concatenate([np.ravel(each.y) for each in points]))
    reach = max(_LEAST_REACH * guide, 1.15 * sizes[np.isfinite(sizes)].max(initial=0))
    layers: list[Layer] = [
        charts.band(ends, [-guide] * 2, [guide] * 2, charts.MUTED, guide_name, 0.2),
        *points,
    ]
    y_axis = Axis(f"Off ({unit})", limits=(-reach, reach))
    return Chart("Residuals", replace(along, limits=ends), y_axis, layers)
