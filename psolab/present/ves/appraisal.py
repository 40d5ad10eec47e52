"""What an ensemble of layered models says at each depth, and what it pins down."""

from typing import NamedTuple

import numpy as np

from psolab.arrays import Array
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.quantity import ends
from psolab.models.ves.inversion import SoundingProblem
from psolab.present import layers

WELL_RESOLVED = 2.0  # the largest ratio of a 95th percentile to its 5th


class DarZarrouk(NamedTuple):
    """A layer's conductance or transverse resistance, with its 5th, 50th and 95th percentile."""

    name: str
    label: str
    unit: str
    percentiles: Array


def depth_table(problem: SoundingProblem, ensemble: Ensemble) -> dict[str, Array]:
    depths = layers.depths_in_sight(problem, ensemble, problem.shown_depths, 40)
    at = layers.profiles(problem, ensemble, depths)
    low, middle, high = at.percentiles([5, 50, 95])
    return {
        "Depth (m)": depths,
        "5% (ohm-m)": low,
        "Median (ohm-m)": middle,
        "95% (ohm-m)": high,
        "Probability under the cut-off": at.probability(below=problem.cutoff),
    }


def dar_zarrouk_parameters(problem: SoundingProblem, ensemble: Ensemble) -> list[DarZarrouk]:
    """Those of each layer's h / ρ and h ρ that the data pin down.

    A sounding sees a thin conductor only by its conductance, and a thin resistor only by its
    transverse resistance, however loose the thickness and resistivity are on their own.
    """
    resolved = []
    for layer in range(1, problem.layers):
        for name in (f"conductance{layer}", f"resistance{layer}"):
            quantity = problem.quantities[name]
            percentiles = ensemble.percentiles([5, 50, 95], name)
            if percentiles[2] <= WELL_RESOLVED * percentiles[0]:
                resolved.append(DarZarrouk(name, quantity.label, quantity.unit, percentiles))
    return resolved


def dar_zarrouk_table(problem: SoundingProblem, ensemble: Ensemble) -> dict[str, Array]:
    products = dar_zarrouk_parameters(problem, ensemble)
    low, middle, high = np.reshape([product.percentiles for product in products], (-1, 3)).T
    titles = np.array([f"{product.label} ({product.unit})" for product in products], str)
    return {"Quantity": titles, "5%": low, "Median": middle, "95%": high}


def layer_table(problem: SoundingProblem, ensemble: Ensemble) -> dict[str, list[str]]:
    """Each layer's 5 to 95% ranges, in words."""

    def spread(name: str) -> str:
        if name not in problem.quantities:
            return ""
        return " to ".join(dict.fromkeys(ends(*ensemble.interval(0.9, name))))

    numbers = range(1, problem.layers + 1)
    resolved = {product.name for product in dar_zarrouk_parameters(problem, ensemble)}
    table = {"Layer": [str(layer) for layer in numbers]}
    for prefix, heading in (
        ("rho", "Resistivity (ohm-m)"),
        ("h", "Thickness (m)"),
        ("depth", "Depth of base (m)"),
    ):
        table[heading] = [spread(f"{prefix}{layer}") for layer in numbers]
    for prefix, heading in (
        ("conductance", "Well-resolved conductance (S)"),
        ("resistance", "Well-resolved transverse resistance (ohm-m²)"),
    ):
        names = [f"{prefix}{layer}" for layer in numbers]
        table[heading] = [spread(name) if name in resolved else "" for name in names]
    return table
