"""The best model of a basin that has been sampled."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from psolab.arrays import Array
from psolab.inverse.likelihood import sum_of_squares
from psolab.inverse.optimize.least_squares import damped, descend
from psolab.models.gravity.problems import SmoothProblem
from psolab.swarm.space import from_normal, to_normal

_STRAY = 0.02  # of the greatest depth: a cell so far off the median weighs as one error
_MOST_STEPS, _SETTLED = 8, 0.01
_INSIDE = 0.006  # of the cube: a start on a wall has an infinite normal score


def central_position(problem: SmoothProblem, sample: Array, noise: Array) -> tuple[Array, int]:
    """The swarm's position that fits the data and keeps to the sample's median floor.

    With it comes the number of models that were tried. `noise` is the covariance of the errors.
    The least misfit follows smooth errors with a false keel, and so does the posterior's peak
    under the swarm's prior, which knows no flat floors.
    """
    floor, root, tried = problem.full.floor, cholesky(noise, lower=True), []
    median = np.median(floor.depths(sample), axis=0)

    def residuals(scores: Array) -> Array:
        tried.append(len(scores))
        models = problem.expand(problem.from_scores(scores))
        white = solve_triangular(root, (floor.anomaly(models) - problem.data).T, lower=True).T
        strays = (floor.depths(models) - median) / (_STRAY * median.max())
        return np.hstack([white, strays, floor.borehole_misses(models), scores])

    start = problem.basis.project(np.median(sample[:, : floor.size], axis=0))[: problem.terms]
    *_, found = descend(
        damped(residuals, (-7, 7)),
        lambda scores: sum_of_squares(residuals(scores)),
        to_normal(np.clip(problem.space.to_positions(start[None]), _INSIDE, 1 - _INSIDE)),
        _MOST_STEPS,
        _SETTLED,
    )
    return from_normal(found.points), sum(tried)
