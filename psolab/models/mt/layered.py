"""The magnetotelluric response of layered ground."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array

MU0 = 4e-7 * np.pi
BLOCK = 4096  # values worked on at a time, so that they stay in the processor's cache


def positive(values: ArrayLike, name: str) -> Array:
    """Return `values` as floats, or say which of them are not finite and above zero."""
    array = np.asarray(values, dtype=float)
    good = (array > 0) & (array < np.inf)
    if not good.all():
        shown = ", ".join(f"{value:g}" for value in array[~good][:5])
        raise ValueError(f"{name} must be finite and above zero; correct these: {shown}.")
    return array


def checked_periods(periods: ArrayLike) -> Array:
    array = np.atleast_1d(positive(periods, "Periods"))
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"Periods must be a list of one or more values, not shape {array.shape}.")
    return array


def skin_depth(resistivity: ArrayLike, period: ArrayLike) -> Array:
    """The depth in metres at which the field in uniform ground has fallen to 1/e."""
    return np.sqrt(np.multiply(resistivity, period) / (np.pi * MU0))


def decay(x: Array) -> Array:
    """exp(-2 (1 + i) x), from one real tangent, which is far cheaper than a complex exponential."""
    tangent = np.tan(x)
    square = tangent * tangent
    scale = np.exp(-2 * x) / (1 + square)
    result = np.empty(x.shape, dtype=complex)
    result.real = scale * (1 - square)
    result.imag = scale * -2 * tangent
    return result


class Forward:
    """Apparent resistivity (ohm-m) and phase (degrees) of layered ground at `periods` (s).

    Call it with resistivities `(..., n_layers)` in ohm-m and thicknesses `(..., n_layers - 1)` in
    metres, top down. Both results are `(..., n_periods)`. Uniform ground has a phase of 45.

    >>> rhoa, phase = Forward([0.01, 100])([100, 10], [500])
    >>> rhoa.round(1), phase.round(1)
    (array([112.2,  10.6]), array([52.5, 46.6]))
    """

    def __init__(self, periods: ArrayLike) -> None:
        self.periods = checked_periods(periods)
        self._per_metre = 1 / skin_depth(1.0, self.periods)

    def __call__(self, resistivities: ArrayLike, thicknesses: ArrayLike) -> tuple[Array, Array]:
        roots = np.sqrt(np.atleast_1d(positive(resistivities, "Resistivities")))
        thicknesses = np.atleast_1d(np.asarray(thicknesses, dtype=float))
        layers = roots.shape[-1]
        if thicknesses.shape[-1] != layers - 1:
            raise ValueError(
                f"{layers} layers need {layers - 1} thicknesses, not {thicknesses.shape[-1]}: "
                "the last layer has no base."
            )
        if not ((thicknesses >= 0) & (thicknesses < np.inf)).all():
            raise ValueError("Thicknesses must be finite and not negative.")

        scaled = thicknesses / roots[..., :-1]
        shape = scaled.shape[:-1]
        count = int(np.prod(shape))
        roots = np.broadcast_to(roots, (*shape, layers)).reshape(count, layers)
        scaled = scaled.reshape(count, layers - 1)

        rhoa = np.empty((count, self.periods.size))
        phase = np.empty_like(rhoa)
        step = max(1, BLOCK // self.periods.size)
        for start in range(0, count, step):
            block = slice(start, start + step)
            impedance = self._impedance(roots[block].T, scaled[block].T)
            rhoa[block] = (impedance.real**2 + impedance.imag**2).T
            phase[block] = 45 + np.arctan(impedance.imag / impedance.real).T * (180 / np.pi)
        final = (*shape, self.periods.size)
        return rhoa.reshape(final), phase.reshape(final)

    def _impedance(self, roots: Array, scaled: Array) -> Array:
        """Z / sqrt(i ω μ0) as (period, model), carried up from the half-space layer by layer."""
        impedance = np.tile(roots[-1].astype(complex), (self.periods.size, 1))
        for root, thickness in zip(roots[-2::-1], scaled[::-1], strict=False):
            own = root.astype(complex)
            down = impedance + own
            up = (impedance - own) * decay(np.outer(self._per_metre, thickness))
            impedance = own * (down + up) / (down - up)
        return impedance
