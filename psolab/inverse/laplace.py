"""The peak of a posterior that is one hill, and the Gaussian that fits it there."""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.mixture import Bent, gaussian
from psolab.inverse.moves import from_normal, to_normal
from psolab.inverse.polish import jacobians
from psolab.inverse.problem import Problem
from psolab.swarm.search import Generation, Search


class Peak(Search):
    """The most probable model, in one step. Least squares alone would go on to fit the noise."""

    kind = "peak"
    objective: Problem

    def __init__(self, problem: Problem, start: Array) -> None:
        super().__init__(problem, 1, seed=0)
        self.positions = start[None]

    def _step(self) -> Generation:
        hill, evaluations = laplace_gaussian(self.objective, self.positions[0])
        self.positions = from_normal(hill.mean)[None]
        self.evaluations += evaluations
        self.misfits = self._evaluate(self.positions)[1]
        self.stop_reason = "the posterior's peak was found"
        return self._generation()


def laplace_gaussian(problem: Problem, start: Array) -> tuple[Bent, int]:
    """The posterior in normal scores, linearised at the peak above `start`, and the models used."""

    def energy(points: Array) -> Array:
        residuals = problem.residuals(problem.space.to_models(from_normal(points)))
        squares = (problem.in_errors(residuals) ** 2).sum(axis=1) + (points**2).sum(axis=1)
        return np.nan_to_num(squares, nan=np.inf) / 2

    point = np.clip(to_normal(start), -2.5, 2.5)
    lengths = np.append(0, 0.5 ** np.arange(8))
    evaluations = 0
    for _ in range(25):
        evaluations += len(point) + 1 + len(lengths)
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
    # A start that is too wide is safer than one too narrow, but it costs more in more dimensions.
    widening = 1 + 2 / len(point)
    return gaussian(point, widening * np.linalg.inv(precision)), evaluations
