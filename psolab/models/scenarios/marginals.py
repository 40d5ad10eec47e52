"""Fields from all the patterns of a basis, in which each cell varies as it does in the scenarios.

A sum of patterns is Gaussian, where the ground is sand or clay. So the sum serves only as a cell's
normal score, and the scenarios' own distribution in that cell turns the score into a value.
"""

from functools import cached_property

import numpy as np

from psolab.arrays import Array
from psolab.inverse.basis import Basis
from psolab.models.scenarios.multipoint import MOST_FACIES
from psolab.swarm.space import from_normal

_EDGE, _SPACING = 4.0, 0.2  # of the table of scores
_SCORES = np.arange(-_EDGE, _EDGE + _SPACING / 2, _SPACING)
# The range of scores over which a channel's banks slope. A Jacobian needs gentle ones, to tell
# which way to move them. Without one, ground that is half sand only biases the answer.
GENTLE_BANKS, STEEP_BANKS = 0.9, 0.3
_LEVEL = 0.15  # of a score, shared by all cells: no training image gives the exact share of sand


def cell_values(stack: Array, banks: float) -> Array:
    """(scores, cells): each cell's value at evenly spaced normal scores."""
    ordered = np.sort(stack.reshape(len(stack), -1), axis=0)
    banks = banks if len(np.unique(stack[:20])) <= MOST_FACIES else STEEP_BANKS
    blurred = (_SCORES[:, None] + np.linspace(-banks, banks, 19) / 2) / np.sqrt(1 + banks**2 / 12)
    ranks = (from_normal(blurred) * len(stack)).astype(int)
    return np.array([ordered[row].mean(axis=0, dtype=float) for row in ranks], np.float32)


def cell_spreads(values: Array) -> Array:
    """Each cell's standard deviation under that table."""
    weights = np.exp(-(_SCORES**2) / 2)
    deviations = values - np.average(values, axis=0, weights=weights)
    return np.sqrt(np.average(deviations**2, axis=0, weights=weights))


class Fields:
    """Its parameters are a coefficient for each pattern, and then a level with a unit spread.

    `level` is what a unit of that adds to the score of every cell, or of each.
    """

    def __init__(self, basis: Basis, values: Array, level: float | Array = _LEVEL) -> None:
        self._vectors, self._values, self._level = basis.vectors, values, level
        spread = np.sqrt(np.einsum("t,tc,tc->c", basis.scales**2, basis.vectors, basis.vectors))
        self._weights = np.sqrt(1 - level**2) / np.maximum(spread, 1e-9 * spread.max())

    def __call__(self, parameters: Array) -> Array:
        return self._with_slopes(parameters)[0]

    def chained(self, parameters: Array, by_cell: Array) -> Array:
        """Derivatives by the parameters, from those (models, data, cells) by the cells' values."""
        by_score = by_cell * self._with_slopes(parameters)[1][:, None]
        by_pattern = (by_score * self._weights).reshape(-1, by_cell.shape[2]) @ self._vectors.T
        by_level = (self._level * by_score).sum(axis=2, keepdims=True)
        return np.concatenate([by_pattern.reshape(*by_cell.shape[:2], -1), by_level], axis=2)

    def mean_slopes(self, parameters: Array, blur: float) -> Array:
        """Of each cell's value by its score, averaged over scores within about `blur` of it.

        Behind steep banks most cells have no slope, though a fair step would flip them.
        """
        offsets = (np.arange(len(_SCORES) - 1)[:, None] + 0.5 - self._places(parameters)).astype(
            "f4"
        )
        weights = np.exp(-np.minimum((offsets * (_SPACING / blur)) ** 2 / 2, 50))
        return np.sum(weights * np.diff(self._values, axis=0), axis=0) / (blur * (2 * np.pi) ** 0.5)

    @cached_property
    def by_parameter(self) -> Array:
        """(cells, parameters): the derivatives of the scores."""
        level = np.broadcast_to(self._level, self._weights.shape)
        return np.column_stack([(self._vectors * self._weights).T, level]).astype("f4", order="C")

    def _places(self, parameters: Array) -> Array:
        """The cells' scores, in rows of the table."""
        terms = len(self._vectors)
        scores = parameters[..., :terms] @ self._vectors * self._weights
        return (scores + self._level * parameters[..., terms, None] + _EDGE) / _SPACING

    def _with_slopes(self, parameters: Array) -> tuple[Array, Array]:
        places, (rows, cells) = self._places(parameters), self._values.shape
        below = places.clip(0, rows - 2).astype(int)
        entries = below * cells + np.arange(cells)
        low = self._values.take(entries).astype(float)
        rise = self._values.take(entries + cells) - low
        return low + (places - below).clip(0, 1) * rise, rise / _SPACING
