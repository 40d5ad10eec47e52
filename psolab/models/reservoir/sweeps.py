"""The adjoint's inner loops, compiled. Each works on all the columns of a cell at once.

The grid is as in `stencils`. `ahead` and `across` are (3, cells): the conductance and the flow to
each next cell. `passed` is each cell's water share, summed over the period's days.
"""

import numpy as np

from psolab.arrays import Array
from psolab.models.compiled import Compiled

_MOST_ITERATIONS = 200
_LUMPED = 0.95  # the share of the dropped fill that the factor's diagonal makes up for


def _upstream(
    strides: Array,
    order: Array,
    across: Array,
    produced: Array,
    movable: Array,
    speeds: Array,
    values: Array,
) -> None:
    """Turn changes by the swept share at a period's end into those by the water added during it."""
    for i in order:
        leaving = produced[i]
        for axis in range(3):
            for j in (i + strides[axis], i - strides[axis]):
                flow = across[axis, i] if j > i else -across[axis, j] * (j >= 0)
                if flow > 0:
                    leaving += flow
                    weight = np.float32(flow * speeds[i])
                    for k in range(values.shape[1]):
                        values[i, k] += weight * values[j, k]
        weight = np.float32(1 / (movable[i] + speeds[i] * leaving))
        for k in range(values.shape[1]):
            values[i, k] *= weight


def _face_loads(
    strides: Array,
    ahead: Array,
    across: Array,
    passed: Array,
    by_water: Array,
    load: Array,
    by_rate: Array,
) -> None:
    """Add the faces' parts to both. More flow brings a cell its neighbour's water for its own."""
    for i in range(len(load)):
        for axis in range(3):
            j = i + strides[axis]
            if ahead[axis, i] > 0:
                fed = j if across[axis, i] > 0 else i
                per_bar = np.float32(ahead[axis, i] * (passed[i] - passed[j]))
                in_all = np.float32(across[axis, i] * (passed[i] - passed[j]))
                for k in range(len(by_rate)):
                    load[i, k] += per_bar * by_water[fed, k]
                    load[j, k] -= per_bar * by_water[fed, k]
                    by_rate[k] += in_all * by_water[fed, k]


def _face_gains(
    strides: Array,
    ahead: Array,
    across: Array,
    passed: Array,
    by_water: Array,
    potential: Array,
    by_rate: Array,
    field: Array,
    mobility: Array,
    result: Array,
) -> None:
    """Share the change by each face's log conductance between its cells, as they resist."""
    for i in range(len(result)):
        for axis in range(3):
            j = i + strides[axis]
            if ahead[axis, i] > 0:
                fed = j if across[axis, i] > 0 else i
                water, drop = np.float32(passed[i] - passed[j]), np.float32(field[i] - field[j])
                flow = across[axis, i] / (mobility[i] + mobility[j])
                near, far = np.float32(flow * mobility[j]), np.float32(flow * mobility[i])
                for k in range(len(by_rate)):
                    gain = water * by_water[fed, k] - drop * by_rate[k]
                    gain += potential[j, k] - potential[i, k]
                    result[i, k] += near * gain
                    result[j, k] += far * gain


def _factorised(strides: Array, ahead: Array, diagonal: Array) -> tuple[Array, Array, Array]:
    """The scaling that gives the incomplete Cholesky factor a unit diagonal, and its links.

    The last is what the scaled matrix has beyond the factor and its transpose. All have a layer of
    zeros before the grid and after it.
    """
    layer, size = strides[0], len(diagonal) + 2 * strides[0]
    scale, links, rest = np.zeros(size), np.zeros((3, size), np.float32), np.zeros(size, np.float32)
    for i in range(len(diagonal)):
        pivot = diagonal[i]
        for axis in range(3):
            j = i - strides[axis]
            if j >= 0:
                link = ahead[axis, j]
                others = ahead[0, j] + ahead[1, j] + ahead[2, j] - link
                pivot -= link * (link + _LUMPED * others) * scale[layer + j] ** 2
        scale[layer + i], rest[layer + i] = 1 / np.sqrt(pivot), diagonal[i] / pivot - 2
    for axis in range(3):
        for i in range(layer, size - layer):
            links[axis, i] = ahead[axis, i - layer] * scale[i] * scale[i + strides[axis]]
    return scale.astype(np.float32), links, rest


def _solve_many(
    strides: Array, ahead: Array, diagonal: Array, tolerance: float, loads: Array
) -> None:
    """Replace the loads by their pressures: conjugate gradients, in Eisenstat's form."""
    scale, links, rest = _factorised(strides, ahead, diagonal)
    layer, row, width, end = strides[0], strides[1], loads.shape[1], len(scale) - strides[0]
    work, sums = np.zeros((5, len(scale), width), np.float32), np.zeros((5, width), np.float32)
    residual, direction, back, forth, solution = work[0], work[1], work[2], work[3], work[4]
    norm, before, curvature, step, kept = sums[0], sums[1], sums[2], sums[3], sums[4]
    for i in range(layer, end):
        a, b, c = links[0, i - layer], links[1, i - row], links[2, i - 1]
        for k in range(width):
            known = a * residual[i - layer, k] + b * residual[i - row, k] + c * residual[i - 1, k]
            residual[i, k] = scale[i] * loads[i - layer, k] + known
            norm[k] += residual[i, k] ** 2
    goal = tolerance**2 * norm.max()
    for _ in range(_MOST_ITERATIONS):
        if norm.max() <= goal:
            break
        for i in range(end - 1, layer - 1, -1):
            a, b, c = links[0, i], links[1, i], links[2, i]
            for k in range(width):
                direction[i, k] = residual[i, k] + kept[k] * direction[i, k]
                known = a * back[i + layer, k] + b * back[i + row, k] + c * back[i + 1, k]
                back[i, k] = direction[i, k] + known
        curvature[:] = 1e-30
        for i in range(layer, end):
            a, b, c, d = links[0, i - layer], links[1, i - row], links[2, i - 1], rest[i]
            for k in range(width):
                known = a * forth[i - layer, k] + b * forth[i - row, k] + c * forth[i - 1, k]
                forth[i, k] = direction[i, k] + d * back[i, k] + known
                curvature[k] += direction[i, k] * (forth[i, k] + back[i, k])
        for k in range(width):
            step[k], before[k], norm[k] = norm[k] / curvature[k], norm[k] + 1e-30, 0
        for i in range(layer, end):
            for k in range(width):
                solution[i, k] += step[k] * back[i, k]
                residual[i, k] -= step[k] * (back[i, k] + forth[i, k])
                norm[k] += residual[i, k] * residual[i, k]
        for k in range(width):
            kept[k] = norm[k] / before[k]
    for i in range(layer, end):
        for k in range(width):
            loads[i - layer, k] = scale[i] * solution[i, k]


_CELLS, _FACES, _COLUMNS = "f8[::1]", "f8[:, ::1]", "f4[:, ::1]"
_FLOW = f"i8[::1], {_FACES}, {_FACES}, {_CELLS}, {_COLUMNS}, {_COLUMNS}, f4[::1]"
upstream = Compiled(
    _upstream, f"void(i8[::1], i8[::1], {_FACES}, {_CELLS}, {_CELLS}, {_CELLS}, {_COLUMNS})"
)
face_loads = Compiled(_face_loads, f"void({_FLOW})")
face_gains = Compiled(_face_gains, f"void({_FLOW}, {_CELLS}, {_CELLS}, {_COLUMNS})")
solve_many = Compiled(
    _solve_many, f"void(i8[::1], {_FACES}, {_CELLS}, f8, {_COLUMNS})", _factorised
)
