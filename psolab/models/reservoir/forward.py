"""The chain from sand and shale to production curves and crosswell images."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.models.reservoir import rock
from psolab.models.reservoir.flood import Flood, Production
from psolab.models.reservoir.tomography import Tomography

SHAPE = (10, 20, 20)  # layers from the top, rows from the south, columns from the west
CELL = (5.0, 10.0, 10.0)  # m
INJECTOR = (10, 10)
PRODUCERS = {"SW": (0, 0), "SE": (0, 19), "NW": (19, 0), "NE": (19, 19)}
WELLS = (INJECTOR, *PRODUCERS.values())
SECTIONS = ("SW to NE", "NW to SE")
RATE = 100.0  # m³/day
DAYS = 1000.0
PERIODS = 10
_NUMBERS, _ALONG = np.arange(np.prod(SHAPE)).reshape(SHAPE), np.arange(SHAPE[2])
IMAGED = np.array([_NUMBERS[:, rows, _ALONG].ravel() for rows in (_ALONG, _ALONG[::-1])])  # cells
GROUPS = {"production": PERIODS * (2 * len(PRODUCERS) + 1), "images": IMAGED.size}
DATA = sum(GROUPS.values())


class Survey(NamedTuple):
    """The data of one reservoir, by kind."""

    oil: Array  # (periods, producers) m³/day
    liquid: Array  # (periods, producers) m³/day
    pressure: Array  # (periods,) bar
    velocity: Array  # (sections, layers, columns) m/s, as imaged after the flood


class Forward:
    """The data of a five-spot water-flood from each cell's share of sand.

    The grid has 10 layers of 20 × 20 cells, each 5 m thick and 10 m wide. The data are the wells'
    rates and pressure over 1000 days, and then two crosswell images.

    References
    ----------
    Fernández Martínez, García Gonzalo, Fernández Muñiz, Mariethoz and Mukerji (2010). Posterior
        sampling using particle swarm optimizers and model reduction techniques.
        doi:10.4018/jaec.2010070102

    Examples
    --------
    >>> survey = Forward.split(Forward()(np.ones((10, 20, 20))))
    >>> survey.liquid.sum(axis=1).round()[:3], survey.velocity.shape
    (array([100., 100., 100.]), (2, 10, 20))
    """

    def __init__(self) -> None:
        self.flood = Flood(SHAPE, CELL, INJECTOR, list(PRODUCERS.values()), RATE, DAYS, PERIODS)
        shale = float(rock.velocity(np.array(0.0), np.array(1.0)))
        diagonal = float(np.hypot(CELL[1], CELL[2]))
        self.tomography = Tomography((SHAPE[0], SHAPE[2]), (CELL[0], diagonal), shale)

    def __call__(self, sand: ArrayLike) -> Array:
        """The data of one reservoir, or of a batch.

        Parameters
        ----------
        sand : array_like (..., 10, 20, 20) or (..., 4000)
            Each cell's share of sand, 0 to 1: layers from the top, rows from the south, columns
            from the west.

        Returns
        -------
        ndarray (..., 490)
            `split` names them.
        """
        fields = np.asarray(sand, dtype=float)
        if fields.shape[-3:] == SHAPE:
            fields = fields.reshape(*fields.shape[:-3], -1)
        if fields.shape[-1:] != (np.prod(SHAPE),) or not np.all((fields >= 0) & (fields <= 1)):
            raise ValueError(f"Give each cell's share of sand, 0 to 1, on a grid of shape {SHAPE}.")
        data = [self.with_multipliers(field) for field in fields.reshape(-1, *SHAPE)]
        return np.reshape(data, (*fields.shape[:-1], -1))

    @staticmethod
    def split(data: Array) -> Survey:
        """Name the data of one reservoir.

        Parameters
        ----------
        data : ndarray (490,)
            As a call returns them.

        Returns
        -------
        Survey
            Views of them: `oil` and `liquid` (periods, producers) in m³/day, `pressure` (periods,)
            in bar, and `velocity` (sections, layers, columns) in m/s.
        """
        rates = PERIODS * len(PRODUCERS)
        oil, liquid, pressure, velocity = np.split(data, np.cumsum([rates, rates, PERIODS]))
        images = velocity.reshape(len(SECTIONS), SHAPE[0], -1)
        return Survey(oil.reshape(PERIODS, -1), liquid.reshape(PERIODS, -1), pressure, images)

    def with_multipliers(self, sand: Array, pores: float = 1.0, permeability: float = 1.0) -> Array:
        """One grid's data, if the flood meets so many times its pore volume and permeability."""
        production = self.flood(pores * rock.porosity(sand), permeability * rock.permeability(sand))
        return self.observed(sand, production)

    def observed(self, sand: Array, production: Production) -> Array:
        """One grid's data, given its flood."""
        sections = rock.velocity(sand.take(IMAGED), production.water.take(IMAGED))
        images = np.array([self.tomography(section) for section in sections])
        survey = Survey(production.oil, production.liquid, production.pressure, images)
        return np.concatenate([part.ravel() for part in survey])
