"""What is shown and said of reflection times."""

from collections.abc import Iterator

import numpy as np

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.quantity import interval, rounded
from psolab.models.vti.inversion import LEAST_ERROR, PicksProblem
from psolab.present.presenter import Presenter
from psolab.present.vti import views

_SHORT_SPREAD = 1.5  # offset over depth, under which the moveout is close to a hyperbola


class PicksPresenter(Presenter):
    problem: PicksProblem

    def data_table(self) -> dict[str, Array]:
        problem = self.problem
        table = {"Reflector": problem.reflectors + 1, "Offset (m)": problem.offsets}
        table["Time (s)"] = problem.data
        if problem.errors_known and problem.errors is not None:
            table["Error (s)"] = problem.errors
        return table

    def data_charts(self, findings: Findings) -> Iterator[Chart]:
        yield views.gather_chart(self.problem, findings)
        yield views.residual_chart(self.problem, findings)

    def residual_chart(self, findings: Findings) -> Chart | None:
        return None if findings.best is None else views.residual_strip(self.problem, findings)

    def model_charts(self, findings: Findings) -> Iterator[Chart]:
        yield views.profile_chart(self.problem, findings, views.ETA)
        yield views.profile_chart(self.problem, findings, views.VELOCITY)

    def appraisal_charts(self, findings: Findings) -> Iterator[Chart]:
        yield views.trade_off_chart(self.problem, findings)
        yield views.bending_chart(self.problem, findings)

    def conclusion(self, ensemble: Ensemble) -> str:
        last = self.problem.count
        shallow, deep = ensemble.interval(0.9, f"depth{last}")
        slow, fast = ensemble.interval(0.9, f"v{last}")
        low, high = ensemble.interval(0.9, f"eta{last}")
        depth, velocity = interval(shallow, deep, "m"), interval(slow, fast, "m/s")
        eta = f"η {interval(low, high)}" if self.problem.space.free[-1] else f"η fixed at {low:g}"
        return (
            f"Reflector {last} lies {depth} deep; the layer above it has a velocity {velocity} "
            f"and {eta} (5 to 95%)."
        )

    def assumptions(self) -> list[str]:
        problem = self.problem
        etas = "is its layer's own" if problem.interval else "holds for the whole path"
        depth = "δ = 0, so that the moveout velocity gives depth"
        assumed = ["flat layers", depth, f"each η {etas}"]
        if not problem.errors_known and problem.errors is not None:
            error = problem.errors[0]
            source = "their scatter" if error > LEAST_ERROR else "the least that is assumed"
            assumed.append(f"picks good to {rounded(1e3 * error, 2)} ms, {source}")
        return assumed

    def cautions(self, ensemble: Ensemble) -> list[str]:
        problem = self.problem
        cautions = []
        longest = np.abs(problem.offsets[problem.reflectors == problem.count - 1]).max()
        ratio = longest / ensemble.median(f"depth{problem.count}")
        if ratio < _SHORT_SPREAD and problem.space.free[-1]:
            cautions.append(
                f"The offsets reach only {rounded(float(ratio), 2)} times the depth of reflector "
                f"{problem.count}, so its η is poorly resolved; about twice the depth is needed."
            )
        return cautions + super().cautions(ensemble)
