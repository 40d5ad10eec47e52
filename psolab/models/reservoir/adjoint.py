"""How a flood's wells respond to each cell's rock, found by going back through its history.

The derivatives only steer a search, and are good to about a third: each period is linearised as
one implicit step, and the pressures are solved roughly. Arrays have a row for each cell and a
column for each datum, or for each mixture of data.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psolab.arrays import Array
from psolab.models.reservoir import sweeps
from psolab.models.reservoir.flood import Flood, Moment, fluidity, water_share

# Late data see an early period in much the same ways, so only this many mixtures of them go back.
_CARRIED = 7
_RESIDUAL = 0.03  # of the greatest load, at which an adjoint pressure counts as solved
_NUDGE = 1e-6


class Sensitivities(NamedTuple):
    """(data, cells), by the logarithms. The data are the oil rates, the liquid's, the pressures."""

    by_porosity: Array
    by_permeability: Array


def sensitivities(
    flood: Flood, porosity: Array, history: list[Moment], errors: Array
) -> Sensitivities:
    """The data's `errors` say which of them matter most."""
    movable, periods, wells = flood.movable(porosity), len(flood.days), len(flood.producers)
    oil, liquid, pressure = np.split(np.arange(len(errors)), [periods * wells, 2 * periods * wells])
    by_period = np.hstack([rows.reshape(periods, -1) for rows in (oil, liquid, pressure)])
    data_at = [by_period[0, :0], *by_period]  # nothing is read at the start
    by_swept, mixtures = np.zeros((movable.size, 0), "f4"), np.zeros((0, len(errors)), "f4")
    found = []
    for period in reversed(range(periods + 1)):
        now, later, rows = history[period], history[min(period + 1, periods)], data_at[period]
        mixtures = np.vstack([mixtures, np.diag(errors)[rows]], dtype="f4")
        by_water = np.pad(by_swept, ((0, 0), (0, len(rows))))
        by_outflow, direct = np.zeros((2, *by_water.shape), "f4")
        by_pressure = np.zeros(len(mixtures), "f4")
        if period:
            parts = (part[..., -len(rows) :] for part in (by_outflow, direct, by_pressure))
            _read_wells(flood, now, 1 / errors[rows], *parts)
        flow, speeds = now.flow, flood.period * _slope(water_share, later.swept).round(9)
        downstream_first = np.argsort(flow.field)
        sweeps.upstream(
            flood.strides, downstream_first, flow.across, flow.produced, movable, speeds, by_water
        )
        by_mobility = _by_mobility(
            flood, now, later.passed.round(9), by_water, by_outflow, by_pressure
        )

        by_swept = by_water * _column(movable)
        found.append((mixtures.T, by_swept * _column(now.swept - later.swept), by_mobility))
        by_swept += direct + by_mobility * _column(
            _slope(fluidity, now.swept) / fluidity(now.swept)
        )
        axes = np.linalg.eigh(by_swept.T @ by_swept)[1][:, -_CARRIED:]
        by_swept, mixtures = by_swept @ axes, axes.T @ mixtures
    unmix, *by_logs = map(np.hstack, zip(*found, strict=True))
    return Sensitivities(*(unmix @ each.T for each in by_logs))


def _read_wells(
    flood: Flood, now: Moment, weights: Array, by_outflow: Array, by_swept: Array, by_bars: Array
) -> None:
    """Fill in how this moment's own data change with its flows, saturations and log pressure."""
    for oil, cells in enumerate(flood.producers):
        swept, liquid = now.swept[cells], oil + len(flood.producers)
        by_outflow[cells, oil] = weights[oil] * (1 - water_share(swept))
        by_outflow[cells, liquid] = weights[liquid]
        by_swept[cells, oil] = -weights[oil] * now.flow.produced[cells] * _slope(water_share, swept)
    by_bars[-1] = weights[-1] * now.flow.pressure


def _by_mobility(
    flood: Flood, now: Moment, passed: Array, by_water: Array, by_outflow: Array, by_bars: Array
) -> Array:
    """By each cell's log mobility, from the change with its water, its outflow and the pressure.

    A link that conducts better carries more, draws that from the others (`potential`), and lowers
    the pressure that the fixed rate needs (`by_rate`).
    """
    flow, network = now.flow, now.flow.network
    wells = np.flatnonzero(network.inlet + network.outlet)
    by_inflow = by_water[wells] * (flood.period - passed[wells, None])
    by_outflow, inflow, outflow = by_outflow[wells], flow.injected[wells], flow.produced[wells]
    potential, by_rate = np.zeros_like(by_water), by_bars.copy()
    potential[wells] = network.outlet[wells, None] * by_outflow
    potential[wells] -= network.inlet[wells, None] * by_inflow
    by_rate += inflow @ by_inflow + outflow @ by_outflow
    faces = flood.strides, network.ahead, flow.across, passed, by_water
    sweeps.face_loads(*faces, potential, by_rate)
    sweeps.solve_many(flood.strides, network.ahead, network.diagonal, _RESIDUAL, potential)
    by_rate /= flood.rate

    result, share = np.zeros_like(by_water), flow.field[wells, None]
    result[wells] = inflow[:, None] * (by_inflow + potential[wells] - (1 - share) * by_rate)
    result[wells] += outflow[:, None] * (by_outflow - potential[wells] - share * by_rate)
    sweeps.face_gains(*faces, potential, by_rate, flow.field, network.mobility, result)
    return result


def _slope(function: Callable[[Array], Array], values: Array) -> Array:
    return (function(values + _NUDGE) - function(values - _NUDGE)) / (2 * _NUDGE)


def _column(values: Array) -> Array:
    """Rounded, since the traces of water ahead of a front would be slow subnormal numbers."""
    return values.round(9).astype("f4")[:, None]
