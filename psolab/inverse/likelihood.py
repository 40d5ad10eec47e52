"""The data, their noise, and the two measures of a fit: the misfit and the likelihood."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array, unmasked
from psolab.swarm.objective import worst_if_not_finite


@dataclass(frozen=True)
class Noise:
    """Independent noise, in units of the errors.

    Its log density falls as the power `p` of its size: 2 is Gaussian, 1 is Laplace's, and infinity
    is uniform. With finite degrees of `freedom` it is Student's t instead, whose heavy tails keep
    one bad reading from steering a fit.
    """

    p: float = 2.0
    freedom: float = math.inf

    def whiten(self, standardised: Array) -> Array:
        """Residuals whose half sum of squares is -log(likelihood), but for a constant."""
        if self.freedom < math.inf:
            return np.sign(standardised) * np.sqrt(2 * self.energies(standardised))
        if self.p == 2:
            return standardised
        p = min(self.p, 50.0)  # a cliff would leave a sampler no way in
        width = math.exp((math.lgamma(1 / p) - math.lgamma(3 / p)) / 2)
        return np.sign(standardised) * 2**0.5 * np.abs(standardised / width) ** (p / 2)

    def energies(self, standardised: Array) -> Array:
        if self.freedom == math.inf:
            return self.whiten(standardised) ** 2 / 2
        return (self.freedom + 1) / 2 * np.log(1 + standardised**2 / self.freedom)

    def derivatives(self, standardised: Array) -> Array:
        """Of the energies."""
        if self.freedom == math.inf and self.p == 2:
            return standardised
        if self.freedom == math.inf:
            return self.p * self.energies(standardised) / standardised
        return (self.freedom + 1) * standardised / (self.freedom + standardised**2)


class Group(NamedTuple):
    """So many consecutive data of one kind, which share a noise model."""

    name: str
    size: int
    noise: Noise = Noise()


@dataclass(frozen=True, eq=False)
class Likelihood:
    """What every search, sampler, slice and reduction of a problem asks about a fit.

    A residual is (prediction - datum) / `scale`. Any columns after the data's are penalties, in
    the same units. The misfit is their RMS, with the data's part in the `norm`; it is a fraction
    of the data if `in_percent`, and a multiple of their errors if not. `errors` are standard
    deviations, without which there is no posterior.
    """

    data: Array
    errors: Array | None
    scale: Array
    in_percent: bool
    groups: tuple[Group, ...]
    norm: float = 2.0

    @classmethod
    def of(
        cls,
        data: ArrayLike,
        errors: ArrayLike | None = None,
        relative_to: str | None = None,
        groups: dict[str, int] | None = None,
    ) -> Self:
        """Checked data, with a misfit in their errors or else `relative_to` "all" or "each"."""
        values = _checked_data(data)
        spread = None if errors is None else _checked_errors(errors, values.shape)
        parts = tuple(Group(*part) for part in (groups or {"data": values.size}).items() if part[1])
        if spread is not None and relative_to is None:
            return cls(values, spread, spread, False, parts)
        scale = np.abs(values)
        if relative_to != "each":
            scale = np.full_like(scale, np.linalg.norm(scale) / np.sqrt(scale.size))
        if not scale.all():
            raise ValueError("A relative misfit cannot divide by data that are zero; give errors.")
        return cls(values, spread, scale, True, parts)

    def weighted(self, errors: Array) -> Self:
        """With each datum's share of the misfit in proportion to 1 / error²."""
        if not np.ptp(errors):
            return self
        scale = self.scale * errors * np.sqrt(np.mean(errors**-2.0))
        return replace(self, scale=scale)

    def in_norm(self, p: float) -> Self:
        """With the misfit in the p-norm, and the noise for which that is the likeliest fit."""
        groups = tuple(group._replace(noise=Noise(p)) for group in self.groups)
        return replace(self, groups=groups, norm=p)

    def with_tails(self, freedom: float) -> Self:
        groups = tuple(group._replace(noise=Noise(freedom=freedom)) for group in self.groups)
        return replace(self, groups=groups)

    @cached_property
    def noise_level(self) -> float:
        """The misfit that the errors alone would cause; 0 where they are not known."""
        return 0.0 if self.errors is None else rms(self.errors / self.scale)

    def misfits(self, residuals: Array) -> Array:
        count = self.data.size
        if self.norm == 2:
            return np.sqrt(sum_of_squares(residuals) / count)
        whole = self.data / self.scale if self.in_percent else np.ones(count)  # a misfit of 1
        share = norms(residuals[:, :count], self.norm) / np.linalg.norm(whole, self.norm)
        return np.hypot(share, np.sqrt(sum_of_squares(residuals[:, count:]) / count))

    def whiten(self, residuals: Array) -> Array:
        """Residuals whose half sum of squares is -log(posterior) under a flat prior."""
        assert self.errors is not None
        penalties = np.full(residuals.shape[1] - self.data.size, 1 / self.noise_level)
        with np.errstate(all="ignore"):
            white = residuals * np.concatenate([self.scale / self.errors, penalties])
            for group, columns in self._columns:
                white[:, columns] = group.noise.whiten(white[:, columns])
        return white

    def energies(self, predicted: Array, levels: Array) -> Array:
        """-log(likelihood) of predictions in columns, under errors exp(`levels`) times ours."""
        assert self.errors is not None
        residuals = (predicted - self.data[:, None]) / self.errors[:, None] * np.exp(-levels)
        parts = (group.noise.energies(residuals[rows]).sum(axis=0) for group, rows in self._columns)
        return sum(parts, self.data.size * levels)

    def derivatives(self, standardised: Array) -> Array:
        """Of the energies, by residuals in columns and in errors."""
        return np.concatenate(
            [g.noise.derivatives(standardised[rows]) for g, rows in self._columns]
        )

    def data_misfit(self, predicted: Array, group: str | None = None) -> float:
        """The RMS of one prediction's residuals, or of one group's, with no penalty."""
        columns = {each.name: span for each, span in self._columns}
        return rms(((predicted - self.data) / self.scale)[columns[group] if group else slice(None)])

    def chi_squared(self, predicted: Array) -> float:
        """One prediction's sum of squared residuals in errors; NaN without errors."""
        if self.errors is None:
            return float("nan")
        return float(np.sum(((predicted - self.data) / self.errors) ** 2))

    @cached_property
    def _columns(self) -> list[tuple[Group, slice]]:
        ends = np.cumsum([group.size for group in self.groups]).tolist()
        return [(g, slice(end - g.size, end)) for g, end in zip(self.groups, ends, strict=True)]


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def sum_of_squares(rows: Array) -> Array:
    with np.errstate(all="ignore"):
        return worst_if_not_finite(np.einsum("ij,ij->i", rows, rows))


def norms(rows: Array, order: float) -> Array:
    with np.errstate(all="ignore"):
        return worst_if_not_finite(np.linalg.norm(rows, order, axis=1))


def _checked_data(data: ArrayLike) -> Array:
    values = np.atleast_1d(unmasked(data, float))
    if values.ndim != 1 or not values.size:
        raise ValueError(f"data must have shape (n_data,); got shape {values.shape}. Flatten them.")
    if not np.isfinite(values).all():
        wrong = np.flatnonzero(~np.isfinite(values))[:5].tolist()
        raise ValueError(
            f"data must be finite and not masked; leave out the values at {wrong}, from the data "
            "and from the forward model's result."
        )
    return values


def _checked_errors(errors: ArrayLike, shape: tuple[int, ...]) -> Array:
    values = unmasked(errors, float)
    if values.shape not in ((), shape):
        raise ValueError(f"errors must be one number or have shape {shape}; got {values.shape}.")
    values = np.broadcast_to(values, shape).copy()
    wrong = np.flatnonzero(~(np.isfinite(values) & (values > 0)))[:5].tolist()
    if wrong:
        raise ValueError(f"errors must be positive, finite and not masked; mend those at {wrong}.")
    return values
