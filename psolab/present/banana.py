"""The banana's data and their fit."""

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Line, Points
from psolab.inverse.ensemble import Findings
from psolab.models.banana import BananaProblem, X, rise
from psolab.present import fit
from psolab.present.predictions import predictions
from psolab.present.presenter import Presenter


class BananaPresenter(Presenter):
    problem: BananaProblem

    def data_table(self) -> dict[str, Array]:
        return {"x": X, "y": self.problem.data}

    def data_charts(self, findings: Findings) -> list[Chart]:
        problem, predicted = self.problem, predictions(self.problem, findings)
        layers = [*fit.band(X, predicted), *fit.error_bars(X, problem.data, problem.errors)]
        layers.append(Points(X, problem.data, charts.DATA, "data"))
        if findings.best is not None:
            x = np.linspace(0, X[-1], 60)
            layers.append(Line(x, rise(x, findings.best[None])[0], charts.BEST, "best model"))
        chart = Chart("y = α (1 − exp(−βx))", Axis("x"), Axis("y", limits=(0, 25)), layers)
        return [fit.with_curves(chart, X, predicted)]
