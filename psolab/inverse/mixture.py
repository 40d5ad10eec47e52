"""A mixture of Gaussians, fitted to a population so as to propose moves shaped like it."""

from typing import NamedTuple

import numpy as np

from psolab.arrays import Array

_POINTS_PER_DIMENSION = 12
_MOST_COMPONENTS = 6


class Mixture(NamedTuple):
    """Each covariance is root @ root.T, and `whiteners` are the inverses of the roots."""

    log_weights: Array
    means: Array
    roots: Array
    whiteners: Array

    @staticmethod
    def of(weights: Array, means: Array, covariances: Array) -> "Mixture":
        roots = np.linalg.cholesky(covariances)
        log_volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return Mixture(np.log(weights) - log_volumes, means, roots, np.linalg.inv(roots))

    def density(self, points: Array) -> tuple[Array, Array]:
        """The log density up to a constant, and each component's share of it (components, n)."""
        count, dimension = self.means.shape
        white = (self.whiteners.reshape(-1, dimension) @ points.T).reshape(count, dimension, -1)
        white -= self.whiteners @ self.means[:, :, None]
        logs = self.log_weights[:, None] - np.einsum("kdn,kdn->kn", white, white) / 2
        top = logs.max(axis=0)
        shares = np.exp(np.maximum(logs - top, -60))
        total = shares.sum(axis=0)
        return top + np.log(total), shares / total

    def propose(self, points: Array, steps: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Moves that leave the mixture unchanged, and the log of their Hastings factor.

        Each point picks a component by its share and moves autoregressively within it; a step
        of 1 is a fresh draw.
        """
        log_before, shares = self.density(points)
        chosen = (shares[:-1].cumsum(axis=0) < rng.random(len(points))).sum(axis=0)
        noise = rng.standard_normal(points.shape)
        for component, root in enumerate(self.roots):
            members = np.flatnonzero(chosen == component)
            noise[members] = noise[members] @ root.T
        centres = self.means[chosen]
        moved = centres + np.sqrt(1 - steps**2)[:, None] * (points - centres)
        moved += steps[:, None] * noise
        return moved, log_before - self.density(moved)[0]


def fit_mixture(points: Array, rng: np.random.Generator, rounds: int = 4) -> Mixture:
    """A few rounds of expectation-maximisation, with as many components as the points support."""
    count, dimension = points.shape
    components = int(np.clip(count // (_POINTS_PER_DIMENSION * dimension), 1, _MOST_COMPONENTS))
    centre = points.mean(axis=0)
    points = points - centre
    seeds = points[rng.choice(count, components, replace=False)]
    nearest = (seeds @ points.T - (seeds**2).sum(axis=1)[:, None] / 2).argmax(axis=0)
    shares = np.eye(components)[:, nearest]
    for _ in range(rounds if components > 1 else 1):
        mixture = _maximise(points, shares)
        shares = mixture.density(points)[1]
    return mixture._replace(means=mixture.means + centre)


def _maximise(points: Array, shares: Array) -> Mixture:
    dimension = points.shape[1]
    sizes = shares.sum(axis=1) + 1e-9
    means = shares @ points / sizes[:, None]
    offsets = points - means[:, None]
    scatter = (offsets * shares[:, :, None]).swapaxes(1, 2) @ offsets
    # Borrowing from the pooled shape keeps a thinly peopled component from going flat.
    pooled = scatter.sum(axis=0) / len(points)
    pooled += np.diag(1e-9 * np.diag(pooled) + 1e-24)
    covariances = (scatter + dimension * pooled) / (sizes + dimension)[:, None, None]
    return Mixture.of((sizes + 1) / (sizes + 1).sum(), means, covariances)
