"""A sounding as an inverse problem."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, interval, rounded
from psolab.inverse.recipe import rebuildable
from psolab.inverse.views import Findings
from psolab.models.ves import views
from psolab.models.ves.forward import Forward
from psolab.models.ves.layering import split, tops
from psolab.swarm.search import whole_number

SALT_WATER = "salt_water_depth"


class SoundingProblem(Problem):
    title = "Vertical electrical sounding"

    def __init__(
        self, survey: Forward, rhoa: Array, errors: Array, bounds: Array, cutoff: float
    ) -> None:
        self.survey, self.cutoff = survey, cutoff
        self.layers = layers = (len(bounds) + 1) // 2
        super().__init__(
            partial(_apparent_resistivity, survey),
            rhoa,
            bounds,
            errors=errors * rhoa,
            names=[f"rho{i + 1}" for i in range(layers)] + [f"h{i + 1}" for i in range(layers - 1)],
            units=["ohm-m"] * layers + ["m"] * (layers - 1),
            batch=True,
            log=True,
            relative=True,
            quantities=_quantities(layers, cutoff),
        )

    def label(self, parameter: int) -> str:
        if parameter < self.layers:
            return f"Resistivity of layer {parameter + 1}"
        return f"Thickness of layer {parameter - self.layers + 1}"

    def data_table(self) -> dict[str, Array]:
        survey = self.survey
        return {"AB/2 (m)": survey.ab2, "MN/2 (m)": survey.mn2, "ρa (ohm-m)": self.data}

    def data_charts(self, findings: Findings) -> list[Chart]:
        return [views.sounding_chart(self, findings)]

    def model_charts(self, findings: Findings) -> list[Chart]:
        return [views.depth_chart(self, findings)]

    def conclusion(self, ensemble: Ensemble) -> str:
        salty = f"ground under {rounded(self.cutoff)} ohm-m"
        absent = float(ensemble.share_absent(SALT_WATER))
        if absent > 0.995:
            return f"The models that fit show no salt water ({salty})."
        low, middle, high = ensemble.percentiles([5, 50, 95], SALT_WATER)
        depths = f"{interval(low, high, 'm')} deep (5 to 95%; median {rounded(middle, 2)} m)"
        if absent < 0.005:
            return f"The salt water ({salty}) starts {depths}."
        return (
            f"{absent:.0%} of the models that fit have no salt water ({salty}); "
            f"in the rest it starts {depths}."
        )

    def assumptions(self) -> list[str]:
        return [f"{self.layers} flat, uniform layer" + "s" * (self.layers > 1)]


@rebuildable
def problem(
    ab2: ArrayLike,
    mn2: ArrayLike | None,
    rhoa: ArrayLike,
    *,
    layers: int = 4,
    bounds: ArrayLike | None = None,
    errors: ArrayLike = 0.03,
    cutoff: float = 10.0,
) -> SoundingProblem:
    """Find layers from apparent resistivities `rhoa` (ohm-m) at half-spacings in metres.

    A model is the resistivities, top down, then the thicknesses. The search is logarithmic,
    within `bounds` that by default are proposed from the data. `errors` are fractions of the
    readings. Ground under `cutoff` ohm-m counts as salt water.
    """
    survey, readings = Forward(ab2, mn2), np.asarray(rhoa, float)
    layers = whole_number(layers, "layers")
    if readings.shape != survey.ab2.shape or not (readings > 0).all():
        raise ValueError(
            f"rhoa must be positive and have shape {survey.ab2.shape}, as ab2 has; got shape "
            f"{readings.shape} with {np.count_nonzero(~(readings > 0))} that are not positive."
        )
    box = (
        proposed_bounds(survey.ab2, readings, layers) if bounds is None else np.array(bounds, float)
    )
    if box.shape != (2 * layers - 1, 2):
        raise ValueError(
            f"{layers} layers need bounds of shape {(2 * layers - 1, 2)}: resistivities, then "
            f"thicknesses; got shape {box.shape}."
        )
    if not cutoff > 0:
        raise ValueError(f"The cut-off must be a positive resistivity; got {cutoff}.")
    return SoundingProblem(survey, readings, np.asarray(errors, float), box, float(cutoff))


def proposed_bounds(ab2: Array, rhoa: Array, layers: int) -> Array:
    """True resistivities reach well beyond the apparent ones; depths stay within the spread."""
    resistivity = (rhoa.min() / 20, rhoa.max() * 20)
    thickness = (ab2.min() / 5, ab2.max() / 2)
    return np.array([resistivity] * layers + [thickness] * (layers - 1))


def _apparent_resistivity(survey: Forward, models: Array) -> Array:
    return survey(*split(models))


def _quantities(layers: int, cutoff: float) -> dict[str, Quantity]:
    salt = Quantity(
        partial(_salt_water_depth, cutoff), "Depth to salt water", "m", absent="have none"
    )
    depths = {
        f"depth{i}": Quantity(partial(_top, i), f"Depth to the base of layer {i}", "m", log=True)
        for i in range(1, layers)
    }
    return {SALT_WATER: salt, **depths}


def _top(layer: int, models: Array) -> Array:
    return tops(models)[:, layer]


def _salt_water_depth(cutoff: float, models: Array) -> Array:
    salty = split(models)[0] < cutoff
    first = tops(models)[np.arange(len(models)), salty.argmax(axis=1)]
    return np.where(salty.any(axis=1), first, np.nan)
