"""What is shown and said of a profile: one station's curves, and the section."""

from dataclasses import replace

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.quantity import interval, rounded
from psolab.models.mt import occam
from psolab.models.mt.curves import Curves
from psolab.models.mt.profile import ProfileProblem
from psolab.present import fit, picked
from psolab.present.mt import sounding
from psolab.present.mt.sounding import POOR_FIT, RHOA
from psolab.present.once import once
from psolab.present.predictions import predictions
from psolab.present.presenter import Presenter, Tables

SECTIONS = {
    "best": "Best model",
    "median": "Median",
    "stitched": "Stitched 1-D models",
    "spread": "Uncertainty",
}
_MODE_COLOURS = {"TE": charts.DATA, "TM": charts.SERIES[6]}
_PIXELS = 240


class ProfilePresenter(Presenter):
    problem: ProfileProblem

    def data_table(self) -> dict[str, Array]:
        problem = self.problem
        mode, _, station = np.indices(problem.curves.rhoa.shape).reshape(3, -1)
        places = {"x (m)": problem.stations[station], "mode": np.array(problem.modes)[mode]}
        return {**places, **problem.curves.table()}

    def data_charts(self, findings: Findings) -> list[Chart]:
        problem = self.problem
        station, curves = chosen_station(problem, findings), problem.curves
        place = f"Station {station + 1}, at {problem.stations[station] / 1000:.1f} km"
        limits = np.nanmin(curves.rhoa) / 1.3, np.nanmax(curves.rhoa) * 1.3
        axes = replace(RHOA, limits=limits), sounding.phase_axis(curves.phase)
        titles = place, "Phase"
        return [
            Chart(title, sounding.period_axis(curves), axis, _curves(problem, findings, which))
            for which, (title, axis) in enumerate(zip(titles, axes, strict=True))
        ]

    def residual_chart(self, findings: Findings) -> Chart | None:
        problem, curves = self.problem, self.problem.curves
        if findings.best is None:
            return None
        modes, _, stations = np.indices(curves.rhoa.shape)
        here = stations == chosen_station(problem, findings)
        series = [
            each._replace(label=each.label * (not index))
            for index, mode in enumerate(problem.modes)
            for each in sounding.residual_series(
                curves, here & (modes == index), _MODE_COLOURS[mode]
            )
        ]
        best, predicted = problem.prediction(findings.best), predictions(problem, findings)
        return fit.strip(problem, best, predicted, sounding.period_axis(curves), series)

    def model_charts(self, findings: Findings) -> list[Chart]:
        return [section_chart(self.problem, findings)]

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        sections = ("median", "spread") if findings.calibrated else ("spread",)
        views = [replace(findings, options={**findings.options, "section": s}) for s in sections]
        return [section_chart(self.problem, view) for view in views]

    def conclusion(self, ensemble: Ensemble) -> str:
        problem = self.problem

        def span(name: str, edges: Array) -> str:
            low, high = ensemble.interval(0.9, name)
            if not ensemble.approximate:  # a smoother's members carry the mesh's error themselves
                low, high = occam.in_whole_cells(low, high, edges)
            return interval(low / 1000, high / 1000, "km")

        depths = np.append(problem.mesh.tops, 2 * problem.mesh.tops[-1])
        widened = "with the mesh's error" if ensemble.approximate else "widened to whole cells"
        return (
            f"The most conductive ground is centred {span('conductor_x', problem.mesh.x_edges)} "
            f"along the profile and starts {span('conductor_depth', depths)} deep "
            f"(5 to 95%, {widened})."
        )

    def assumptions(self) -> list[str]:
        along, down = self.problem.smoothing
        return [
            "flat 2-D ground",
            f"smooth ground (λx = {along:g}, λz = {down:g}; the misfit includes roughness)",
            "static shifts no larger than the top cells can explain",
        ]

    def describe_best(self, model: Array) -> tuple[str, list[str]]:
        x, depth, lowest = (
            float(self.problem.derived[name].function(model[None])[0])
            for name in ("conductor_x", "conductor_depth", "lowest_rho")
        )
        sentence = (
            f"The best model fits the data to an RMS of {self.problem.data_misfit(model):.2f}. "
            f"Its most conductive ground, {rounded(lowest, 2)} Ω·m, lies {x / 1000:.1f} km along "
            f"the profile and starts about {rounded(depth / 1000, 1)} km deep."
        )
        return sentence, self._doubts(model)

    def cautions(self, ensemble: Ensemble) -> list[str]:
        # A smoother's members are rough draws, whose faults are not those of the mesh or the data.
        best = ensemble.models[ensemble.misfits.argmin()]
        return ([] if ensemble.approximate else self._doubts(best)) + super().cautions(ensemble)

    def _doubts(self, best: Array) -> list[str]:
        problem = self.problem
        misfit, finer = problem.data_misfit(best), _misfit_on_finer_mesh(problem, best)
        sentences = []
        if misfit > POOR_FIT:
            sentences.append(
                f"The data are missed by {misfit:.1f} times their errors. Try more patterns, "
                "smaller λx and λz, another strike or a higher error floor."
            )
        if finer > 1.2 * max(misfit, 1):
            sentences.append(
                f"The mesh is too coarse for this model: on one twice as fine the RMS misfit is "
                f"{finer:.1f}, not {misfit:.1f}. Refine the mesh."
            )
        return sentences

    def tables(self, ensemble: Ensemble) -> Tables:
        problem = self.problem
        row, column = np.indices(problem.mesh.shape).reshape(2, -1)
        low, median, high = ensemble.percentiles([5, 50, 95])
        cells = {
            "left (m)": problem.mesh.x_edges[column],
            "right (m)": problem.mesh.x_edges[column + 1],
            "top (m)": problem.mesh.tops[row],
        }
        return {"section": {**cells, "p5 (ohm-m)": low, "p50 (ohm-m)": median, "p95 (ohm-m)": high}}


def chosen_station(problem: ProfileProblem, findings: Findings) -> int:
    """`findings.options["station"]` counts from 0; by default it is the middle one."""
    count = len(problem.stations)
    return min(findings.options.get("station", count // 2), count - 1)


def _curves(problem: ProfileProblem, findings: Findings, which: int) -> list[Layer]:
    """The chosen station's apparent resistivities (0) or phases (1), and the models'."""
    curves, station = problem.curves, chosen_station(problem, findings)
    found = predictions(problem, findings)
    lines: list[Layer] = []
    points: list[Layer] = []
    for index, mode in enumerate(problem.modes):
        at, colour = (index, slice(None), station), _MODE_COLOURS[mode]
        own = Curves(*(values[at] for values in vars(curves).values()))
        predicted = sounding.unpacked(curves, found, *at)[which]
        lines += fit.band(own.periods, predicted, label="" if which else fit.BAND)
        if findings.best is not None:
            best = curves.unpack(problem.prediction(findings.best))[which]
            lines.append(Line(own.periods, best[at], colour))
        if predicted.picked is not None:
            lines.append(picked.lines(own.periods, predicted.picked))
        points += sounding.readings(own, colour, mode)[which]
    return lines + points


@once
def _misfit_on_finer_mesh(problem: ProfileProblem, model: Array) -> float:
    return problem.data_misfit(model, 2 * problem.refine)


def section_chart(problem: ProfileProblem, findings: Findings) -> Chart:
    """`findings.options["section"]` is a key of SECTIONS. Before a run the prior is shown.

    While a sample forms, its median takes the place of the best model, which no longer moves.
    Picked models are shown by their own median or spread.
    """
    mesh, shown = problem.mesh, findings.options.get("section", "best")
    sample = findings.picked or findings.calibrated or findings.forming
    margin = 0.15 * np.ptp(problem.stations)
    x_edges = np.linspace(problem.stations[0] - margin, problem.stations[-1] + margin, _PIXELS + 1)
    z_edges = np.geomspace(mesh.tops[1] / 2, mesh.tops[-1] * 1.4, _PIXELS + 1)
    extent = x_edges[0] / 1000, x_edges[-1] / 1000, z_edges[0] / 1000, z_edges[-1] / 1000

    def pixels(section: Array) -> Array:
        return mesh.sample(section, (x_edges[:-1] + x_edges[1:]) / 2, z_edges[:-1])

    if shown == "spread" and (ensemble := sample or findings.swarm):
        low, high = ensemble.thinned(200).percentiles([5, 95])
        title, image = f"Uncertainty ({ensemble.label})", pixels(problem.section(high / low))
        raster = Raster(image, extent, "95% ÷ 5%", colours="magma_r", log=True)
    else:
        title, section = SECTIONS["stitched"], problem.stitched
        if sample and (
            shown == "median" or (shown == "best" and (findings.forming or findings.picked))
        ):
            title, section = f"Median ({sample.label})", problem.section(sample.median())
        elif shown != "stitched" and findings.best is not None:
            title = f"Best model (RMS {problem.data_misfit(findings.best):.2f})"
            section = problem.section(findings.best)
        # Conductors are red, as is the custom. The scale stays put while the swarm works.
        low, high = problem.stitched.min() / 2, problem.stitched.max() * 2
        limits = float(rounded(low, 1)), float(rounded(high, 1))
        image = pixels(section)
        raster = Raster(image, extent, "ρ (Ω·m)", colours="RdYlBu", limits=limits, log=True)

    layers: list[Layer] = [raster]
    if problem.block is not None:
        left, right, top, bottom = problem.block / 1000
        x, z = [left, right, right, left, left], [top, top, bottom, bottom, top]
        layers.append(Line(x, z, charts.TRUTH, "true body", width=3, dashed=True))
    places = problem.stations / 1000
    height = np.full(len(places), z_edges[_PIXELS // 25] / 1000)
    at = [chosen_station(problem, findings)]
    layers += [
        Points(places, height, "#222222", marker="triangle-down", size=10, key="station"),
        Points(places[at], height[at], "#222222", size=20, hollow=True),
    ]
    axes = Axis("Distance (km)"), Axis("Depth (km)", log=True, reverse=True)
    return Chart(title, *axes, layers, wide=True)
