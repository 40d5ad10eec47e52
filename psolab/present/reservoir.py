"""What is shown and said of a history match."""

from dataclasses import replace

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import interval, rounded
from psolab.models.reservoir.forward import (
    CELL,
    DATA,
    PRODUCERS,
    SECTIONS,
    SHAPE,
    WELLS,
    Forward,
    Survey,
)
from psolab.models.reservoir.matching import Reservoir
from psolab.present import scenarios as shared
from psolab.present.presenter import ReducedPresenter, Tables

_PRIOR_DRAWS = 200
_MARKERS = ("circle", "square", "diamond", "triangle-up")
_POOR_FIT = 1.2


class ReservoirPresenter(ReducedPresenter):
    problem: Reservoir

    def data_table(self) -> dict[str, Array]:
        kinds = np.empty(DATA, dtype="U30")
        survey = Forward.split(kinds)
        survey.oil[:] = [f"oil rate {name} (m³/day)" for name in PRODUCERS]
        survey.liquid[:] = [f"liquid rate {name} (m³/day)" for name in PRODUCERS]
        survey.pressure[:], survey.velocity[:] = "injection pressure (bar)", "velocity (m/s)"
        return {"kind": kinds, **super().data_table()}

    def data_charts(self, findings: Findings) -> list[Chart]:
        return [*production_charts(self.problem, findings), *image_charts(self.problem, findings)]

    def model_charts(self, findings: Findings) -> list[Chart]:
        cubes = _cubes(self.problem, findings, slice(None))
        image = shared.tiled(np.concatenate(list(cubes.values())), SHAPE[0])
        label = "Share of sand, or its probability"
        raster = Raster(*image, label, colours=shared.ROCK_COLOURS, limits=(0, 1))
        title = f"Every layer, with statistics of the {_source(findings)}"
        x_axis = Axis("Layer, from the top", names=[str(layer + 1) for layer in range(SHAPE[0])])
        y_axis = Axis("", reverse=True, names=list(cubes))
        return [Chart(title, x_axis, y_axis, [raster], equal=True, wide=True)]

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        return [shared.marginals_chart(self.problem, findings)]

    def conclusion(self, ensemble: Ensemble) -> str:
        low, high = ensemble.interval(0.9, "oil_in_place")
        return f"The initial oil in place lies {interval(low, high, 'thousand m³')} (5 to 95%)."

    def cautions(self, ensemble: Ensemble) -> list[str]:
        cautions = shared.missed_truth(self.problem, ensemble)
        if ensemble.approximate:  # it judges the fit of its members itself
            return cautions
        predicted = self.problem.prediction(ensemble.models[ensemble.misfits.argmin()])
        misfit = self.problem.likelihood.data_misfit
        flow, seismic = misfit(predicted, "production"), misfit(predicted, "images")
        if max(flow, seismic) > _POOR_FIT:
            cautions.append(
                f"The misfit is {rounded(flow, 2)} for production and {rounded(seismic, 2)} for "
                "the images, where noise alone gives 1; add terms or iterations."
            )
        return cautions

    def assumptions(self) -> list[str]:
        return [
            "no gravity, capillarity or compression",
            "waves scatter once",
            f"rock like that of {self.problem.scenarios.size:,} scenarios",
            *super().assumptions(),
        ]

    def tables(self, ensemble: Ensemble) -> Tables:
        depth, north, east = (np.indices(SHAPE).reshape(3, -1) + 0.5) * np.reshape(CELL, (3, 1))
        fields = self.problem.expanded(ensemble)
        columns = {
            "east (m)": east,
            "north (m)": north,
            "depth below the top (m)": depth,
            f"E-type ({ensemble.label})": fields.mean(),
            f"interquartile range ({ensemble.label})": fields.iqr(),
            f"sand probability ({ensemble.label})": fields.probability(None, above=0.5),
        }
        return {"cells": columns}


def production_charts(problem: Reservoir, findings: Findings) -> list[Chart]:
    """Oil rates, liquid rates and the injection pressure: data as points, the best as lines."""
    days = problem.flood.days
    data = Forward.split(problem.data)
    best = _best_survey(problem, findings)
    time = Axis("Time (days)", limits=(0, 1.04 * days[-1]))
    shown = []
    for kind in ("oil", "liquid"):
        layers: list[Layer] = []
        for well, name in enumerate(PRODUCERS):
            colour, rates = shared.LINE_COLOURS[well], getattr(data, kind)[:, well]
            layers.append(Points(days, rates, colour, name, marker=_MARKERS[well]))
            if best is not None:
                layers.append(Line(days, getattr(best, kind)[:, well], colour))
        title = f"{kind.capitalize()}: data" + (" and best model" if best else "")
        shown.append(Chart(title, time, Axis("Rate (m³/day)"), layers))
    layers = [Points(days, data.pressure, charts.DATA, "data")]
    if best is not None:
        layers.append(Line(days, best.pressure, charts.BEST, "best model"))
    return [*shown, Chart("Injection pressure", time, Axis("Above producers (bar)"), layers)]


def image_charts(problem: Reservoir, findings: Findings) -> list[Chart]:
    """The tomogram of the option "section" (0 or 1), observed and from the best model."""
    section = findings.options.get("section", 0)
    observed = Forward.split(problem.data).velocity
    low, high = np.percentile(observed, [2, 98]).round(-2)
    best = _best_survey(problem, findings)
    predicted = np.nan * observed if best is None else best.velocity
    extent = (0, SHAPE[2] * float(np.hypot(*CELL[1:])), 0, SHAPE[0] * CELL[0])
    axes = Axis(f"{SECTIONS[section]} (m)"), Axis("Depth below top (m)", reverse=True)
    raster = Raster(observed[section], extent, "Velocity (m/s)", limits=(low, high))
    return [
        Chart("Crosswell image: data", *axes, [raster]),
        Chart("Crosswell image: best model", *axes, [replace(raster, values=predicted[section])]),
    ]


def slices(problem: Reservoir, findings: Findings) -> list[Chart]:
    """Maps of the option "layer", counted from 1 at the top."""
    layer = findings.options.get("layer", SHAPE[0] // 2)
    maps = _cubes(problem, findings, layer - 1)
    source = _source(findings)
    shown = [
        _map(f"Best model, layer {layer}", maps["Best"], "Share of sand"),
        _map(f"E-type, {source}", maps["E-type"], "Mean share of sand"),
        _map(f"Interquartile range, {source}", maps["IQR"], "Share of sand", spread=True),
        _map(f"Sand probability, {source}", maps["P(sand)"], "Probability"),
    ]
    if "Truth" in maps:
        shown.insert(0, _map(f"Truth, layer {layer}", maps["Truth"], "Share of sand"))
    return shown


def _best_model(problem: Reservoir, findings: Findings) -> Array | None:
    """The swarm's, until one of the smoother's members fits better."""
    if findings.best is None:
        return None
    best, members = findings.best, findings.forming or findings.calibrated
    if members and members.misfits.min() < problem.likelihood.data_misfit(problem.prediction(best)):
        return members.models[members.misfits.argmin()]
    return best


def _best_survey(problem: Reservoir, findings: Findings) -> Survey | None:
    if (best := _best_model(problem, findings)) is None:
        return None
    return Forward.split(
        (problem if len(best) == problem.terms else problem.whole).prediction(best)
    )


def _cubes(problem: Reservoir, findings: Findings, layers: int | slice) -> dict[str, Array]:
    """The truth if known, the best model and the statistics, at first those of the prior."""

    def in_layers(fields: Array) -> Array:
        return fields.reshape(*fields.shape[:-1], *SHAPE)[..., layers, :, :]

    best = _best_model(problem, findings)
    few = shared.mapped(findings) or _prior_draws(problem.whole)
    sand = Ensemble(in_layers(problem.expand(few.models)), few.misfits, few.weights)
    cubes = {
        "Best": in_layers(np.nan * problem.basis.mean if best is None else problem.expand(best)),
        "E-type": sand.mean(),
        "IQR": sand.iqr(),
        "P(sand)": sand.probability(None, above=0.5),
    }
    truth = problem.full.truth
    return cubes if truth is None else {"Truth": in_layers(truth), **cubes}


def _prior_draws(whole: Problem) -> Ensemble:
    scores = np.random.default_rng(0).standard_normal((_PRIOR_DRAWS, whole.space.dimension))
    return Ensemble(whole.from_scores(scores), np.full(_PRIOR_DRAWS, np.nan))


def _source(findings: Findings) -> str:
    ensemble = findings.forming or findings.ensemble
    return ensemble.label if ensemble else "prior"


def _map(title: str, values: Array, label: str, spread: bool = False) -> Chart:
    extent = (0, SHAPE[2] * CELL[2], 0, SHAPE[1] * CELL[1])
    colours = shared.SPREAD_COLOURS if spread else shared.ROCK_COLOURS
    raster = Raster(values, extent, label, colours=colours, limits=(0, 1))
    return shared.well_map(title, raster, {"square": WELLS[:1], "circle": WELLS[1:]}, CELL[1:])
