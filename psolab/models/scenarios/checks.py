"""Input checks that the scenario generators share."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array


def checked_grid(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    sizes = np.atleast_1d(shape)
    if sizes.dtype.kind not in "iu" or sizes.ndim != 1 or sizes.min() < 1:
        raise ValueError(f"The shape must be whole numbers of cells, like (100, 100), not {shape}.")
    if not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"The number of scenarios must be a whole number from 1 up, not {count}.")
    return tuple(sizes.tolist())


def checked_wells(wells: ArrayLike | None, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Split rows of (cell index on each axis, value) into distinct cells and their values."""
    if wells is None or np.size(wells) == 0:
        return np.empty((0, len(shape)), dtype=int), np.empty(0)
    rows = np.atleast_2d(np.asarray(wells, dtype=float))
    if rows.shape[1:] != (len(shape) + 1,) or not np.isfinite(rows).all():
        raise ValueError(f"Give each well as {len(shape)} cell indices and the value found there.")
    cells = rows[:, :-1]
    astray = np.any((cells < 0) | (cells >= shape) | (cells % 1 != 0), axis=1)
    if astray.any():
        raise ValueError(
            f"The well at {cells[astray][0].tolist()} is no cell of the {shape} grid; "
            "give whole indices, counted from 0."
        )
    rows = np.unique(rows, axis=0)
    if len(np.unique(rows[:, :-1], axis=0)) < len(rows):
        raise ValueError("Two wells give different values to one cell; keep one of them.")
    return rows[:, :-1].astype(int), rows[:, -1]
