"""Crosswell diffraction tomography in the Born approximation.

A wave of wavenumber k from a source s reaches a receiver r, after scattering once, as
k² ∫ G(s, x) O(x) G(x, r) dx. Here G = (i/4) H₀(k distance), and O = (background / v)² - 1.
"""

import numpy as np

from psolab.arrays import Array

FREQUENCIES = (40.0, 80.0, 120.0, 160.0)  # Hz
STATIONS = 16  # in each well
OVERHANG = 75.0  # m of each well, above and below the section, that also hold stations
DAMPING = 0.03  # of the largest singular value
_POINTS_PER_SIDE = 3  # of a cell, in the integral


class Tomography:
    """A vertical section of (layers, columns) cells, each (height, width) m, between two wells."""

    def __init__(
        self, shape: tuple[int, int], cell: tuple[float, float], background: float
    ) -> None:
        self.shape, self.cell, self.background = shape, cell, background
        self.depths = np.linspace(-OVERHANG, shape[0] * cell[0] + OVERHANG, STATIONS)
        born = self.born_matrix()
        normal = (born.conj().T @ born).real
        damping = DAMPING**2 * np.linalg.eigvalsh(normal)[-1]
        # Scattering and damped least-squares imaging are both linear, so they fold into one blur.
        self._blur = np.linalg.solve(normal + damping * np.eye(len(normal)), normal)

    def __call__(self, velocity: Array) -> Array:
        """The velocities (m/s) that the survey images in a section with these true ones."""
        blurred = self._blur @ self._contrast(velocity)
        return (self.background / np.sqrt(1 + blurred)).reshape(self.shape)

    def changes(self, image: Array, before: Array, after: Array) -> Array:
        """(pixels, cells): how this image changes as one cell's velocity goes from one to other."""
        by_blurred = -(image.reshape(-1, 1) ** 3) / (2 * self.background**2)
        return by_blurred * self._blur * (self._contrast(after) - self._contrast(before))

    def _contrast(self, velocity: Array) -> Array:
        return (self.background / velocity.ravel()) ** 2 - 1

    def born_matrix(self) -> Array:
        """The scattered field for unit O in each cell: (frequency x source x receiver, cells)."""
        from scipy.special import hankel1

        inside = (np.arange(_POINTS_PER_SIDE) + 0.5) / _POINTS_PER_SIDE
        corners = np.indices(self.shape).reshape(2, -1, 1)
        offsets = np.reshape(np.meshgrid(inside, inside), (2, 1, -1))
        depth, along = (corners + offsets) * np.reshape(self.cell, (2, 1, 1))
        drop = depth - self.depths[:, None, None]
        # To the sources in one well, and to the receivers in the other.
        distances = np.hypot(drop, np.stack([along, self.shape[1] * self.cell[1] - along])[:, None])
        area = np.prod(self.cell) / _POINTS_PER_SIDE**2
        fields = []
        for frequency in FREQUENCIES:
            k = 2 * np.pi * frequency / self.background
            incident, onward = 0.25j * hankel1(0, k * distances)
            fields.append(k**2 * area * np.einsum("scp,rcp->src", incident, onward))
        return np.reshape(fields, (-1, len(depth)))
