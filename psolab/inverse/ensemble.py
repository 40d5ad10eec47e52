"""A weighted set of models that fit, and its statistics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array

if TYPE_CHECKING:
    import pandas

    from psolab.inverse.problem import Problem

# A quantity's name, a parameter's index, a function of a batch of models, or every parameter.
Of = str | int | Callable[[Array], Array] | None


class Ensemble:
    """Models in physical units, their misfits, and weights that sum to one.

    Each statistic is `of` every parameter by default, or of one named parameter or derived
    quantity, or of a function of the batch of models. Models in which a quantity is absent (NaN)
    are left out of its statistics; `share_absent` tells how many they are.

    `calibrated` is False for a count of a search's visits, whose ranges tend to be too narrow.
    `tolerance` is None for a posterior. `warnings` say why a sample should not be trusted.
    """

    def __init__(
        self,
        models: Array,
        misfits: Array,
        weights: Array | None = None,
        *,
        problem: Problem | None = None,
        tolerance: float | None = None,
        calibrated: bool = False,
        warnings: Sequence[str] = (),
        label: str = "",
    ) -> None:
        self.models = models
        self.misfits = misfits
        weights = np.ones(len(models)) if weights is None else weights
        self.weights = weights / weights.sum()
        self.problem = problem
        self.tolerance = tolerance
        self.calibrated = calibrated
        self.warnings = list(warnings)
        self.label = label or ("calibrated sample" if calibrated else "swarm count")

    def __len__(self) -> int:
        return len(self.models)

    def __repr__(self) -> str:
        return f"<Ensemble: {self.label} of {len(self)} models>"

    @property
    def names(self) -> list[str]:
        if self.problem is not None:
            return self.problem.names
        return [f"m{i + 1}" for i in range(self.models.shape[1])]

    def values(self, of: Of = None) -> Array:
        """One value, or one row of values, for each model."""
        if of is None:
            return self.models
        if callable(of):
            return np.asarray(of(self.models), float)
        if not isinstance(of, str):
            return self.models[:, of]
        derived = {} if self.problem is None else self.problem.derived
        if of in derived:
            return self.values(derived[of].function)
        if of not in self.names:
            raise ValueError(f"There is no {of!r}; choose from {[*derived, *self.names]!r:.400}.")
        return self.models[:, self.names.index(of)]

    def min(self, of: Of = None) -> Array:
        return self.percentiles(0, of)

    def max(self, of: Of = None) -> Array:
        return self.percentiles(100, of)

    def median(self, of: Of = None) -> Array:
        return self.percentiles(50, of)

    def iqr(self, of: Of = None) -> Array:
        low, high = self.percentiles([25, 75], of)
        return high - low

    def mean(self, of: Of = None) -> Array:
        return self._average(self._present(of))

    def std(self, of: Of = None) -> Array:
        values = self._present(of)
        return np.sqrt(self._average((values - self._average(values)) ** 2))

    def interval(self, level: float = 0.95, of: Of = None) -> Array:
        """The (low, high) that hold the central `level` of the weight."""
        return self.percentiles([50 - 50 * level, 50 + 50 * level], of)

    def percentiles(self, percents: ArrayLike, of: Of = None) -> Array:
        """Shaped as `percents`, followed by the shape of one model's values."""
        shares = np.asarray(percents, float) / 100
        if not np.all((shares >= 0) & (shares <= 1)):
            raise ValueError(f"Percentiles run from 0 to 100; got {100 * shares}.")
        values = self._present(of)
        rows = np.ascontiguousarray(values.reshape(len(values), -1).T)
        order = rows.argsort(axis=1)  # NaN sorts last
        ordered = np.take_along_axis(rows, order, axis=1)
        reached = np.where(np.isnan(ordered), 0, self.weights[order]).cumsum(axis=1)
        each = np.arange(len(rows))
        picks = [ordered[each, (reached >= s * reached[:, -1:]).argmax(1)] for s in shares.flat]
        return np.reshape(picks, (*shares.shape, *values.shape[1:]))[()]

    def ecdf(self, of: Of) -> tuple[Array, Array]:
        """Sorted values, and the share of the weight at or below each."""
        values = self._present(of)
        order = values.argsort()[: np.count_nonzero(~np.isnan(values))]
        return values[order], self.weights[order].cumsum() / self.weights[order].sum()

    def histogram(self, of: Of, bins: int | ArrayLike = 30) -> tuple[Array, Array]:
        """(shares of the whole weight, edges), in the order of `numpy.histogram`."""
        values = self.values(of)
        present = np.isfinite(values)
        edges: Any = bins
        return np.histogram(values[present], edges, weights=self.weights[present])

    def correlations(self, first: int | None = None) -> Array:
        """Between all or the `first` parameters, in the search's own scale; NaN for a fixed one."""
        values = self._present(None)[:, :first].copy()
        if self.problem is not None:
            log = self.problem.space.log[:first]
            values[:, log] = np.log(values[:, log])
        values -= values[0]  # a fixed parameter becomes exactly zero
        values -= self.weights @ values
        covariance = (values.T * self.weights) @ values
        spread = np.sqrt(np.diag(covariance))
        with np.errstate(invalid="ignore"):
            return covariance / np.outer(spread, spread)

    def probability(self, of: Of, *, above: float = -np.inf, below: float = np.inf) -> Array:
        """The share of the weight with a value above one threshold, below another, or both."""
        values = self._present(of)
        return self._average((values > above) & (values < below))

    def share_absent(self, of: Of) -> Array:
        return self._average(np.isnan(self._present(of)))

    def distance(self, other: Ensemble, of: Of) -> float:
        """The Kolmogorov-Smirnov distance between two ensembles' values of one quantity."""
        curves = self.ecdf(of), other.ecdf(of)
        places = np.concatenate([values for values, _ in curves])
        first, second = (
            np.append(0, shares)[np.searchsorted(values, places, side="right")]
            for values, shares in curves
        )
        return float(np.abs(first - second).max(initial=0))

    def thinned(self, count: int) -> Ensemble:
        """At most `count` models that stand for the whole, the same ones each time."""
        if len(self) <= count:
            return self
        picks = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        return Ensemble(
            self.models[picks],
            self.misfits[picks],
            problem=self.problem,
            tolerance=self.tolerance,
            calibrated=self.calibrated,
            warnings=self.warnings,
            label=self.label,
        )

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each model: parameters, derived quantities, misfit and weight."""
        import pandas

        return pandas.DataFrame(self.columns())

    def columns(self) -> dict[str, Array]:
        derived = {} if self.problem is None else self.problem.derived
        return {
            **dict(zip(self.names, self.models.T, strict=True)),
            **{name: self.values(name) for name in derived},
            "misfit": self.misfits,
            "weight": self.weights,
        }

    def _present(self, of: Of) -> Array:
        if not len(self):
            raise ValueError("No model is within the tolerance; raise it, or search for longer.")
        return self.values(of)

    def _average(self, values: Array) -> Array:
        present = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            total = np.tensordot(self.weights, np.where(present, values, 0), axes=1)
            return total / np.tensordot(self.weights, present, axes=1)
