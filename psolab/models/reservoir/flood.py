"""An incompressible water-flood: implicit pressure, explicit upwind saturation.

There is no gravity and no capillary pressure. Relative permeabilities are quadratic in the
share of the movable oil that water has replaced, called `swept` here.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from psolab.arrays import Array
from psolab.models.reservoir.stencils import conjugate_gradients, upwind_steps

CONNATE_WATER = 0.2
RESIDUAL_OIL = 0.2
MOVABLE = 1 - CONNATE_WATER - RESIDUAL_OIL
WATER_VISCOSITY = 0.5  # cP
OIL_VISCOSITY = 2.5
VERTICAL_SHARE = 0.1  # of the horizontal permeability
WELL_RADIUS = 0.1  # m
DARCY = 0.008527  # m³/day from mD, m, bar and cP


class Production(NamedTuple):
    """The wells at the end of each period, and the reservoir at the end of the last."""

    oil: Array  # (periods, producers) m³/day
    liquid: Array  # (periods, producers) m³/day of oil and water
    pressure: Array  # (periods,) bar at the injector, above the producers
    water: Array  # (layers, rows, columns) saturation
    recovered: float  # m³ of oil in all


class Network(NamedTuple):
    """Conductances in m³/day per bar."""

    ahead: Array  # (axes, cells) to the next cell
    behind: Array
    inlet: Array  # each cell's to the injector
    outlet: Array
    mobility: Array

    @property
    def diagonal(self) -> Array:
        return self.inlet + self.outlet + (self.ahead + self.behind).sum(axis=0)


class Flow(NamedTuple):
    across: Array  # (axes, cells) to the next cell
    injected: Array  # each cell
    produced: Array
    pressure: float
    field: Array  # each cell's pressure as a share of the injector's
    network: Network


class Moment(NamedTuple):
    """The reservoir at the start, or at the end of a period."""

    swept: Array
    passed: Array  # each cell's water share, summed over the days of that period
    flow: Flow


def water_share(swept: Array) -> Array:
    """The fractional flow of water."""
    water = swept * swept
    return water / (water + WATER_VISCOSITY / OIL_VISCOSITY * (1 - swept) ** 2)


def fluidity(swept: Array) -> Array:
    """Both fluids' relative permeabilities over their viscosities."""
    return swept**2 / WATER_VISCOSITY + (1 - swept) ** 2 / OIL_VISCOSITY


# The fastest wave that a cell can still carry as it is swept further, or back by the margin.
_SWEPT = np.linspace(0, 1, 201)
_FASTEST_AHEAD = 1.01 * np.maximum.accumulate(np.gradient(water_share(_SWEPT), _SWEPT)[::-1])[::-1]
_MARGIN = 0.1
_RESIDUAL = 1e-9  # of the load, at which a pressure counts as solved
_STEPS_IN_A_STRETCH = 25


class Flood:
    """One injector at a fixed `rate` (m³/day) and producers at one pressure, open in all layers.

    `shape` is (layers, rows, columns) and `cell` the size in m along the same axes. Wells are
    (row, column). The pressure is solved anew for each of the `periods` that make up `days`.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        cell: tuple[float, float, float],
        injector: tuple[int, int],
        producers: Sequence[tuple[int, int]],
        rate: float,
        days: float,
        periods: int,
    ) -> None:
        self.shape, self.rate, self.period = shape, rate, days / periods
        self.days = self.period * np.arange(1, periods + 1)
        self._volume = float(np.prod(cell))
        area_per_length = self._volume / np.square(cell) * [VERTICAL_SHARE, 1, 1]
        has_next = np.indices(shape).reshape(3, -1) < np.reshape(shape, (3, 1)) - 1
        self._faces = DARCY * area_per_length[:, None] * has_next
        self.strides = np.array([shape[1] * shape[2], shape[2], 1], np.int64)
        cells = np.arange(np.prod(shape)).reshape(shape)
        self._next = (cells.ravel() + self.strides[:, None]) % cells.size
        self._previous = (cells.ravel() - self.strides[:, None]) % cells.size
        self._previous += cells.size * np.arange(3)[:, None]
        self._injector = cells[:, injector[0], injector[1]]
        self.producers = np.array([cells[:, row, column] for row, column in producers])
        # Peaceman: a cell's pressure is the one found at this distance from its well.
        radius = 0.14 * np.hypot(cell[1], cell[2])
        self._well_index = DARCY * 2 * np.pi * cell[0] / np.log(radius / WELL_RADIUS)

    def __call__(self, porosity: Array, permeability: Array) -> Production:
        """Flood one reservoir; permeability is in mD."""
        return self.production(self.history(porosity, permeability))

    def history(
        self, porosity: Array, permeability: Array, residual: float = _RESIDUAL
    ) -> list[Moment]:
        movable, permeability = self.movable(porosity), permeability.ravel()
        dry = np.zeros(movable.size)
        moments = [Moment(dry, dry, self._flow(permeability, dry, dry, residual))]
        for _ in self.days:
            swept, _, flow = moments[-1]
            swept, passed = self._advance(swept, movable, flow)
            flow = self._flow(permeability, swept, flow.field, residual)
            moments.append(Moment(swept, passed, flow))
        return moments

    def production(self, history: list[Moment]) -> Production:
        oil, liquid, pressure, recovered = [], [], [], 0.0
        for before, (swept, passed, flow) in pairwise(history):
            recovered += self.period * self.rate - float(before.flow.produced @ passed)
            rates = flow.produced[self.producers]
            oil.append(np.sum(rates * (1 - water_share(swept[self.producers])), axis=1))
            liquid.append(rates.sum(axis=1))
            pressure.append(flow.pressure)
        water = CONNATE_WATER + MOVABLE * swept.reshape(self.shape)
        return Production(np.array(oil), np.array(liquid), np.array(pressure), water, recovered)

    def movable(self, porosity: Array) -> Array:
        """Each cell's m³ of oil that water can replace."""
        return MOVABLE * self._volume * porosity.ravel()

    def _flow(self, permeability: Array, swept: Array, guess: Array, residual: float) -> Flow:
        """The flow under one bar, scaled to the injection rate: it is linear in the pressure."""
        mobility = permeability * fluidity(swept)
        inlet, outlet = np.zeros((2, swept.size))
        inlet[self._injector] = self._well_index * mobility[self._injector]
        outlet[self.producers] = self._well_index * mobility[self.producers]
        resistance = 0.5 / mobility  # of half a cell
        ahead = self._faces / (resistance + self._of_next(resistance))
        network = Network(ahead, self._of_previous(ahead), inlet, outlet, mobility)
        stencil, field = (network.diagonal, -ahead, -network.behind, self.strides), guess.copy()
        conjugate_gradients(*stencil, inlet, field, residual)
        across, injected = ahead * (field - self._of_next(field)), inlet * (1 - field)
        bars = self.rate / injected.sum()
        return Flow(bars * across, bars * injected, bars * outlet * field, bars, field, network)

    def _advance(self, swept: Array, movable: Array, flow: Flow) -> tuple[Array, Array]:
        """The state one period on, and each cell's water share summed over its days."""
        onward, back = np.maximum(flow.across, 0), np.maximum(-flow.across, 0)
        flushing = ((onward + self._of_previous(back)).sum(axis=0) + flow.produced) / movable
        stencil = -flushing, back / movable, self._of_previous(onward) / movable, self.strides
        source, ratio = flow.injected / movable, WATER_VISCOSITY / OIL_VISCOSITY

        remaining, swept, passed = self.period, swept.copy(), np.zeros(swept.size)
        while remaining > 0:
            # No wave may cross a whole cell in one step. The fastest cells, at the injector,
            # soon hold only slow waves, so the step is chosen anew after each stretch.
            limit = 1 / np.max(flushing * np.interp(swept - _MARGIN, _SWEPT, _FASTEST_AHEAD))
            stretch = min(remaining, _STEPS_IN_A_STRETCH * limit)
            steps = min(int(np.ceil(remaining / limit)), _STEPS_IN_A_STRETCH)
            upwind_steps(*stencil, source, ratio, stretch / steps, steps, swept, passed)
            remaining -= stretch
        return swept.clip(0, 1), passed

    def _of_next(self, values: Array) -> Array:
        """(axes, cells). Beyond a wall it is some other cell's, which no face lets count."""
        return values.take(self._next)

    def _of_previous(self, faces: Array) -> Array:
        """For each cell, the values of the faces that lead to it."""
        return faces.take(self._previous)
