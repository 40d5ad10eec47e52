"""What a survey shows of each sounding. It is worked out once, so that places can change freely."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from psolab.arrays import Array
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.quantity import rounded
from psolab.inverse.run import Run
from psolab.models.layered_problem import SIGHT
from psolab.models.layers import tops
from psolab.models.ves.inversion import SoundingProblem, SoundingSetup
from psolab.models.ves.quantities import AQUIFER, BEDROCK, SALT_WATER
from psolab.present import layers
from psolab.present.answer import answer

_DEPTHS = 300
LIKELY = 0.5  # the chance above which a thing is drawn
TITLES = {
    SALT_WATER: "Depth to salt water",
    BEDROCK: "Depth to bedrock",
    AQUIFER: "Aquifer thickness",
    SIGHT: "Depth of investigation",
}
NOUNS = {SALT_WATER: "salt water", BEDROCK: "bedrock", AQUIFER: "an aquifer"}


class Estimate(NamedTuple):
    """The share of the models that have the thing, and the 5, 50 and 95% of its size in m."""

    chance: float
    low: float
    median: float
    high: float

    def texts(self) -> list[str]:
        """The three sizes with one precision, which suits the range."""
        span = max(self.high - self.low, self.high / 100)
        return [f"{size:.{0 if span >= 5 else 1 if span >= 0.5 else 2}f}" for size in self[1:]]


@dataclass(frozen=True, eq=False)
class Column:
    """`resistivity` (the median) and `aquifer` (its chance) are at `depths`, which are in m."""

    problem: SoundingProblem
    depths: Array
    resistivity: Array
    aquifer: Array
    sight: float
    estimates: dict[str, Estimate]
    layers: int
    misfit: float
    last_top: float
    cautions: list[str]

    def resistivity_at(self, depths: Array) -> Array:
        nearest = np.searchsorted(np.sqrt(self.depths[1:] * self.depths[:-1]), depths)
        return self.resistivity[nearest]


_known: WeakKeyDictionary[Run, tuple[object, Column]] = WeakKeyDictionary()


def column_of(run: Run) -> Column | None:
    """None unless the run has layered models within its tolerance."""
    state = run.nfev, run.settings
    if run not in _known or _known[run][0] != state:
        problem, ensemble = run.problem, run.findings().ensemble
        if not isinstance(problem, SoundingProblem) or ensemble is None:
            return None
        _known[run] = state, _column(run, problem, ensemble)
    return _known[run][1]


def described(name: str, column: Column | None, quantity: str) -> str:
    """One sounding's finding, as a read-out has it."""
    if column is None:
        return f"{name}: no result"
    chance = column.estimates[quantity].chance
    size = "{1} m ({0} to {2})".format(*column.estimates[quantity].texts())
    if chance > LIKELY:
        return f"{name}: {size}" + f", with a chance of {chance:.0%}" * (chance < 0.995)
    return f"{name}: the chance of {NOUNS[quantity]} is {chance:.0%}"


def meaning(quantity: str, setup: SoundingSetup) -> str:
    """What counts as the thing."""
    if quantity == AQUIFER:
        return "ground of {} to {} ohm-m".format(*map(rounded, setup.aquifer))
    if quantity == BEDROCK:
        return f"ground over {rounded(setup.bedrock_cutoff)} ohm-m"
    return f"ground under {rounded(setup.cutoff)} ohm-m"


def _column(run: Run, problem: SoundingProblem, ensemble: Ensemble) -> Column:
    sight, (shallow, deep) = layers.sight(problem, ensemble), problem.shown_depths
    depths = np.geomspace(shallow, max(deep, 2 * sight), _DEPTHS)
    profiles, (least, most) = layers.profiles(problem, ensemble, depths), problem.setup.aquifer
    is_aquifer = (least <= profiles.models) & (profiles.models <= most)
    last = f"depth{problem.layers - 1}"  # beside free layers, that of the swarm's best model
    return Column(
        problem,
        depths,
        profiles.median(),
        profiles.weights @ is_aquifer,
        sight,
        {name: _estimate(ensemble, name) for name in TITLES},
        int(ensemble.median("layers")) if layers.is_free(ensemble) else problem.layers,
        run.fun,
        float(ensemble.median(last) if ensemble.has(last) else tops(problem.layered(run.x))[-1]),
        answer(run, run.findings()).cautions,
    )


def _estimate(ensemble: Ensemble, name: str) -> Estimate:
    values = ensemble.values(name)
    present = values > 0 if name == AQUIFER else np.isfinite(values)
    alone = Ensemble(values[:, None], ensemble.misfits, ensemble.weights)
    chance = round(float(ensemble.weights @ present), 6)
    return Estimate(chance, *map(float, alone.percentiles([5, 50, 95], 0)))
