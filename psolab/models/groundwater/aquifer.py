"""Transmissivity from heads in wells, as a reduced problem."""

from collections.abc import Sequence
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
from psolab.models.groundwater.flow import Forward
from psolab.models.groundwater.geology import SAND, as_log_transmissivity, simulate
from psolab.models.scenarios.marginals import GENTLE_BANKS, Fields
from psolab.models.scenarios.prior import FRUGAL, Prior, prior_from
from psolab.swarm.search import whole_number

SHAPE = (100, 100)
# The example's heads are measured from the base of a confined layer 3 m thick.
WEST, EAST = 4.0, 3.0
NOISE = 0.005  # m
USUAL_ERROR = 0.01  # m: of a dipped well with a levelled casing
SECONDS_A_DAY = 86_400


class Aquifer(Reduced):
    """`flow` is the forward model in cells, and `scenarios` the prior behind the basis."""

    title = "Aquifer"
    defaults = FRUGAL | {"iterations": 30, "tolerance": 0.01, "size": 300}

    _further: ClassVar[dict[str, str]] = {"level": "level of all cells (score)"}

    setup: "AquiferSetup"

    def __init__(self, setup: "AquiferSetup", scenarios: Prior) -> None:
        flow, site = setup.flow(scenarios.basis.shape)
        self.flow, self.scenarios, self.cell, self.site = flow, scenarios, setup.cell, site
        at_site = partial(_transmissivity, int(np.ravel_multi_index(site, flow.shape)))
        label = "planned well's transmissivity"
        full = Problem(
            flow,
            Likelihood.of(setup.heads, setup.errors, "all"),
            np.full((scenarios.basis.mean.size, 2), [scenarios.low, scenarios.high]),
            batch=True,
            quantities={"site_transmissivity": Quantity(at_site, label, "m²/day", log=True)},
            truth=None if setup.truth is None else np.ravel(setup.truth),
        )
        self._fields = fields = Fields(scenarios.basis, scenarios.values)
        self.jacobians = partial(_jacobians, flow, fields)
        super().__init__(full, scenarios.basis, setup.components)


@dataclass(frozen=True, eq=False)
class AquiferSetup(Setup[Prior, Aquifer]):
    builder = "groundwater.problem"
    heads: ArrayLike
    wells: ArrayLike
    west: float
    east: float
    pumping: ArrayLike
    components: int
    scenarios: int | ArrayLike
    geology: str
    image: ArrayLike | None
    logs: ArrayLike | None
    shape: Sequence[int]
    cell: float
    site: Sequence[int] | None
    truth: ArrayLike | None
    seed: int
    errors: ArrayLike | None = None

    def resolve(self) -> Prior:
        own = _own_stack(self.scenarios)
        grid = tuple(self.shape) if own is None else own.shape[1:]
        self.flow(grid)  # refuses bad wells before the long simulation
        if own is None:
            count = whole_number(self.scenarios, "scenarios", 2)
            seed = whole_number(self.seed, "seed", 0)
            image, logs = (x if x is None else np.asarray(x) for x in (self.image, self.logs))
            key = self.geology, image, grid, logs, count, seed
            return prior_from(partial(simulate, *key), key, self.components, GENTLE_BANKS)
        if self.image is not None or self.logs is not None:
            raise ValueError("Your own scenarios are used as they are; leave out image and logs.")
        return prior_from(
            lambda: as_log_transmissivity(own), ["aquifer", own], self.components, GENTLE_BANKS
        )

    def assemble(self, resolved: Prior) -> Aquifer:
        return Aquifer(self, resolved)

    def flow(self, grid: tuple[int, ...]) -> tuple[Forward, tuple[int, int]]:
        """The forward model on a grid, and the cell of the planned well."""
        flow = Forward(grid, self.wells, self.pumping, west=self.west, east=self.east)
        if np.shape(self.heads) != (len(flow.wells),):
            raise ValueError(f"Give one head for each of the {len(flow.wells)} wells.")
        row, column = np.multiply(grid, [3, 5]) // 8 if self.site is None else self.site
        if not (0 <= row < grid[0] and 0 <= column < grid[1] and 0 < self.cell < np.inf):
            raise ValueError(
                f"The site must be inside the {grid} grid, and the cell's side positive."
            )
        return flow, (int(row), int(column))


@suggesting
def problem(
    heads: ArrayLike,
    wells: ArrayLike,
    *,
    west: float,
    east: float,
    pumping: ArrayLike = 0.0,
    errors: ArrayLike = USUAL_ERROR,
    components: int = 30,
    scenarios: int | ArrayLike = 2000,
    geology: str = "channels",
    image: ArrayLike | None = None,
    logs: ArrayLike | None = None,
    shape: Sequence[int] = SHAPE,
    cell: float = 1.0,
    site: Sequence[int] | None = None,
    truth: ArrayLike | None = None,
    seed: int = 0,
) -> Aquifer:
    """Find the log10 transmissivity (m²/s) of an aquifer from the heads in its wells.

    Parameters
    ----------
    heads : array_like (n_wells,)
        In metres.
    wells : array_like (n_wells, 2)
        (row, column) pairs, counted from 0 in the south-west.
    west, east : float
        The heads in metres that are held on those edges.
    pumping : float or array_like (n_wells,), default 0
        What each well takes out, in m³/s.
    errors : float or array_like (n_wells,), default 0.01
        The heads' standard deviations in metres. They serve the ranges, and not the misfit.
    components : int, default 30
        The principal components of the scenarios that are searched.
    scenarios : int or array_like (count, rows, columns), default 2000
        How many to simulate, or your own stack. Stacks and images hold facies codes (0 is clay, the
        highest is sand) or log10 transmissivity.
    geology : {"channels", "gaussian"}, default "channels"
        Simulate by direct sampling of a training image, or as Gaussian fields.
    image : array_like, optional
        The training image of the channels. By default ours.
    shape : (rows, columns), default (100, 100)
        The grid to simulate on.
    logs : array_like, optional
        Rows of (row, column, log10 transmissivity) for simulations to honour.
    cell : float, default 1
        A cell's side in metres.
    site : (row, column), optional
        The cell of a planned well, whose transmissivity is the headline. By default three eighths
        of the way north and five eighths east.
    truth : array_like, optional
        The field behind synthetic data.
    seed : int, default 0
        Of the simulation, which is kept in a cache on disk.

    Returns
    -------
    Reduced
        Its `expand` gives the fields.

    References
    ----------
    Fernández Martínez, García Gonzalo, Fernández Muñiz, Mariethoz and Mukerji (2010). Posterior
        sampling using particle swarm optimizers and model reduction techniques.
        doi:10.4018/jaec.2010070102

    Examples
    --------
    >>> small = {"shape": (8, 8), "geology": "gaussian", "scenarios": 20, "components": 3}
    >>> problem([3.7, 3.2], [(4, 2), (4, 6)], west=4, east=3, **small).names
    ['a1', 'a2', 'a3']
    """
    return AquiferSetup(**locals()).problem()


@example_of()
def example(
    seed: int = 0,
    *,
    components: int = 30,
    scenarios: int | ArrayLike = 2000,
    geology: str = "channels",
    image: ArrayLike | None = None,
    shape: Sequence[int] = SHAPE,
) -> Aquifer:
    """Nine heads, with 5 mm of noise, in a synthetic aquifer whose middle well struck sand.

    Parameters
    ----------
    seed : int, default 0
        Picks the noise and the truth, which is never among the scenarios: it is one more
        simulation, or is withheld from your own stack.
    components : int, default 30
        The principal components of the scenarios that are searched.
    scenarios : int or array_like (count, rows, columns), default 2000
        How many to simulate, or your own stack. Stacks and images hold facies codes (0 is clay, the
        highest is sand) or log10 transmissivity.
    geology : {"channels", "gaussian"}, default "channels"
        Simulate by direct sampling of a training image, or as Gaussian fields.
    image : array_like, optional
        The training image of the channels. By default ours.
    shape : (rows, columns), default (100, 100)
        The grid to simulate on.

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
    >>> example(shape=(8, 8), geology="gaussian", scenarios=20, components=3).data.shape
    (9,)
    """
    seed = whole_number(seed, "seed", 0)
    own, logs = _own_stack(scenarios), None
    if own is None:
        logs = np.array([[shape[0] // 2, shape[1] // 2, SAND]])
        if image is not None:
            image = np.asarray(image)
            logs[0, 2] = as_log_transmissivity(image).max()
        truth = simulate(geology, image, shape, logs, 1, seed + 1)[0]
    else:
        truth = as_log_transmissivity(own)[seed % len(own)]
        scenarios = np.delete(own, seed % len(own), axis=0)
    rows, columns = truth.shape
    wells = [[rows * north // 4, columns * east // 4] for north in (1, 2, 3) for east in (1, 2, 3)]
    heads = Forward(truth.shape, wells, west=WEST, east=EAST)(truth)
    heads += np.random.default_rng(seed).normal(0, NOISE, len(wells))
    return problem(
        heads,
        wells,
        west=WEST,
        east=EAST,
        errors=NOISE,
        components=components,
        scenarios=scenarios,
        geology=geology,
        image=image,
        logs=logs,
        shape=truth.shape,
        truth=truth,
    )


def _own_stack(scenarios: int | ArrayLike) -> Array | None:
    stack = np.asarray(scenarios)
    if stack.ndim == 0:
        return None
    if stack.ndim != 3 or len(stack) < 2:
        raise ValueError(
            f"Stack two or more scenarios as (count, rows, columns); got shape {stack.shape}."
        )
    return stack


def _jacobians(flow: Forward, fields: Fields, models: Array) -> Array:
    rows = []
    for few in np.array_split(models, -(-len(models) // 4)):  # all at once would fill the memory
        heads, by_cell = map(np.array, zip(*map(flow.sensitivities, fields(few)), strict=True))
        rows.append(np.concatenate([heads[..., None], fields.chained(few, by_cell)], axis=2))
    return np.concatenate(rows)


def _transmissivity(cell: int, fields: Array) -> Array:
    return SECONDS_A_DAY * 10 ** fields[:, cell]
