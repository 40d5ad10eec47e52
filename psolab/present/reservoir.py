"""What is shown and said of a history match."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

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
)
from psolab.models.reservoir.matching import Reservoir
from psolab.present import fit, picked
from psolab.present import scenarios as shared
from psolab.present.once import once
from psolab.present.predictions import predictions
from psolab.present.presenter import ReducedPresenter, Tables

_PRIOR_DRAWS, _IN_A_QUARTILE_MAP = 200, 100
_MARKERS = ("circle", "square", "diamond", "triangle-up")
_POOR_FIT = 1.2
_NUMBERS = Forward.split(np.arange(DATA))  # of the data of each kind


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

    def residual_chart(self, findings: Findings) -> Chart | None:
        """Of the oil rates."""
        problem = self.problem
        if (best := shared.best_data(problem, findings)) is None:
            return None
        wells = zip(_NUMBERS.oil.T, shared.LINE_COLOURS, strict=True)
        series = [fit.Series(numbers, problem.flood.days, colour) for numbers, colour in wells]
        return fit.strip(problem, best, predictions(problem, findings), _time(problem), series)

    def model_charts(self, findings: Findings) -> list[Chart]:
        """The chance of sand in the option "layer", and then every layer."""
        cubes, layer = _cubes(self.problem, findings), _layer(findings)
        title = f"Sand in layer {layer}, {_source(findings)}"
        chance = _map(title, cubes["P(sand)"][layer - 1], "Probability")
        image = shared.tiled(np.concatenate(list(cubes.values())), SHAPE[0])
        label = "Sand"
        raster = Raster(*image, label, colours=shared.ROCK_COLOURS, limits=(0, 1))
        title = f"Every layer, {_source(findings)}"
        x_axis = Axis("Layer, from the top", names=[str(layer + 1) for layer in range(SHAPE[0])])
        y_axis = Axis("", reverse=True, names=list(cubes))
        return [chance, Chart(title, x_axis, y_axis, [raster], equal=True, wide=True)]

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        return [shared.marginals_chart(self.problem, findings)]

    def conclusion(self, ensemble: Ensemble) -> str:
        low, high = ensemble.interval(0.9, "oil_in_place")
        span, missed = (
            interval(low, high, "thousand m³"),
            shared.chance_miss(self.problem, ensemble),
        )
        return f"The initial oil in place lies {span} (5 to 95%).{missed}"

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
    days, errors = problem.flood.days, problem.errors
    best, sampled = shared.best_data(problem, findings), predictions(problem, findings)

    def chart(title: str, y: str, curves: Iterable[tuple[Array, str, str, str]]) -> Chart:
        lines: list[Layer] = []
        points: list[Layer] = []
        chosen = []
        for numbers, colour, name, marker in curves:
            own, data = sampled.of(partial(np.take, indices=numbers, axis=1)), problem.data[numbers]
            alone = colour == charts.DATA
            lines += fit.band(days, own) if alone else fit.band(days, own, colour, "")
            if best is not None:
                look = (charts.BEST, "best model") if alone else (colour, "")
                lines.append(Line(days, best[numbers], *look))
            lines += fit.error_bars(days, data, None if errors is None else errors[numbers])
            points.append(Points(days, data, colour, name, marker=marker))
            chosen += [] if own.picked is None else [own.picked]
        drawn = Chart(title, _time(problem), Axis(y), lines + points)
        return picked.lit(drawn, [picked.lines(days, np.vstack(chosen))] if chosen else [])

    looks = shared.LINE_COLOURS, PRODUCERS, _MARKERS
    banded = ", with 5–95% bands" * (sampled.band is not None)
    rates = [
        chart(f"{kind} rate{banded}", "Rate (m³/day)", zip(numbers.T, *looks, strict=True))
        for kind, numbers in [("Oil", _NUMBERS.oil), ("Liquid", _NUMBERS.liquid)]
    ]
    pressure = _NUMBERS.pressure, charts.DATA, "data", "circle"
    return [*rates, chart("Injection pressure", "Above producers (bar)", [pressure])]


def image_charts(problem: Reservoir, findings: Findings) -> list[Chart]:
    """The tomogram of the option "section" (0 or 1): observed, predicted, and what is left."""
    section = findings.options.get("section", 0)
    numbers = _NUMBERS.velocity[section]
    low, high = np.percentile(problem.data[_NUMBERS.velocity], [2, 98]).round(-2)
    extent = (0, SHAPE[2] * float(np.hypot(*CELL[1:])), 0, SHAPE[0] * CELL[0])
    axes = Axis(f"{SECTIONS[section]} (m)"), Axis("Depth below top (m)", reverse=True)
    rasters = {"data": Raster(problem.data[numbers], extent, "Velocity (m/s)", limits=(low, high))}
    if (best := shared.best_data(problem, findings)) is not None:
        left = ((problem.data - best) / problem.likelihood.scale)[numbers]
        rasters["best model"] = replace(rasters["data"], values=best[numbers])
        signed = shared.SIGNED_COLOURS
        rasters["residuals"] = Raster(left, extent, "σ", colours=signed, limits=(-3, 3))
    return [Chart(f"Crosswell image: {name}", *axes, [each]) for name, each in rasters.items()]


def slices(problem: Reservoir, findings: Findings) -> list[Chart]:
    """Maps of the option "layer", counted from 1 at the top."""
    layer, source = _layer(findings), _source(findings)
    words = {
        "Truth": (f"Truth, layer {layer}", "Share of sand"),
        "Best": (f"Best model, layer {layer}", "Share of sand"),
        "E-type": (f"E-type, {source}", "Mean share of sand"),
        "IQR": (f"Interquartile range, {source}", "Share of sand"),
        "P(sand)": (f"Sand probability, {source}", "Probability"),
    }
    return [
        _map(words[name][0], cube[layer - 1], words[name][1], spread=name == "IQR")
        for name, cube in _cubes(problem, findings).items()
    ]


def _layer(findings: Findings) -> int:
    return int(findings.options.get("layer", SHAPE[0] // 2))


def _time(problem: Reservoir) -> Axis:
    return Axis("Time (days)", limits=(0, 1.04 * problem.flood.days[-1]))


def _cubes(problem: Reservoir, findings: Findings) -> dict[str, Array]:
    """The truth and the best model where known, and the statistics, at first of the prior."""
    best = shared.best_model(problem, findings)
    fields = {"Truth": problem.full.truth, "Best": None if best is None else problem.expand(best)}
    fields |= _statistics(problem, shared.mapped(problem, findings))
    return {name: field.reshape(SHAPE) for name, field in fields.items() if field is not None}


@once
def _statistics(problem: Reservoir, fields: Ensemble | None) -> dict[str, Array]:
    sand = fields or problem.expanded(_prior_draws(problem.whole))
    mean, chance = sand.weights @ sand.models, sand.weights @ (sand.models > 0.5)
    return {"E-type": mean, "IQR": sand.thinned(_IN_A_QUARTILE_MAP).iqr(), "P(sand)": chance}


def _prior_draws(whole: Problem) -> Ensemble:
    scores = np.random.default_rng(0).standard_normal((_PRIOR_DRAWS, whole.space.dimension))
    return Ensemble(whole.from_scores(scores), np.full(_PRIOR_DRAWS, np.nan))


def _source(findings: Findings) -> str:
    ensemble = findings.forming or findings.picked or findings.ensemble
    return ensemble.label if ensemble else "prior"


def _map(title: str, values: Array, label: str, spread: bool = False) -> Chart:
    extent = (0, SHAPE[2] * CELL[2], 0, SHAPE[1] * CELL[1])
    colours = shared.SPREAD_COLOURS if spread else shared.ROCK_COLOURS
    raster = Raster(values, extent, label, colours=colours, limits=(0, 1))
    return shared.well_map(title, raster, {"square": WELLS[:1], "circle": WELLS[1:]}, CELL[1:])
