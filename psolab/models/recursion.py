"""The layer recursion that VES and MT share, and its adjoint, in single precision.

From a layer's base to its top, T becomes z (T + z t) / (z + T t), where t = tanh(κ d). For VES z is
the resistivity, d the thickness and κ real. For MT z is the root of the resistivity, d the
thickness over z, and κ complex. These only guide proposals, so three or four digits will do.
It is quickest if the models with the most layers come first.
"""

from collections.abc import Callable

import numpy as np

from psolab.arrays import Array
from psolab.models.compiled import Compiled

_F = np.float32
_LANES = 8  # models in one vector instruction


def _ends(d: Array) -> Array:
    """For each layer, the model from which on it and all below it are empty, and can be skipped."""
    ends, end = np.empty(len(d), np.int64), 0
    for layer in range(len(d) - 1, -1, -1):
        for model in range(end, d.shape[1]):
            if d[layer, model] != 0:
                end = min((model // _LANES + 1) * _LANES, d.shape[1])
        ends[layer] = end
    return ends


def _upwards(wavenumbers: Array, z: Array, d: Array, transforms: Array, gains: Array) -> None:
    """`transforms` gets T at each layer's top, and `gains` its derivative by the T below."""
    # A row of its own, which nothing else can overlap, lets the compiler use vector instructions.
    running, ends = np.empty_like(gains[0, 0]), _ends(d)
    for node in range(len(wavenumbers)):
        scaled, opaque = wavenumbers[node] * _F(1 / 8), _F(8) / abs(wavenumbers[node])
        for model in range(z.shape[1]):
            running[model] = z[-1, model]
        for layer in range(len(d) - 1, -1, -1):
            under, gain = transforms[node, layer + 1], gains[node, layer]
            for model in range(ends[layer]):
                under[model] = running[model]
            for model in range(ends[layer]):
                # m = exp(2 κ d) - 1: a series, doubled four times.
                y, own, below = (
                    scaled * min(d[layer, model], opaque),
                    z[layer, model],
                    running[model],
                )
                m = y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * _F(1 / 24))))
                m = m * (m + _F(2))
                m = m * (m + _F(2))
                m = m * (m + _F(2))
                m = m * (m + _F(2))
                mixed = (below + own) * m
                divisor = mixed + _F(2) * own
                share = divisor.conjugate() * (
                    own / (divisor.real * divisor.real + divisor.imag * divisor.imag)
                )
                running[model] = share * (mixed + _F(2) * below)
                gain[model] = share * share * _F(4) * (m + _F(1))
        transforms[node, 0] = running


def _downwards(
    wavenumbers: Array,
    z: Array,
    d: Array,
    transforms: Array,
    gains: Array,
    adjoints: Array,
    by_z: Array,
    by_d: Array,
) -> None:
    """Adds up Re(adjoint T) at each layer's top, and the derivative by d times z."""
    ends = _ends(d)
    for node in range(len(wavenumbers)):
        adjoint, wavenumber = adjoints[node], wavenumbers[node]
        for layer in range(len(z) - 1):
            top, under, gain = (
                transforms[node, layer],
                transforms[node, layer + 1],
                gains[node, layer],
            )
            own, sums, by_thickness = z[layer], by_z[layer], by_d[layer]
            for model in range(ends[layer]):
                sums[model] += (adjoint[model] * top[model]).real
                # The speck keeps it from numbers so small that they are slow.
                adjoint[model] = adjoint[model] * gain[model] + _F(1e-20)
                contrast = own[model] * own[model] - under[model] * under[model]
                by_thickness[model] += (adjoint[model] * wavenumber * contrast).real
        for model in range(z.shape[1]):
            by_z[-1, model] += adjoint[model].real * z[-1, model]
    for layer in range(len(d)):
        for model in range(ends[layer], z.shape[1]):
            by_z[layer, model] = by_z[-1, model]


class Recursion:
    """For wavenumbers of one `kind`: "float32" or "complex64"."""

    def __init__(self, kind: str) -> None:
        real, work = "float32[:, ::1]", f"{kind}[:, :, ::1], {kind}[:, :, ::1]"
        self._up = Compiled(_upwards, f"void({kind}[::1], {real}, {real}, {work})", _ends)
        adjoints = f"{kind}[:, ::1], {real}, {real}"
        self._down = Compiled(
            _downwards, f"void({kind}[::1], {real}, {real}, {work}, {adjoints})", _ends
        )

    def start_compiling(self) -> None:
        self._up.start()
        self._down.start()

    def __call__(
        self, wavenumbers: Array, z: Array, d: Array
    ) -> tuple[Array, Callable[[Array], tuple[Array, Array]]]:
        """T as (wavenumber, model), and a function from its adjoints to those of ln z and ln d."""
        transforms, gains = np.empty((2, len(wavenumbers), *z.shape), wavenumbers.dtype)
        self._up(wavenumbers, z, d, transforms, gains)

        def back(adjoints: Array) -> tuple[Array, Array]:
            by_z, by_d = np.zeros_like(z), np.zeros_like(d)
            self._down(wavenumbers, z, d, transforms, gains, adjoints, by_z, by_d)
            # T is homogeneous in z and the T below, so what is not the one's is the other's.
            by_z[:-1] -= by_z[1:]
            return by_z, by_d * d / z[:-1]

        return transforms[:, 0], back


REAL, COMPLEX = Recursion("float32"), Recursion("complex64")
