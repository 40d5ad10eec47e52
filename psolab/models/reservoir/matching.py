"""The history match as a reduced problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.inverse.likelihood import Likelihood
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity
from psolab.inverse.reduction import Reduced
from psolab.inverse.setup import Setup, example_of
from psolab.keywords import suggesting
from psolab.models.reservoir import rock
from psolab.models.reservoir.adjoint import sensitivities
from psolab.models.reservoir.flood import CONNATE_WATER, MOVABLE
from psolab.models.reservoir.forward import CELL, DATA, GROUPS, IMAGED, SHAPE, WELLS, Forward
from psolab.models.scenarios import channel_image, direct_sampling
from psolab.models.scenarios.marginals import STEEP_BANKS, Fields
from psolab.models.scenarios.prior import FRUGAL, Prior, prior_from
from psolab.swarm.search import whole_number

_IMAGE_SHAPE = (40, 100, 100)
_CHANNEL_WIDTH = 5.0  # cells
_SAND = 0.35
# Real channels lead water to a well sooner than a sum of patterns does. Without multipliers on the
# flood's pore volume and permeability, the smoother would match that by taking away sand.
_MULTIPLIER_SPREADS = np.array([0.2, 0.25])  # of their logarithms
_ROUGHLY = 1e-5  # the pressures' residual for a Jacobian; its data hold to 2% of an error
_STRIDE = 0.4  # about how far one of a member's steps moves a cell's score
_UNSEEN_LEVEL, _UNSEEN_CELLS = 0.15, 3  # of a normal score, from this far off the sections


class Reservoir(Reduced):
    """The misfit is joint: the RMS of every residual, flow or seismic, over its own error."""

    title = "Reservoir history match"
    # A few hundred models leave no time to roam.
    defaults = FRUGAL | {"cloud": "settling", "iterations": 15, "size": 100}

    _further: ClassVar[dict[str, str]] = {
        "level": "level off the sections (score)",
        "swept": "multiplier on the swept volume (score)",
        "permeability": "multiplier on permeability (score)",
    }

    setup: "ReservoirSetup"

    def __init__(self, setup: "ReservoirSetup", scenarios: Prior) -> None:
        forward = Forward()
        self.flood, self.scenarios = forward.flood, scenarios
        full = Problem(
            forward,
            Likelihood.of(setup.data, setup.errors, groups=GROUPS),
            np.full((scenarios.basis.mean.size, 2), [0.0, 1.0]),
            batch=True,
            quantities={"oil_in_place": Quantity(_oil_in_place, "oil in place", "thousand m³")},
            truth=None if setup.truth is None else np.ravel(setup.truth),
        )
        self._fields = Fields(scenarios.basis, scenarios.values, _unseen_level())
        super().__init__(full, scenarios.basis, setup.components)
        vars(self)["function"] = partial(_data, forward, self._expansion, scenarios.basis.terms)
        self.jacobians = partial(_jacobians, forward, self._fields, np.asarray(full.errors))
        self.cheap_jacobians = partial(_image_jacobians, forward, self._fields)


@dataclass(frozen=True, eq=False)
class ReservoirSetup(Setup[Prior, Reservoir]):
    builder = "reservoir.problem"
    data: ArrayLike
    errors: ArrayLike
    logs: ArrayLike
    components: int
    scenarios: int | ArrayLike
    image: ArrayLike | None
    truth: ArrayLike | None
    seed: int

    def resolve(self) -> Prior:
        logs, scenarios, image, seed = self.logs, self.scenarios, self.image, self.seed
        if np.shape(self.data) != (DATA,):
            raise ValueError(
                f"Give {DATA} data, in the order of Forward; got shape {np.shape(self.data)}."
            )
        facies = _shares(logs, "logs")
        if facies.shape != (len(WELLS), SHAPE[0]):
            raise ValueError(f"Give logs of shape {(len(WELLS), SHAPE[0])}: wells, then layers.")
        if np.ndim(scenarios) == 0:
            count, seed = whole_number(scenarios, "scenarios", 2), whole_number(seed, "seed", 0)
            training = channels(0) if image is None else _shares(image, "training image")
            key = training, facies, count, seed
            return prior_from(
                partial(_simulate, *key), ["reservoir", *key], self.components, STEEP_BANKS
            )
        stack = _shares(scenarios, "scenarios")
        if stack.shape[1:] != SHAPE:
            raise ValueError(f"Stack scenarios of shape {SHAPE}; got shape {stack.shape}.")
        return prior_from(lambda: stack, ["reservoir", stack], self.components, STEEP_BANKS)

    def assemble(self, resolved: Prior) -> Reservoir:
        return Reservoir(self, resolved)


@suggesting
def problem(
    data: ArrayLike,
    errors: ArrayLike,
    logs: ArrayLike,
    *,
    components: int = 30,
    scenarios: int | ArrayLike = 1000,
    image: ArrayLike | None = None,
    truth: ArrayLike | None = None,
    seed: int = 0,
) -> Reservoir:
    """Find each cell's share of sand from a water-flood's production and crosswell images.

    Parameters
    ----------
    data, errors : array_like (490,)
        The data in the order and units of `Forward`, and their standard deviations.
    logs : array_like (5 wells, 10 layers)
        0 for shale and 1 for sand: the injector, then the SW, SE, NW and NE producers.
    components : int, default 30
        The principal components of the scenarios that are searched.
    scenarios : int or array_like (count, 10, 20, 20), default 1000
        How many to simulate from the logs and the image; or your own stack, used as it is.
    image : array_like, optional
        A 3-D training image of 0 and 1. By default ours.
    truth : array_like, optional
        The field behind synthetic data.
    seed : int, default 0
        Of the simulation, which is kept in a cache on disk.

    Returns
    -------
    Reduced
        Its `expand` gives the fields, and its headline is `oil_in_place`.

    References
    ----------
    Fernández Martínez, García Gonzalo, Fernández Muñiz, Mariethoz and Mukerji (2010). Posterior
        sampling using particle swarm optimizers and model reduction techniques.
        doi:10.4018/jaec.2010070102

    Examples
    --------
    >>> stack = np.random.default_rng(0).integers(2, size=(4, 10, 20, 20))
    >>> data = Forward()(stack[0])
    >>> problem(data, 0.05 * data, np.ones((5, 10)), scenarios=stack, components=2).names
    ['a1', 'a2']
    """
    return ReservoirSetup(**locals()).problem()


@example_of()
def example(
    seed: int = 0, *, components: int = 30, scenarios: int = 1000, noise: float = 0.05
) -> Reservoir:
    """A five-spot in synthetic channels.

    Parameters
    ----------
    seed : int, default 0
        Picks the noise and the truth, which is cut from other channels than those of the training
        image.
    components : int, default 30
        The principal components of the scenarios that are searched.
    scenarios : int, default 1000
        How many to simulate. They are kept in a cache on disk.
    noise : float, default 0.05
        Gaussian, as a fraction of each datum, up to 0.2. The misfit gives no rate a smaller error
        than that of the mean rate.

    Returns
    -------
    Reduced
        With the true field as `full.truth`.

    References
    ----------
    Fernández Martínez, García Gonzalo, Fernández Muñiz, Mariethoz and Mukerji (2010). Posterior
        sampling using particle swarm optimizers and model reduction techniques.
        doi:10.4018/jaec.2010070102

    Examples
    --------
    >>> example(scenarios=4, components=2).full.truth.shape
    (4000,)
    """
    if not 0 < noise <= 0.2:
        raise ValueError(f"The noise is a fraction above 0 and up to 0.2; got {noise}.")
    truth = channels(whole_number(seed, "seed", 0) + 1)[tuple(map(slice, SHAPE))]
    clean = Forward()(truth)
    data = clean * (1 + noise * np.random.default_rng(seed).standard_normal(clean.size))
    errors = noise * clean
    # Otherwise a well that hardly flows would outweigh all other data.
    for rates in Forward.split(errors)[:2]:
        np.maximum(rates, rates.mean(), out=rates)
    logs = np.array([truth[:, row, column] for row, column in WELLS])
    return problem(data, errors, logs, components=components, scenarios=scenarios, truth=truth)


def _data(forward: Forward, expand: Callable[[Array], Array], terms: int, models: Array) -> Array:
    """Of the swarm's models, or of the smoother's, whose last two scores are the multipliers'."""
    scores = models[:, -2:] if models.shape[1] > terms else np.zeros((len(models), 2))
    pairs = zip(
        expand(models).reshape(-1, *SHAPE), np.exp(_MULTIPLIER_SPREADS * scores), strict=True
    )
    return np.array([forward.with_multipliers(sand, *factors) for sand, factors in pairs])


def _jacobians(forward: Forward, fields: Fields, errors: Array, models: Array) -> Array:
    """Of the smoother's models. They hold on average over a step, more than at the very model."""
    flood, flowing = forward.flood, GROUPS["production"]
    per_sand = np.ptp(rock.POROSITY), np.ptp(np.log(rock.PERMEABILITY))
    result = np.zeros((len(models), DATA, 1 + models.shape[1]))
    for model, sand, rows in zip(models, fields(models), result, strict=True):
        pores, conducts = np.exp(_MULTIPLIER_SPREADS * model[-2:])
        porosity = rock.porosity(sand)
        history = flood.history(pores * porosity, conducts * rock.permeability(sand), _ROUGHLY)
        production = flood.production(history)
        rows[:, 0] = forward.observed(sand, production)

        by_logs = sensitivities(flood, pores * porosity, history, errors[:flowing])
        rows[:flowing, -2:] = np.sum(by_logs, axis=2).T * _MULTIPLIER_SPREADS
        slopes = fields.mean_slopes(model, _STRIDE)
        logs_by_score = np.array([per_sand[0] * slopes / porosity, per_sand[1] * slopes], "f4")
        by_score = by_logs[0] * logs_by_score[0] + by_logs[1] * logs_by_score[1]
        rows[:flowing, 1:-2] = by_score @ fields.by_parameter
        rows[flowing:, :-2] = _imaged(forward, fields, sand, production.water, slopes)
    return result


def _image_jacobians(forward: Forward, fields: Fields, models: Array) -> Array:
    """With no flood: its water changes a velocity by a fifth of the example's noise at most."""
    result = np.zeros((len(models), DATA, 1 + models.shape[1]))
    for model, sand, rows in zip(models, fields(models), result, strict=True):
        water, slopes = CONNATE_WATER + MOVABLE * sand / 2, fields.mean_slopes(model, _STRIDE)
        rows[GROUPS["production"] :, :-2] = _imaged(forward, fields, sand, water, slopes)
    return result


def _imaged(forward: Forward, fields: Fields, sand: Array, water: Array, slopes: Array) -> Array:
    """Each pixel, and its derivatives by the parameters of the fields."""
    sections = []
    for cells in IMAGED:
        shares = np.array([sand[cells], np.zeros(len(cells)), np.ones(len(cells))])
        velocity, of_shale, of_sand = rock.velocity(shares, water.take(cells))
        image = forward.tomography(velocity).ravel()
        by_score = forward.tomography.changes(image, of_shale, of_sand) * slopes[cells]
        sections.append(np.column_stack([image, by_score @ fields.by_parameter[cells]]))
    return np.vstack(sections)


def _unseen_level() -> Array:
    """The share of sand off the two imaged sections may differ from that on them.

    In channels it does so by more than in scenarios of them, whose oil in place is too sure.
    """
    _, row, column = np.indices(SHAPE).reshape(3, -1)
    cells_off = np.minimum(np.abs(row - column), np.abs(row + column + 1 - SHAPE[2]))
    return _UNSEEN_LEVEL * np.minimum(cells_off / _UNSEEN_CELLS, 1)


def channels(seed: int) -> Array:
    return channel_image(_IMAGE_SHAPE, width=_CHANNEL_WIDTH, sand=_SAND, seed=seed)


def _simulate(image: Array, logs: Array, count: int, seed: int) -> Array:
    wells = [
        (layer, *well, facies)
        for well, log in zip(WELLS, logs, strict=True)
        for layer, facies in enumerate(log)
    ]
    return direct_sampling(image, SHAPE, count, wells=wells, stretch=(3, 1, 1), seed=seed)


def _shares(values: ArrayLike, name: str) -> Array:
    array = np.asarray(values)
    if not np.all((array >= 0) & (array <= 1)):
        raise ValueError(f"The {name} must hold 0 for shale and 1 for sand; recode other values.")
    return array


def _oil_in_place(sand: Array) -> Array:
    return rock.porosity(sand).sum(axis=-1) * np.prod(CELL) * (1 - CONNATE_WATER) / 1000
