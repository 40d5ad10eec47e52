"""A weighted set of models that fit."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.inverse.batches import OverModels
from psolab.inverse.diagnostics import Diagnostics, distances, effective_sizes, leaning
from psolab.inverse.outlets import Shown
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity
from psolab.inverse.statistics import Of, Statistics

_MOST_DIAGNOSED = 200  # parameters


class Ensemble(Statistics, Shown):
    """Models in physical units, their misfits, and weights that sum to one.

    Each statistic is `of` every parameter by default, or of one parameter or derived quantity by
    name, of a parameter by index, or of a function of the batch of models. Models in which a
    quantity is absent (NaN) are left out of its statistics; `share_absent` tells how many they are.
    The arguments are kept as attributes.

    Parameters
    ----------
    models : ndarray (n_models, n_parameters)
        In physical units.
    misfits : ndarray (n_models,)
        Of each model.
    weights : ndarray (n_models,), optional
        On any scale. By default they are equal.
    problem : Problem, optional
        It supplies the names, the derived quantities and the bounds.
    tolerance : float, optional
        The greatest misfit; None for a posterior.
    calibrated : bool, default False
        False for a count of a search's visits, whose ranges tend to be too narrow.
    approximate : bool, default False
        True for a sample that is exact only for a linear problem, as an ensemble smoother's.
    warnings : sequence of str, optional
        Why a sample should not be trusted.
    label : str, optional
        Its name in legends. By default "calibrated sample" or "swarm count".

    Examples
    --------
    >>> five = Ensemble(np.array([[1.0], [2], [3], [4], [10]]), np.zeros(5))
    >>> five.median(), five.mean(), five.interval(0.5, "m1")
    (array([3.]), array([4.]), array([2., 4.]))
    >>> five.probability(above=3.5), five.histogram("m1", bins=[0, 5, 10])[0]
    (array([0.4]), array([0.8, 0.2]))
    >>> float(five.max(lambda models: models[:, 0] ** 2))
    100.0
    """

    predicted: Array | None = None  # each model's data, where its sampler has kept them
    _derived: tuple[Any, dict[str, Array]] = None, {}  # values so far, after what they are of

    def __init__(
        self,
        models: Array,
        misfits: Array,
        weights: Array | None = None,
        *,
        problem: Problem | None = None,
        tolerance: float | None = None,
        calibrated: bool = False,
        approximate: bool = False,
        warnings: Sequence[str] = (),
        label: str = "",
    ) -> None:
        self.models = models
        self.misfits = misfits
        weights = np.ones(len(models)) if weights is None else weights
        self.weights = weights / weights.sum()
        self.problem = problem
        self.tolerance = tolerance
        self.calibrated, self.approximate = calibrated, approximate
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
            return OverModels(of, "The function")(self.models)
        if not isinstance(of, str):
            return self.models[:, of]
        derived = {} if self.problem is None else self.problem.derived
        if of in derived:
            return self._derived_values(of, derived[of]).copy()
        if of not in self.names:
            raise ValueError(f"There is no {of!r}; choose from {[*derived, *self.names]!r:.400}.")
        return self.models[:, self.names.index(of)]

    def correlations(self, first: int | None = None) -> Array:
        """The weighted correlations between parameters, in the search's own scale.

        Parameters
        ----------
        first : int, optional
            Only so many parameters. By default all.

        Returns
        -------
        ndarray (n, n)
            NaN for a fixed parameter.
        """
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

    @property
    def diagnostics(self) -> Diagnostics:
        """Numbers that say how far to trust this ensemble."""
        values, problem = self._present(None), self.problem
        varied = values[:, np.ptp(values, axis=0) > 0][:, :_MOST_DIAGNOSED]
        halves = *np.array_split(varied, 2), *np.array_split(self.weights, 2)
        chi_squared = float("nan")
        if problem is not None:
            with suppress(ValueError):  # a run file holds no forward model of the user's
                best = problem.prediction(values[self.misfits.argmin()])
                chi_squared = problem.likelihood.chi_squared(best)
        return Diagnostics(
            float(effective_sizes(varied, self.weights).min(initial=len(self))),
            float(distances(*halves).max(initial=0)),
            chi_squared,
            0 if problem is None else problem.data.size,
            self.leaning(),
        )

    def leaning(self) -> dict[str, str]:
        """The parameters whose range a bound ends, each with "lower", "upper" or "both"."""
        if self.problem is None:
            return {}
        space, few = self.problem.space, self.thinned(2000)
        values = np.vstack([space.low, space.high, few._present(None)])
        values[:, space.log] = np.log(values[:, space.log])
        sides = leaning(values[2:], few.weights, values[0], values[1])
        return {name: str(side) for name, side in zip(self.names, sides, strict=True) if side}

    def thinned(self, count: int) -> Ensemble:
        """At most `count` models that stand for the whole, the same ones each time."""
        return self if len(self) <= count else self._resampled(count)

    def to_xarray(self) -> Any:
        """A Dataset of draws that ArviZ takes. The two halves stand for two chains."""
        import xarray

        columns = self._resampled(max(len(self._present(None)) // 2, 1) * 2).columns()
        del columns["weight"]
        quantities = {} if self.problem is None else self.problem.quantities
        units = {name: {"units": each.unit} for name, each in quantities.items() if each.unit}
        dataset = xarray.Dataset(
            {n: (("chain", "draw"), v.reshape(2, -1), units.get(n)) for n, v in columns.items()},
            attrs={"ensemble": self.label},
        )
        return dataset.assign_coords({name: np.arange(n) for name, n in dataset.sizes.items()})

    def to_dataframe(self) -> Any:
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

    def has(self, name: str) -> bool:
        """Whether this is one of its quantities, and not of models of another kind."""
        return name in (self.names if self.problem is None else self.problem.quantities)

    def _derived_values(self, name: str, quantity: Quantity) -> Array:
        """Each is computed once, as one sentence asks for several statistics of it."""
        models = self.problem, self.models.shape, zlib.crc32(np.ascontiguousarray(self.models).data)
        if self._derived[0] != models:
            self._derived = models, {}
        if name not in (known := self._derived[1]):
            known[name] = np.asarray(quantity.function(self.models), float)
        return known[name]

    def _resampled(self, count: int) -> Ensemble:
        """So many models of equal weight."""
        picks, twin = (
            np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count),
            copy.copy(self),
        )
        twin.models, twin.misfits = self.models[picks], self.misfits[picks]
        twin.weights = np.ones(count) / count
        twin.predicted = None if self.predicted is None else self.predicted[picks]
        return twin


@dataclass(frozen=True)
class Findings:
    """What a run has found so far; all None before it starts. Its ensembles are never empty.

    `options` carries a panel's choices, such as a selected cell. A report passes none.
    """

    best: Array | None = None
    swarm: Ensemble | None = None
    calibrated: Ensemble | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    forming: Ensemble | None = None  # a sample that is still being drawn
    picked: Ensemble | None = None  # the members of `ensemble` that the user has selected

    @property
    def ensemble(self) -> Ensemble | None:
        """The ensemble to trust most."""
        return self.calibrated or self.swarm

    @property
    def numbered(self) -> Findings:
        """Without a sample whose parameters are not the best model's, as those of free layers."""
        sample, best = self.calibrated, self.best
        alike = sample is None or best is None or sample.models.shape[1] == len(best)
        return self if alike else replace(self, calibrated=None, picked=None)
