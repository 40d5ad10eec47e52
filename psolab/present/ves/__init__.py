"""What is shown and said of a sounding."""

import numpy as np

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.models.layered_problem import SIGHT
from psolab.models.ves.inversion import SoundingProblem
from psolab.models.ves.quantities import AQUIFER
from psolab.present import layers
from psolab.present.presenter import Presenter, Tables
from psolab.present.ves import appraisal, verdict, views


class SoundingPresenter(Presenter):
    problem: SoundingProblem

    def data_table(self) -> dict[str, Array]:
        problem = self.problem
        readings = problem.readings
        table = {"AB/2 (m)": readings.ab2, "MN/2 (m)": readings.mn2}
        if readings.electrodes is not None:
            table = {f"{name} (m)": readings.electrodes[:, i] for i, name in enumerate("ABMN")}
            table[views.spacing_title(readings)] = readings.spacings
        table["ρa (ohm-m)"] = readings.rhoa
        if problem.shifts == "apply":
            table["ρa, shifted (ohm-m)"] = np.full(len(readings.rhoa), np.nan)
            table["ρa, shifted (ohm-m)"][readings.used] = problem.data
        if np.ptp(readings.errors):
            table["Error (%)"] = 100 * readings.errors
        if not readings.used.all():
            table["Used"] = readings.used.astype(int)
        return table

    def data_charts(self, findings: Findings) -> list[Chart]:
        return [views.sounding_chart(self.problem, findings)]

    def residual_chart(self, findings: Findings) -> Chart | None:
        return None if findings.best is None else views.residual_chart(self.problem, findings)

    def model_charts(self, findings: Findings) -> list[Chart]:
        return [views.ground_chart(self.problem, findings)]

    def layering_charts(self, findings: Findings) -> list[Chart]:
        return layers.layering_charts(self.problem, findings, views.depth_axis(self.problem))

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        return [draw(self.problem, findings) for draw in (views.depth_chart, views.cutoff_chart)]

    def model_table(self, model: Array) -> dict[str, Array]:
        return layers.model_table(self.problem, model)

    def headline(self, ensemble: Ensemble) -> str:
        if self.problem.setup.question == "aquifer":
            return AQUIFER
        named = verdict.bodies_named(self.problem, ensemble)
        return next((name for name in named if ensemble.share_absent(name) <= 0.95), SIGHT)

    def conclusion(self, ensemble: Ensemble) -> str:
        return verdict.conclusion(self.problem, ensemble)

    def assumptions(self) -> list[str]:
        return verdict.assumptions(self.problem)

    def cautions(self, ensemble: Ensemble) -> list[str]:
        if layers.is_free(ensemble):
            return verdict.free_cautions(self.problem, ensemble)
        sides = ensemble.leaning()
        sides = {name: sides[name] for name in sides if not name.startswith("depth")}  # boreholes
        return verdict.cautions(self.problem, ensemble) + self.leaning_caution(sides)

    def tables(self, ensemble: Ensemble) -> Tables:
        tables = {"resistivity by depth": appraisal.depth_table(self.problem, ensemble)}
        if not layers.is_free(ensemble):
            tables["well-resolved products"] = appraisal.dar_zarrouk_table(self.problem, ensemble)
        return tables
