"""The data view and the model view of a sounding."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from psolab import charts
from psolab.charts import Axis, Chart, Layer, Line, Points
from psolab.inverse.views import Findings
from psolab.models.ves.layering import resistivity_at, split, staircase

if TYPE_CHECKING:
    from psolab.models.ves.inversion import SoundingProblem

_MODELS_IN_A_BAND = 400


def sounding_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    ab2, data = problem.survey.ab2, problem.data
    order = np.argsort(ab2, kind="stable")
    layers: list[Layer] = [Points(ab2, data, charts.DATA, "data", key="readings")]
    if findings.best is not None:
        fit = problem.prediction(findings.best)
        layers.insert(0, Line(ab2[order], fit[order], charts.BEST, "best model"))
    y_axis = Axis("Apparent resistivity (ohm-m)", True, (data.min() / 1.5, data.max() * 1.5))
    return Chart("Data and fit", Axis("AB/2 (m)", log=True), y_axis, layers)


def depth_chart(problem: SoundingProblem, findings: Findings) -> Chart:
    reach = problem.survey.ab2.min() / 3, problem.survey.ab2.max() / 2
    depths = np.geomspace(*reach, 90)
    layers: list[Layer] = []
    for ensemble, colour in findings.coloured():
        profiles = resistivity_at(ensemble.thinned(_MODELS_IN_A_BAND).models, depths)
        low, high = np.percentile(profiles, [5, 95], axis=0)
        layers.append(charts.upright_band(depths, low, high, colour, ensemble.label, 0.4))
    layers.append(Line([problem.cutoff] * 2, reach, charts.MUTED, "cut-off", width=1, dashed=True))
    if problem.truth is not None:
        layers.append(Line(*staircase(problem.truth, *reach), charts.TRUTH, "truth", dashed=True))
    if findings.best is not None:
        layers.append(Line(*staircase(findings.best, *reach), charts.BEST, "best model"))
    resistivities = split(problem.bounds.T)[0]
    x_axis = Axis(
        "Resistivity (ohm-m)", True, (resistivities.min() / 1.2, resistivities.max() * 1.2)
    )
    return Chart("Layers, 5 to 95%", x_axis, Axis("Depth (m)", True, reach, reverse=True), layers)
