"""The models that are picked in a histogram, as the other figures show them."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Chart, Layer, Line, Points
from psolab.inverse.ensemble import Ensemble, Findings

PICKED = "picked"
MOST_LINES = 25


def lit(chart: Chart, layers: Sequence[Layer]) -> Chart:
    """With these layers under the last of its points. The axes stay put, as a drag needs."""
    if not layers:
        return chart
    at = len(chart.layers)
    while at and isinstance(chart.layers[at - 1], Points | charts.Text):
        at -= 1
    return replace(held(chart), layers=[*chart.layers[:at], *layers, *chart.layers[at:]])


def held(chart: Chart) -> Chart:
    """With the limits that its present layers give it."""
    x, y = chart.limits()
    return replace(chart, x=replace(chart.x, limits=x), y=replace(chart.y, limits=y))


def few_models(findings: Findings) -> Array | None:
    """As many of the picked as can be told apart when each is a line."""
    return findings.picked.thinned(MOST_LINES).models if findings.picked else None


def among(ensemble: Ensemble, chosen: Ensemble) -> Array:
    """Which of an ensemble's models are among the chosen."""
    return np.isin(_marks(ensemble), _marks(chosen))


def part(ensemble: Ensemble, chosen: Array, label: str = PICKED) -> Ensemble | None:
    if not chosen.any():
        return None
    twin = copy.copy(ensemble)
    twin.models, twin.misfits = ensemble.models[chosen], ensemble.misfits[chosen]
    twin.weights = ensemble.weights[chosen] / ensemble.weights[chosen].sum()
    twin.predicted, twin.label = None, label
    return twin


def lines(x: ArrayLike, y: ArrayLike) -> Line:
    return Line(x, y, charts.PICKED, PICKED, width=1, opacity=0.6)


def dots(x: ArrayLike, y: ArrayLike, size: float = 4) -> Points:
    return Points(x, y, charts.PICKED, PICKED, size=size, opacity=0.8)


def _marks(ensemble: Ensemble) -> Array:
    """They tell models apart, even those that fit equally well."""
    return ensemble.misfits + 1j * (ensemble.models[:, 0] + np.pi * ensemble.models[:, -1])
