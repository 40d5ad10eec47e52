"""The flood's two inner loops, compiled. Both visit each cell and its six neighbours.

A grid is flat, and `strides` are the steps to the next cell along each axis. `ahead` and `behind`
are (3, cells): each cell's weights on its next and on its previous neighbours, zero at a wall.
"""

import numpy as np

from psolab.arrays import Array
from psolab.models.compiled import Compiled


def _gather(
    own: Array, ahead: Array, behind: Array, strides: Array, padded: Array, out: Array
) -> None:
    """Each cell's weighted sum. `padded` has a layer of zeros before the grid and after it."""
    layer, row = strides[0], strides[1]
    here, below = padded[layer:], padded[2 * layer :]
    north, south = padded[layer + row :], padded[layer - row :]
    east, west = padded[layer + 1 :], padded[layer - 1 :]
    for i in range(len(out)):
        out[i] = (
            own[i] * here[i]
            + (ahead[0, i] * below[i] + behind[0, i] * padded[i])
            + (ahead[1, i] * north[i] + behind[1, i] * south[i])
            + (ahead[2, i] * east[i] + behind[2, i] * west[i])
        )


def _conjugate_gradients(
    diagonal: Array,
    ahead: Array,
    behind: Array,
    strides: Array,
    load: Array,
    solution: Array,
    tolerance: float,
) -> None:
    """Improve `solution` in place, until it leaves this share of the load."""
    size, inverse = len(load), 1 / diagonal
    padded, product, residual = np.zeros(size + 2 * strides[0]), np.empty(size), np.empty(size)
    direction, goal, norm = padded[strides[0] :], 0.0, 0.0
    for i in range(size):
        direction[i] = solution[i]
    _gather(diagonal, ahead, behind, strides, padded, product)
    for i in range(size):
        residual[i] = load[i] - product[i]
        direction[i] = residual[i] * inverse[i]
        norm += residual[i] * direction[i]
        goal += (tolerance * load[i]) ** 2 * inverse[i]
    for _ in range(20 * size):
        if norm <= goal:
            break
        _gather(diagonal, ahead, behind, strides, padded, product)
        curvature = 0.0
        for i in range(size):
            curvature += direction[i] * product[i]
        step, before, norm = norm / curvature, norm, 0.0
        for i in range(size):
            residual[i] -= step * product[i]
            norm += residual[i] * residual[i] * inverse[i]
        kept = norm / before
        for i in range(size):
            solution[i] += step * direction[i]
            direction[i] = residual[i] * inverse[i] + kept * direction[i]


def _upwind_steps(
    own: Array,
    ahead: Array,
    behind: Array,
    strides: Array,
    source: Array,
    viscosity_ratio: float,
    step: float,
    steps: int,
    swept: Array,
    passed: Array,
) -> None:
    """Advance `swept` in place, and add to `passed` each cell's water share times the time."""
    size = len(swept)
    padded, change = np.zeros(size + 2 * strides[0]), np.empty(size)
    share = padded[strides[0] :]
    for _ in range(steps):
        for i in range(size):
            water = swept[i] * swept[i]
            share[i] = water / (water + viscosity_ratio * (1 - swept[i]) ** 2)
        _gather(own, ahead, behind, strides, padded, change)
        for i in range(size):
            passed[i] += step * share[i]
            swept[i] += step * (change[i] + source[i])


_STENCIL = "f8[::1], f8[:, ::1], f8[:, ::1], i8[::1], f8[::1]"
conjugate_gradients = Compiled(_conjugate_gradients, f"void({_STENCIL}, f8[::1], f8)", _gather)
upwind_steps = Compiled(_upwind_steps, f"void({_STENCIL}, f8, f8, i8, f8[::1], f8[::1])", _gather)
