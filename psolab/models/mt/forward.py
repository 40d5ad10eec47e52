"""The magnetotelluric response of layered ground."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array

MU0 = 4e-7 * np.pi
BLOCK = 6000  # values worked on at a time, so that they stay in the processor's cache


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


class Forward:
    """The magnetotelluric response of layered ground, by the recursion of its impedance.

    Parameters
    ----------
    periods : array_like (n_periods,)
        In seconds.

    Examples
    --------
    >>> rhoa, phase = Forward([0.01, 100])([100, 10], [500])
    >>> rhoa.round(1), phase.round(1)
    (array([112.2,  10.6]), array([52.5, 46.6]))
    """

    def __init__(self, periods: ArrayLike) -> None:
        self.periods = checked_periods(periods)
        self._per_metre = 1 / skin_depth(1.0, self.periods)

    def __call__(self, resistivities: ArrayLike, thicknesses: ArrayLike) -> tuple[Array, Array]:
        """The sounding curves of one model, or of a batch.

        Parameters
        ----------
        resistivities : array_like (..., n_layers)
            In ohm-m, top down.
        thicknesses : array_like (..., n_layers - 1)
            In metres. The last layer has no base.

        Returns
        -------
        rhoa, phase : ndarray (..., n_periods)
            Apparent resistivity in ohm-m, and phase in degrees: 45 over uniform ground.
        """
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
        roots = np.broadcast_to(roots, (*shape, layers)).reshape(count, layers).T.copy()
        scaled = scaled.reshape(count, layers - 1).T.copy()

        rhoa, phase = np.empty((2, self.periods.size, count))
        step = max(1, BLOCK // self.periods.size)
        for start in range(0, count, step):
            block = np.s_[:, start : start + step]
            ratio = self._surface_ratio(roots[block], scaled[block])
            np.abs(ratio, out=rhoa[block])
            np.divide(ratio.imag, ratio.real, out=phase[block])
        rhoa *= roots[0]
        rhoa *= rhoa
        np.arctan(phase, out=phase)
        phase *= 180 / np.pi
        phase += 45
        final = (*shape, self.periods.size)
        return rhoa.T.reshape(final), phase.T.reshape(final)

    def _surface_ratio(self, roots: Array, scaled: Array) -> Array:
        """The impedance over that of the top layer alone, as (period, model).

        Across a layer x skin depths thick that ratio goes from y to (y + T) / (1 + y T), where
        T = tanh((1 + i) x). T is kept as a fraction, whose real functions are far cheaper.
        """
        ratio = np.ones((self.periods.size, roots.shape[1]), dtype=complex)
        contrasts = (roots[1:] / roots[:-1]).astype(complex)
        for contrast, thickness in zip(contrasts[::-1], scaled[::-1], strict=True):
            ratio *= contrast
            if thickness.all():
                self._cross(ratio, thickness)
            elif (real := np.flatnonzero(thickness)).size:  # most free layers are empty
                ratio[:, real] = self._cross(ratio.take(real, axis=1), thickness[real])
        return ratio

    def _cross(self, ratio: Array, thickness: Array) -> Array:
        """From a layer's base to its top, in place."""
        upper, lower = np.ones((2, *ratio.shape), dtype=complex)
        x = np.dot(self._per_metre[:, None], thickness[None])
        np.tanh(x, out=upper.real)
        np.tan(x, out=upper.imag)
        np.multiply(upper.real, upper.imag, out=lower.imag)
        denominator = ratio * upper
        denominator += lower
        ratio *= lower
        ratio += upper
        ratio *= denominator.conj()  # NumPy's own complex division is several times slower
        ratio *= 1 / (denominator.real**2 + denominator.imag**2)
        return ratio
