"""What is shown and said of a basin."""

import numpy as np

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.diagnostics import leaning
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.quantity import interval, rounded
from psolab.models.gravity.density import as_text
from psolab.models.gravity.problems import DRAWN, CellProblem, SampledBasin, SmoothProblem
from psolab.present.gravity import anomaly, contrast, views
from psolab.present.presenter import Presenter, ReducedPresenter, Tables


class CellPresenter(Presenter):
    problem: CellProblem

    def data_table(self) -> dict[str, Array]:
        survey = self.problem.basin.survey
        return {
            **_places(survey.positions),
            "height (m)": survey.heights,
            "anomaly (mGal)": survey.anomaly,
            "regional trend (mGal)": self.problem.basin.regional,
            "error (mGal)": self.problem.resolved.errors,
        }

    def data_charts(self, findings: Findings) -> list[Chart]:
        if self.problem.basin.survey.is_profile:
            return anomaly.profiles(self.problem, findings)
        return anomaly.maps(self.problem, findings)

    def residual_chart(self, findings: Findings) -> Chart | None:
        return None if findings.best is None else anomaly.residual_strip(self.problem, findings)

    def model_charts(self, findings: Findings) -> list[Chart]:
        """Two sections, the chosen cell's histogram and ECDF; on a map also depth and spread."""
        scene = views.Scene(self.problem, findings)
        envelope, mean = views.envelope_section(scene), views.interval_section(scene)
        histogram, ecdf = views.cell_charts(scene)
        if self.problem.basin.survey.is_profile:
            return [*([mean, envelope] if scene.sample else [envelope, mean]), histogram, ecdf]
        return [views.depth_map(scene), envelope, histogram, views.spread_map(scene), mean, ecdf]

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        sample = findings.calibrated
        return (
            [contrast.trade_off_chart(self.problem, sample, findings.picked)]
            if sample and contrast.varies(sample)
            else []
        )

    def conclusion(self, ensemble: Ensemble) -> str:
        problem = self.problem
        depth = self._range(ensemble, "max_depth")
        cell = int(ensemble.mean(problem.depths).argmax())
        if problem.basin.survey.is_profile:
            amount = "have a cross-section of " + self._range(ensemble, "area")
        else:
            amount = "fill " + self._range(ensemble, "volume")
        place = views.place_text(problem.basin.grid, cell)
        sentence = f"The basin is {depth} deep, near {place}; its sediments {amount} (5 to 95%)."
        return (
            f"{sentence} {contrast.sentence(ensemble)}" if contrast.varies(ensemble) else sentence
        )

    def assumptions(self, error: float | None = None) -> list[str]:
        """`error` is that of the contrast, in a sample that draws its own errors too."""
        problem = self.problem
        grid, noise = problem.basin.grid, problem.resolved.extra_noise
        density = as_text(problem.basin.density).strip()
        size = " × ".join(rounded(side) for side in grid.size)
        shape = "rectangles" if len(grid.size) == 1 else "prisms"
        how = "searched with the depths" if problem.floor.trend_terms.size else "fixed beforehand"
        trend = f"a regional trend of degree {problem.degree}, {how}"
        stated = f"density contrast of {density} kg/m³" + " (depths in m)" * (":" in density)
        clauses = [
            f"a {stated}, known to {error:.0%}" if error else f"a known {stated}",
            "no regional trend" if problem.degree is None else trend,
            f"{len(grid)} {shape} of {size} m",
            *problem.basin.assumptions,
        ]
        if error is None and problem.in_percent:
            clauses.append(f"errors of {noise:g} mGal, estimated from the data's scatter")
        elif error is None and noise:
            clauses.append(f"{noise:g} mGal of scatter on top of the stated errors")
        if len(problem.basin.drilled):
            clauses.append(f"boreholes in {len(problem.basin.drilled)} of the cells")
        return clauses

    def cautions(self, ensemble: Ensemble) -> list[str]:
        problem = self.problem
        sentences = list(problem.basin.cautions)
        few, low = ensemble.thinned(200), problem.floor.low
        depths = problem.depths(few.models)
        # No sediment at all is a finding, and not a bound.
        sides = leaning(depths, few.weights, np.where(low > 0, low, -np.inf), problem.floor.high)
        pressed = sides != ""
        pressed[problem.basin.drilled] = False
        if pressed.mean() > 0.03 or pressed[depths.mean(axis=0).argmax()]:
            sentences.append(
                f"{pressed.sum()} cells press against their depth bounds, which then set their "
                "ranges; widen the depth factors or allow a greater depth."
            )
        if problem.resolved.extra_noise > 0.2 * np.sqrt(np.mean(problem.data**2)):
            sentences.append(
                f"A basin leaves about {problem.resolved.extra_noise:g} mGal of the anomaly "
                "unexplained, a large share; check the anomaly column and the regional trend, or "
                "crop a window."
            )
        return sentences

    def tables(self, ensemble: Ensemble) -> Tables:
        problem = self.problem
        grid = problem.basin.grid
        best = ensemble.models[ensemble.misfits.argmin()]
        percents = [0, 5, 50, 95, 100]
        spread = ensemble.percentiles(percents, problem.depths)
        depths = {
            **_places(grid.centres),
            "ground height (m)": grid.tops,
            "mean depth (m)": ensemble.mean(problem.depths),
            "standard deviation (m)": ensemble.std(problem.depths),
            **{f"depth p{percent} (m)": row for percent, row in zip(percents, spread, strict=True)},
        }
        predicted = problem.floor.anomaly(best)
        fit = {
            **self.data_table(),
            "regional trend (mGal)": problem.basin.regional + problem.floor.trend(best),
            "predicted (mGal)": problem.basin.regional + predicted,
            "residual (mGal)": problem.data - predicted,
        }
        return {"depths": depths, "fit": fit}

    def _range(self, ensemble: Ensemble, name: str) -> str:
        low, high = ensemble.interval(0.9, name)
        return interval(low, high, self.problem.derived[name].unit)


class SmoothPresenter(ReducedPresenter):
    problem: SmoothProblem
    models_in_a_view = views.MODELS_COUNTED

    def assumptions(self) -> list[str]:
        full, terms = self.problem.full, self.problem.terms
        floor = f"a floor of {terms} patterns, smooth over {rounded(full.resolved.length, 2)} m"
        return [*full.assumptions(), floor]


class SampledPresenter(Presenter):
    problem: SampledBasin

    def sample_in_words(self, ensemble: Ensemble) -> str:
        length, scatter, smooth = (
            rounded(float(ensemble.median(name)), 2) for name in list(DRAWN)[2:]
        )
        stated = " added" * bool(self.problem.prior.stated.any())
        return (
            f"{len(ensemble)} floors, smooth over some {length} m, with {scatter} mGal of "
            f"scatter and {smooth} of smooth error{stated}"
        )

    def assumptions(self) -> list[str]:
        clauses = CellPresenter(self.problem.full).assumptions(self.problem.density_error)
        return [*clauses, "a rounded or flat floor"]


def _places(points: Array) -> dict[str, Array]:
    names = ["distance (m)"] if points.shape[1] == 1 else ["east (m)", "north (m)"]
    return dict(zip(names, points.T, strict=True))
