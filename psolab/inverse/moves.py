"""Proposals for the calibrated sampler, and the normal scores in which some are made."""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.mixture import Bent, fit_mixture, gaussian, log_density, propose
from psolab.inverse.polish import jacobians
from psolab.inverse.problem import Problem, sum_of_squares

_EDGE = 1e-15
_MODE_JUMPS = 0.1
_LAPLACE_WIDENING = 1.15


def to_normal(positions: Array) -> Array:
    """Normal scores: the cube's walls recede to infinity, and the prior becomes N(0, 1)."""
    from scipy.special import ndtri

    return ndtri(np.clip(positions, _EDGE, 1 - _EDGE))


def from_normal(points: Array) -> Array:
    from scipy.special import ndtr

    return ndtr(points)


def fit_halves(positions: Array, normal: bool, rng: np.random.Generator) -> list[list[Bent]]:
    """A mixture for each half of the population, in the cube or in `normal` scores."""
    points = to_normal(positions) if normal else positions
    return [fit_mixture(half, rng) for half in np.array_split(points, 2)]


def mixture_moves(
    positions: Array, mixtures: list[list[Bent]], step: float, normal: bool, rng: np.random.Generator
) -> tuple[Array, Array]:
    """(positions, log Hastings factors), each half moving by the other half's mixture.

    A proposal fitted to the very points that it moves would shrink the sample.
    """
    points = to_normal(positions) if normal else positions
    moves = []
    for half, parts in zip(np.array_split(points, 2), mixtures[::-1], strict=True):
        mixture = [Bent(*part) for part in parts]
        steps = np.minimum(1, step * 3.0 ** rng.uniform(-1, 1, len(half)))
        moved, before = propose(mixture, half, steps, rng)
        inside = np.flatnonzero((np.abs(moved) < 7.5).all(axis=1) if normal else _in_cube(moved))
        log_odds = np.full(len(half), -np.inf)
        log_odds[inside] = before[inside] - log_density(mixture, moved[inside])
        moves.append((moved, log_odds))
    moved, log_odds = (np.concatenate(parts) for parts in zip(*moves, strict=True))
    if not normal:
        return moved, log_odds
    return from_normal(moved), log_odds + (sum_of_squares(points) - sum_of_squares(moved)) / 2


def differential_moves(
    positions: Array, step: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Steps along the difference of two models from the other half of the population.

    Scales are mixed and many moves touch only some coordinates. A few take the whole
    difference, which carries a model from one separate region to another. The log Hastings
    factor is 0, or -inf outside the cube.
    """
    count, dimension = positions.shape
    half = (count + 1) // 2
    in_first = np.arange(count) < half
    first, size = np.where(in_first, half, 0), np.where(in_first, count - half, half)
    partners = first + (rng.random((2, count)) * size).astype(int)
    differences = positions[partners[0]] - positions[partners[1]]

    jumps = rng.random(count) < _MODE_JUMPS
    share = np.where(jumps, 1, np.array([0, 0.3, 1])[rng.integers(3, size=count)])
    touched = rng.random((count, dimension)) < share[:, None]
    touched[np.arange(count), rng.integers(dimension, size=count)] = True
    scales = step * 4.0 ** rng.uniform(-1, 1, count) / np.sqrt(1 + share * (dimension - 1))
    moved = positions + np.where(jumps, 1, scales)[:, None] * differences * touched
    return moved, np.where(_in_cube(moved), 0.0, -np.inf)


def laplace_gaussian(problem: Problem, start: Array) -> Bent:
    """The linearised posterior in normal scores, about the peak that lies uphill of `start`."""

    def energy(points: Array) -> Array:
        residuals = problem.residuals(problem.space.to_models(from_normal(points)))
        squares = (problem.in_errors(residuals) ** 2).sum(axis=1) + (points**2).sum(axis=1)
        return np.nan_to_num(squares, nan=np.inf) / 2

    point = np.clip(to_normal(start), -2.5, 2.5)
    lengths = np.append(0, 0.5 ** np.arange(8))
    for _ in range(25):
        residuals, slopes = jacobians(problem, from_normal(point)[None])
        stretch = np.exp(-(point**2) / 2) / np.sqrt(2 * np.pi)
        slopes = problem.in_errors(slopes[0]) * stretch[:, None]
        precision = slopes @ slopes.T + np.eye(len(point))
        step = np.linalg.solve(precision, slopes @ problem.in_errors(residuals)[0] + point)
        trials = point - lengths[:, None] * step
        energies = energy(trials)
        point = trials[energies.argmin()]
        if not energies[0] > energies.min() + 0.01:
            break
    return gaussian(point, _LAPLACE_WIDENING * np.linalg.inv(precision))


def _in_cube(positions: Array) -> Array:
    return (np.abs(positions - 0.5) <= 0.5).all(axis=1)
