"""Transmissivity from heads in wells, as a reduced problem."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, interval
from psolab.inverse.recipe import rebuildable
from psolab.inverse.reduction import Reduced
from psolab.inverse.views import Findings
from psolab.models.groundwater import views
from psolab.models.groundwater.flow import Forward
from psolab.models.groundwater.geology import SAND, Geology, as_log_transmissivity
from psolab.models.scenarios.prior import Prior, prior_from
from psolab.models.scenarios.views import marginals_chart, missed_truth
from psolab.swarm.search import whole_number

SHAPE = (100, 100)
# The example's heads are measured from the base of a confined layer 3 m thick.
WEST, EAST = 4.0, 3.0
NOISE = 0.005  # m
SECONDS_A_DAY = 86_400


class Aquifer(Reduced):
    """`flow` is the forward model in cells, and `scenarios` the prior behind the basis."""

    title = "Aquifer"
    defaults = {  # noqa: RUF012
        "member": "CP",
        "particles": 20,
        "iterations": 75,
        "tolerance": 0.01,
        "polish": False,
        "ranges": "swarm",
        "size": 200,
    }

    def __init__(
        self,
        flow: Forward,
        heads: ArrayLike,
        scenarios: Prior,
        components: int,
        cell: float,
        site: tuple[int, int],
        truth: Array | None,
    ) -> None:
        self.flow, self.scenarios, self.cell, self.site = flow, scenarios, cell, site
        at_site = partial(_transmissivity, int(np.ravel_multi_index(site, flow.shape)))
        label = "transmissivity at the planned well"
        full = Problem(
            flow,
            heads,
            np.full((scenarios.basis.mean.size, 2), [scenarios.low, scenarios.high]),
            batch=True,
            quantities={"site_transmissivity": Quantity(at_site, label, "m²/day", log=True)},
            truth=truth,
        )
        super().__init__(full, scenarios.basis, components)

    def data_table(self) -> dict[str, Array]:
        north, east = self.cell * (self.flow.wells.T + 0.5)
        return {"east (m)": east, "north (m)": north, "head (m)": self.data}

    def data_charts(self, findings: Findings) -> list[Chart]:
        return [views.heads_chart(self, findings)]

    def model_charts(self, findings: Findings) -> list[Chart]:
        return views.maps(self, findings)

    def appraisal_charts(self, findings: Findings) -> list[Chart]:
        return [marginals_chart(self, findings)]

    def conclusion(self, ensemble: Ensemble) -> str:
        low, high = ensemble.interval(0.9, "site_transmissivity")
        span = interval(low, high, "m²/day")
        return f"At the planned well (◇) the transmissivity lies {span} (5 to 95%)."

    def cautions(self, ensemble: Ensemble) -> list[str]:
        return missed_truth(self, ensemble)

    def assumptions(self) -> list[str]:
        prior = f"ground like that of {self.scenarios.size:,} scenarios"
        return ["steady confined flow", prior, *super().assumptions()]

    def tables(self, ensemble: Ensemble) -> dict[str, dict[str, Array]]:
        north, east = self.cell * (np.indices(self.flow.shape).reshape(2, -1) + 0.5)
        fields = self.expanded(ensemble)
        columns = {
            "east (m)": east,
            "north (m)": north,
            f"mean log10 T ({ensemble.label})": fields.mean(),
            f"std log10 T ({ensemble.label})": fields.std(),
        }
        return {"maps": columns}


@rebuildable
def problem(
    heads: ArrayLike,
    wells: ArrayLike,
    *,
    west: float,
    east: float,
    pumping: ArrayLike = 0.0,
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
    """Find log10 transmissivity (m²/s) from `heads` (m) at `wells`, given as (row, column).

    `west`, `east` and `pumping` are as in `Forward`; `cell` is a cell's side in m. `scenarios` is
    your own stack `(count, rows, columns)`, or how many to simulate with `seed` on a grid of
    `shape`: "channels" from a training `image` (by default ours), or "gaussian" fields. Stacks and
    images hold facies codes (0 is clay, the highest is sand) or log10 transmissivity. `logs` are
    rows of (row, column, log10 transmissivity) for simulations to honour. `site` is the cell of a
    planned well, whose transmissivity is the headline.
    """
    own = _own_stack(scenarios)
    grid = tuple(shape) if own is None else own.shape[1:]
    flow = Forward(grid, wells, pumping, west=west, east=east)
    if np.shape(heads) != (len(flow.wells),):
        raise ValueError(f"Give one head for each of the {len(flow.wells)} wells.")
    row, column = np.multiply(grid, [3, 5]) // 8 if site is None else site
    if not (0 <= row < grid[0] and 0 <= column < grid[1] and 0 < cell < np.inf):
        raise ValueError(f"The site must be inside the {grid} grid, and the cell's side positive.")

    if own is None:
        count, seed = whole_number(scenarios, "scenarios", 2), whole_number(seed, "seed", 0)
        source = _geology(geology, image, grid, logs)
        key = [geology, source.image, grid, source.logs, count, seed]
        prior = prior_from(partial(source.simulate, count, seed), key, components)
    elif image is not None or logs is not None:
        raise ValueError("Your own scenarios are used as they are; leave out image and logs.")
    else:
        prior = prior_from(lambda: as_log_transmissivity(own), ["aquifer", own], components)
    field = None if truth is None else np.ravel(truth)
    return Aquifer(flow, heads, prior, components, cell, (int(row), int(column)), field)


@rebuildable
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

    `seed` picks the truth, which is never among the scenarios: it is one more simulation, or is
    withheld from your own stack. The other arguments are those of `problem`.
    """
    seed = whole_number(seed, "seed", 0)
    own, logs = _own_stack(scenarios), None
    if own is None:
        logs = np.array([[shape[0] // 2, shape[1] // 2, SAND]])
        if image is not None:
            logs[0, 2] = as_log_transmissivity(image).max()
        truth = _geology(geology, image, tuple(shape), logs).simulate(1, seed + 1)[0]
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


def _geology(
    kind: str, image: ArrayLike | None, shape: tuple[int, ...], logs: ArrayLike | None
) -> Geology:
    arrays = [None if given is None else np.asarray(given) for given in (image, logs)]
    return Geology(kind, arrays[0], tuple(map(int, shape)), arrays[1])


def _transmissivity(cell: int, fields: Array) -> Array:
    return SECONDS_A_DAY * 10 ** fields[:, cell]
