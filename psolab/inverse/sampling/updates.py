"""How an ensemble smoother moves its members.

Members are rows of normal scores and residuals are in errors, so both have a unit covariance.
"""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.likelihood import sum_of_squares

LONGEST_STEP = 2.5  # in standard deviations of the prior, over all scores together
MOST_STEPS = 16
SETTLED = 0.5  # the RMS, in errors, of what a member may leave unexplained
_FOLDS = 10
_ROUNDS = 4, 12
_DAMPINGS = np.append(0, 2.0 ** np.arange(-4, 60))


def rms(rows: Array) -> Array:
    """Infinite for a row that is not finite."""
    return np.sqrt(sum_of_squares(rows) / rows.shape[1])


def shares(misfit: float) -> Array:
    """ES-MDA's 1 / α for each round. They grow by one factor, and add up to one.

    The first makes the errors as large as the prior's `misfit`, so no round asks for a long step.
    """
    from scipy.optimize import brentq

    excess = float(np.clip(misfit, 1, 1e12)) ** 2
    powers = np.arange(np.clip(round(1.25 * np.log2(excess)), *_ROUNDS))
    if excess <= len(powers):
        return np.full(len(powers), 1 / len(powers))
    growth = brentq(lambda factor: np.sum(factor**powers) - excess, 1, 1e3)
    return growth**powers / np.sum(growth**powers)


def assimilated(scores: Array, residuals: Array, share: float, rng: np.random.Generator) -> Array:
    """The members after a Kalman update with this share of the data's weight.

    Each tenth of them takes its gain from the others. A gain that has seen a member fits that
    member's chance, and over the rounds the ensemble would shrink far inside its real error.
    """
    from scipy.linalg import solve

    residuals = residuals * share**0.5
    misses, moved = residuals + rng.standard_normal(residuals.shape), scores.copy()
    for fold in np.array_split(np.arange(len(scores)), _FOLDS):
        causes, effects = (np.delete(rows, fold, axis=0) for rows in (scores, residuals))
        effects -= effects.mean(axis=0)
        count, data = effects.shape
        if data <= count:
            covariance = effects.T @ effects + (count - 1) * np.eye(data)
            weights = effects @ solve(covariance, misses[fold].T, assume_a="pos")
        else:
            covariance = effects @ effects.T + (count - 1) * np.eye(count)
            weights = solve(covariance, effects @ misses[fold].T, assume_a="pos")
        moved[fold] -= weights.T @ (causes - causes.mean(axis=0))
    return moved


def balanced_draws(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Normal scores in mirrored pairs, with as nearly the prior's covariance as so many can have.

    Maps of their mean and spread are much steadier than those of independent draws.
    """
    pairs = -(-count // 2)
    left, _, right = np.linalg.svd(rng.standard_normal((pairs, dimension)), full_matrices=False)
    half = left @ right * max(pairs, dimension) ** 0.5
    return np.vstack([half, -half])[:count]


def shortest_steps(slopes: Array, gaps: Array, reach: Array) -> tuple[Array, Array]:
    """For each member, the least changes of its scores and of its noise that close its `gaps`.

    Levenberg's damping keeps the first within `reach`.
    """
    powers, axes = np.linalg.eigh(slopes @ slopes.swapaxes(1, 2))
    along = (gaps[:, None] @ axes) / (np.abs(powers[:, None]) + 1 + _DAMPINGS[:, None])
    too_long = np.einsum("mdk,mk->md", along**2, powers) > reach[:, None] ** 2
    chosen = along[np.arange(len(gaps)), too_long[:, :-1].sum(axis=1)]
    changes = -np.einsum("mik,mk->mi", axes, chosen)
    return np.einsum("mi,mis->ms", changes, slopes), changes


def damped_moves(powers: Array, axes: Array, uphill: Array, reach: Array) -> Array:
    """For each member, Levenberg's move against its gradient, and within `reach`.

    `powers` and `axes` are the eigenvalues and vectors of JᵀJ, to which the prior adds one.
    """
    along = (uphill[:, None] @ axes) / (np.abs(powers[:, None]) + 1 + _DAMPINGS[:, None])
    too_long = np.linalg.norm(along[:, :-1], axis=2) > reach[:, None]
    return -np.einsum("msk,mk->ms", axes, along[np.arange(len(reach)), too_long.sum(axis=1)])
