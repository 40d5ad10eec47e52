"""Local least squares from many starts at once, to sharpen a swarm's best model."""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.problem import Problem
from psolab.swarm.search import Generation, Search

_DIFFERENCE_STEP = 1e-6
_DAMPING_TRIALS = np.array([0.03, 1.0, 30.0])
_MOST_STEPS = 60
_HALVE_EVERY = 6
_FEWEST_STARTS = 4
_SETTLED = 1e-6


def jacobians(problem: Problem, positions: Array) -> tuple[Array, Array]:
    """Residuals (n, rows) and their slopes (n, dimension, rows) at positions in the unit cube."""
    count, dimension = positions.shape
    steps = np.where(positions < 0.5, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)  # always inwards
    probes = np.repeat(positions[:, None], dimension + 1, axis=1)
    probes[:, 1:] += steps[:, None] * np.eye(dimension)
    models = problem.space.to_models(probes.reshape(count * (dimension + 1), dimension))
    residuals = problem.residuals(models).reshape(count, dimension + 1, -1)
    with np.errstate(all="ignore"):
        slopes = (residuals[:, 1:] - residuals[:, :1]) / steps[:, :, None]
    return _tamed(residuals[:, 0]), _tamed(slopes)


class Polish(Search):
    """Levenberg-Marquardt within the bounds. The worse starts drop out as it goes."""

    kind = "polish"
    objective: Problem

    def __init__(self, problem: Problem, starts: Array) -> None:
        super().__init__(problem, len(starts), seed=0)
        self.positions = starts
        self.damping = np.full(len(starts), 1e-2)

    def _step(self) -> Generation:
        if not self.generation:
            self.misfits = self._evaluate(self.positions)[1]
        trials = self._trials()
        count, choices, dimension = trials.shape
        flat = trials.reshape(count * choices, dimension)
        tried = self._evaluate(flat)[1].reshape(count, choices)
        choice = tried.argmin(axis=1)
        lowest = tried[np.arange(count), choice]
        better = lowest < self.misfits
        moving = (lowest < (1 - _SETTLED) * self.misfits) | (~better & (self.damping < 1))

        self.positions = np.where(better[:, None], trials[np.arange(count), choice], self.positions)
        self.misfits = np.minimum(lowest, self.misfits)
        factors = np.where(better, _DAMPING_TRIALS[choice], 1000.0)
        self.damping = np.clip(self.damping * factors, 1e-12, 1e6)
        generation = self._generation()

        keep = np.flatnonzero(moving)
        if (self.generation + 1) % _HALVE_EVERY == 0:
            keep = keep[self.misfits[keep].argsort()][: max(len(keep) // 2, _FEWEST_STARTS)]
        if not keep.size or self.generation + 1 >= _MOST_STEPS:
            self.stop_reason = "the local search settled"
        else:
            self.positions, self.misfits = self.positions[keep], self.misfits[keep]
            self.damping = self.damping[keep]
        return generation

    def _trials(self) -> Array:
        """For each start, a step at each of a few dampings: (n, trials, dimension)."""
        here = self.positions
        residuals, slopes = jacobians(self.objective, here)
        self.evaluations += here.size + len(here)
        gradient = np.einsum("ndr,nr->nd", slopes, residuals)
        pinned = ((here <= 0) & (gradient > 0)) | ((here >= 1) & (gradient < 0))
        slopes[pinned], gradient[pinned] = 0, 0
        curvatures, directions = np.linalg.eigh(slopes @ slopes.swapaxes(1, 2))
        damping = np.outer(self.damping * curvatures.mean(axis=1), _DAMPING_TRIALS) + 1e-200
        along = (gradient[:, None] @ directions) / (
            np.abs(curvatures[:, None]) + damping[..., None]
        )
        return np.clip(here[:, None] - along @ directions.swapaxes(1, 2), 0, 1)


def _tamed(values: Array) -> Array:
    """Where the forward model fails or overflows, the step learns nothing from it."""
    return np.where(np.abs(values) < 1e100, values, 0.0)
