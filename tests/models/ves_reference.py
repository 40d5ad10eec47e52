"""A slow sounding that shares no method with the product's, for tests and benchmarks."""

import numpy as np
from scipy.special import j0, jn_zeros


def by_quadrature(ab2, mn2, resistivities, thicknesses):
    """Gauss-Legendre between the zeros of J0, with the alternating tail summed by averaging."""
    zeros = jn_zeros(0, 60)
    edges = np.concatenate([[0], np.geomspace(1e-13, zeros[0], 60), zeros[1:]])
    nodes, weights = np.polynomial.legendre.leggauss(16)
    widths = np.diff(edges)[:, None]
    x = edges[:-1, None] + widths * (nodes + 1) / 2
    distances = np.stack([ab2 - mn2, ab2 + mn2])
    wavenumbers = x / distances[..., None, None]

    transform = np.full_like(wavenumbers, resistivities[-1])
    for rho, h in zip(resistivities[-2::-1], thicknesses[::-1], strict=True):
        tanh = np.tanh(wavenumbers * h)
        transform = (transform + rho * tanh) / (1 + transform * tanh / rho)

    sums = (transform * j0(x) * widths * weights / 2).sum(axis=-1).cumsum(axis=-1)[..., -30:]
    while sums.shape[-1] > 1:
        sums = (sums[..., 1:] + sums[..., :-1]) / 2
    near, far = sums[..., 0] / distances
    return (near - far) / (1 / distances[0] - 1 / distances[1])
