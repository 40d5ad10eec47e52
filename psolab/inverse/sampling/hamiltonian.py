"""Hamiltonian moves of layered models.

The models that fit lie in a thin, curved sheet of some twenty dimensions. Moves of one layer at a
time take thousands of steps to cross it; a trajectory that follows the gradient takes a few dozen.
The gradient is rough, but only the exact energy decides whether a move is kept, so the sample is
exact.
"""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.free_layers import FreeLayers
from psolab.inverse.layering import Layers

_SHIFT_PACE = 0.5  # shifts are pinned more tightly than layers, so they move more slowly


def trajectory(
    problem: FreeLayers,
    layers: Layers,
    shifts: Array,
    levels: Array,
    inverse_temperature: float,
    step: float,
    leaps: int,
    rng: np.random.Generator,
) -> tuple[Layers, Array, Array]:
    """New layers and shifts after so many leapfrog steps, and the fall of the kinetic energy."""
    order = np.argsort(-layers.counts, kind="stable")  # the recursion then skips empty layers
    counts, values, thicknesses, shifts, levels = (
        array.take(order, axis=-1) for array in (*layers, shifts, levels)
    )
    most, single, likelihood = len(values), np.float32, problem.likelihood
    finite = (thicknesses > 0).astype(single)
    start = np.vstack([values, np.log(thicknesses + 1 - finite), shifts])
    # Each coordinate's step. The noisier a model takes the data to be, the wider its sheet is.
    paces = np.vstack(
        [np.arange(most)[:, None] < counts, finite, np.full_like(shifts, _SHIFT_PACE)]
    )
    paces = paces * step * np.exp(levels) * rng.uniform(0.6, 1.2, len(counts))[order]
    paces = paces.astype(single)

    assert likelihood.errors is not None
    weights = (np.exp(-levels) / likelihood.errors[:, None]).astype(single)
    data, shifted = likelihood.data[:, None].astype(single), problem.nuisance.shifted.astype(single)
    last = (counts - 1) * len(counts) + np.arange(len(counts))

    def force(at: Array) -> Array:
        here, offsets = (
            Layers(counts, at[:most], np.exp(at[most : 2 * most]) * finite),
            at[2 * most :],
        )
        predicted, adjoint = problem.earth.roughly(*here.columns())
        residuals = predicted - data
        if len(offsets):
            residuals += shifted.T @ offsets
        pulls = likelihood.derivatives(residuals * weights) * weights * single(inverse_temperature)
        of_data = adjoint(pulls)
        by_value, by_thickness = problem.layering.gradients(here.values, here.thicknesses, finite)
        by_value[:-1] += of_data[0][:-1]
        by_value.reshape(-1)[last] += of_data[0][-1]
        by_thickness[:-1] += of_data[1]
        if len(problem.drilled):
            by_thickness += inverse_temperature * problem.misses(here)[1]
        by_shift = (
            shifted @ pulls + problem.nuisance.gradients(offsets) if len(offsets) else offsets
        )
        return np.concatenate([by_value, by_thickness, by_shift], dtype=single) * paces

    at = start.astype(single)
    origin, momenta = at.copy(), rng.standard_normal(at.shape, single).take(order, 1) * (paces > 0)
    before = (momenta**2).sum(axis=0)
    for leap in range(leaps):
        momenta -= force(at) * single(1 if leap else 0.5)
        at += paces * momenta
    momenta -= force(at) / 2
    end, finite, fall = (
        array.take(order.argsort(), axis=-1)
        for array in (start + (at - origin), finite, (before - (momenta**2).sum(axis=0)) / 2)
    )
    moved = Layers(layers.counts, end[:most], np.exp(end[most : 2 * most]) * finite)
    return moved, end[2 * most :], fall
