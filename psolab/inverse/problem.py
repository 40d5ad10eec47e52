"""An inverse problem: a forward model, data, bounds, and the misfit that joins them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array, read_only, unmasked
from psolab.inverse.batches import OverModels
from psolab.inverse.likelihood import Likelihood
from psolab.inverse.outlets import Presented
from psolab.inverse.quantity import Quantity, rounded
from psolab.inverse.setup import Example, Setup
from psolab.keywords import suggesting
from psolab.swarm.objective import Objective
from psolab.swarm.space import Space, from_normal

Derived = Quantity | Callable[[Array], Array] | tuple[Callable[[Array], Array], str]

_FIXED = {"bounds", "data", "errors", "likelihood", "space", "function", "penalty", "setup"}
_CONFIDENCE = 0.9
_LEAST_NOISE = 0.005  # for data with no errors that a model fits exactly


class Problem(Objective, Presented):
    """Find the models m within `bounds` whose `forward(m)` matches `data`.

    The misfit is |F(m) - d| / |d|; with `errors` it is the RMS of (F(m) - d) / errors; with
    `relative` it is the RMS of (F(m) - d) / d, and the errors serve the posterior alone. A problem
    keeps its own copies of the arrays, and they cannot be changed.

    Parameters
    ----------
    forward : callable
        From one model (n_parameters,) to its data (n_data,).
    data : array_like (n_data,) or Likelihood
        What was observed. A likelihood brings its own errors and misfit.
    bounds : array_like (n_parameters, 2)
        (low, high) pairs in the parameters' units; low == high fixes one.
    errors : float or array_like (n_data,), optional
        Standard deviations, in the data's unit.
    names, units : sequence of str, optional
        One per parameter, for tables and figures. By default m1, m2, ..., with no units.
    batch : bool, default False
        Whether `forward` takes many models in rows and returns (n_models, n_data).
    log : bool or array_like of bool, default False
        Whether the search's own scale is logarithmic, for all parameters or for each.
    prior : {"uniform", "normal"} or a sequence of them, default "uniform"
        In the search's own scale. A normal prior has the bounds at ±3 standard deviations.
    relative : bool, default False
        Whether each residual is divided by its datum.
    penalty : callable, optional
        From one model or a batch to extra residuals, whose squares join the misfit's sum.
    quantities : mapping, optional
        Names, each with a function or with (function, unit), to be reported beside the parameters.
        A function may take one model or a batch. NaN means that a model has none.
    truth : array_like (n_parameters,), optional
        The model behind synthetic data.

    Attributes
    ----------
    title : str
        The heading of its figures and reports.
    remarks : sequence of str
        What was assumed or dropped when the data were read.

    Examples
    --------
    >>> line = Problem(lambda m: m[0] + m[1] * np.arange(3), [1, 3, 5], [(0, 2), (0, 4)])
    >>> line.misfits(np.array([[1.0, 2.0]]))
    array([0.])
    >>> line.predict([[0, 1]]), line.names
    (array([[0., 1., 2.]]), ['m1', 'm2'])
    """

    _noun = "forward model"

    title = "Inversion"
    remarks: Sequence[str] = ()  # what was assumed or dropped when the data were read
    defaults: Mapping[str, Any] = {}  # arguments of `invert` that suit this problem
    unimodal = False  # whether the posterior is one hill, which a sampler may start on
    setup: Setup[Any, Any] | None = None  # of a built-in problem, with what was `resolved` from it
    resolved: Any = None
    free: "Problem | None" = None  # the same data with free layers, whose posterior is then ours
    example: Example | None = None
    # From a batch of the `whole`'s models to (models, data, 1 + parameters): each datum, and then
    # its derivatives. It is for a forward model that gets them cheaply, as by reciprocity.
    jacobians: Callable[[Array], Array] | None = None
    # The same for those data that cost next to nothing; the others' rows are zero.
    cheap_jacobians: Callable[[Array], Array] | None = None
    scores_hold_penalty = False  # whether the prior of `from_scores` includes the penalty

    @suggesting
    def __init__(
        self,
        forward: Callable[..., Any],
        data: ArrayLike | Likelihood,
        bounds: ArrayLike,
        *,
        errors: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        batch: bool = False,
        units: Sequence[str] | None = None,
        log: ArrayLike = False,
        prior: str | Sequence[str] = "uniform",
        relative: bool = False,
        penalty: Callable[[Array], Array] | None = None,
        quantities: Mapping[str, Derived] | None = None,
        truth: ArrayLike | None = None,
    ) -> None:
        super().__init__(forward, Space(bounds, log, prior), batch)
        count = len(self.bounds)
        if not isinstance(data, Likelihood):
            data = Likelihood.of(data, errors, "each" if relative else None)
        self.likelihood = data
        self.penalty = None if penalty is None else OverModels(penalty, "The penalty")
        self.names = _texts(names, "names", [f"m{i + 1}" for i in range(count)])
        self.units = _texts(units, "units", [""] * count)
        self.derived = {name: _named(name, q) for name, q in (quantities or {}).items()}
        if len({*self.names, *self.derived, "misfit", "weight"}) < count + len(self.derived) + 2:
            raise ValueError(
                "Parameters and quantities need distinct names, other than 'misfit' and "
                f"'weight'; got {[*self.names, *self.derived]!r:.200}."
            )
        self.truth = None if truth is None else unmasked(truth, float)
        if self.truth is not None and self.truth.shape != (count,):
            raise ValueError(f"truth must have shape {(count,)}; got shape {self.truth.shape}.")
        self.remembered: dict[bytes, Array] = {}

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED and "remembered" in vars(self):
            raise AttributeError(
                f"A problem's {name} cannot be changed, because its runs rest on it. Make a new "
                "problem with the values that you want."
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<Problem {self.title!r}: {self.data.size} data, {self.space.dimension} unknowns>"

    @property
    def forward(self) -> Callable[..., Any]:
        """The forward model, as given."""
        return self.function

    @property
    def bounds(self) -> Array:
        """(n_parameters, 2), read-only."""
        return read_only(self.space.bounds)

    @property
    def data(self) -> Array:
        """(n_data,), read-only."""
        return read_only(self.likelihood.data)

    @property
    def errors(self) -> Array | None:
        """The standard deviation of each datum, read-only; or None."""
        return None if self.likelihood.errors is None else read_only(self.likelihood.errors)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The derived quantities, the first of which is the headline, then the parameters."""
        parameters = {
            name: Quantity(partial(np.take, indices=i, axis=-1), self.label(i), unit, bool(log))
            for i, (name, unit, log) in enumerate(
                zip(self.names, self.units, self.space.log, strict=True)
            )
        }
        return {**self.derived, **parameters}

    def quantity(self, name: str) -> Quantity:
        """One of its own, or of the wider problem that its sample belongs to."""
        own = self.quantities
        return own[name] if name in own else (self.free or self.whole).quantities[name]

    @property
    def whole(self) -> "Problem":
        """This problem, with whatever its search leaves out as further parameters."""
        return self

    def from_scores(self, scores: Array) -> Array:
        """Models from normal scores: independent standard normal ones give draws of the prior."""
        return self.space.to_models(from_normal(scores))

    def predict(self, models: ArrayLike) -> Array:
        """The data that a batch of models predicts.

        Parameters
        ----------
        models : array_like (n_models, n_parameters)
            In physical units.

        Returns
        -------
        ndarray (n_models, n_data)
            In the data's unit.
        """
        batch, shape = np.asarray(models, float), self.likelihood.data.shape
        if batch.ndim != 2 or batch.shape[1] != len(self.names):
            raise ValueError(
                f"models must have shape (n_models, {len(self.bounds)}); got shape {batch.shape}."
            )
        return self._call(batch, shape) if len(batch) else np.empty((0, *shape))

    def prediction(self, model: Array) -> Array:
        """One model's data. The last answer is kept, as views ask for it again and again.

        Parameters
        ----------
        model : ndarray (n_parameters,)
            In physical units.

        Returns
        -------
        ndarray (n_data,)
            In the data's unit.
        """
        remembered, key = self.remembered, np.asarray(model, float).tobytes()
        if key not in remembered:
            self.remembered = remembered = {key: self.predict([model])[0]}
        return remembered[key]

    def residuals(self, models: Array) -> Array:
        """Scaled residuals: one column for each datum, then the penalty's."""
        predicted = self.predict(models)
        with np.errstate(all="ignore"):
            predicted -= self.likelihood.data
            predicted /= self.likelihood.scale
        if self.penalty is None:
            return predicted
        return np.column_stack([predicted, self.penalty(models)])

    def residuals_at(self, positions: Array) -> Array:
        return self.residuals(self.space.to_models(positions))

    def misfits(self, models: Array) -> Array:
        """How badly each of a batch of models fits, with the penalty.

        Parameters
        ----------
        models : array_like (n_models, n_parameters)
            In physical units.

        Returns
        -------
        ndarray (n_models,)
            Infinite where the forward model fails.
        """
        return self.misfits_of(self.residuals(np.asarray(models, float)))

    def misfits_of(self, residuals: Array) -> Array:
        return self.likelihood.misfits(residuals)

    def whiten(self, residuals: Array) -> Array:
        """Residuals whose half sum of squares is -log(posterior)."""
        return self.likelihood.whiten(residuals)

    @property
    def noise_level(self) -> float:
        return self.likelihood.noise_level

    @property
    def in_percent(self) -> bool:
        return self.likelihood.in_percent

    def misfit_text(self, misfit: float) -> str:
        misfit = round(misfit, 12)  # an exact fit is 0%, and not 4e-14%
        return f"{rounded(100 * misfit)}%" if self.in_percent else rounded(misfit)

    def default_tolerance(self, best_misfit: float) -> float:
        """The misfit that bounds a linear problem's 90% confidence region.

        tolerance² = best² + s² χ²(k) / n for n data and k parameters, where the noise s is the
        larger of what the errors state and what the best fit leaves. At most n / 2 parameters
        count as resolved.
        """
        from scipy.special import chdtri

        count = self.data.size
        resolved = max(min(self.space.dimension, count / 2), 0.5)
        left_over = best_misfit * np.sqrt(count / (count - resolved))
        noise = max(left_over, self.noise_level or _LEAST_NOISE)
        spread = np.sqrt(chdtri(resolved, 1 - _CONFIDENCE) / count)
        return float(np.hypot(best_misfit, noise * spread))

    def true_value(self, name: str) -> float:
        """A quantity in the model behind synthetic data; NaN for real data."""
        if self.truth is None:
            return float("nan")
        return float(self.quantities[name].function(self.truth[None])[0])

    def label(self, parameter: int) -> str:
        """What people call a parameter."""
        return self.names[parameter]

    def guesses(self, count: int, rng: np.random.Generator) -> Array | None:
        """Varied models (count, n_parameters) from which a local search is likely to do well."""
        return None


def _texts(given: Sequence[str] | None, name: str, default: list[str]) -> list[str]:
    if given is None:
        return default
    if len(given) != len(default):
        raise ValueError(f"{name} needs {len(default)} entries, one per bound; got {len(given)}.")
    return [str(text) for text in given]


def _named(name: str, given: Derived) -> Quantity:
    if isinstance(given, Quantity):
        return replace(given, label=given.label or name)
    function, unit = given if isinstance(given, tuple) else (given, "")
    return Quantity(OverModels(function, f"The quantity {name!r}"), name, unit)


def check_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a psolab.Problem; got {problem!r:.80}. Wrap a forward model as "
            "Problem(forward, data, bounds), or give a plain cost to minimize."
        )
    return problem
