"""The tolerance that follows from the best fit."""

import numpy as np

from psolab.inverse.problem import Problem

CONFIDENCE = 0.9
_LEAST_NOISE = 0.005  # for data with no errors that a model fits exactly


def default_tolerance(problem: Problem, best_misfit: float) -> float:
    """The misfit that bounds a linear problem's 90% confidence region.

    tolerance² = best² + s² χ²(k) / n for n data and k parameters, where the noise s is the larger
    of what the errors state and what the best fit leaves. At most n / 2 parameters count as
    resolved.
    """
    from scipy.special import chdtri

    count = problem.data.size
    resolved = max(min(problem.space.dimension, count / 2), 0.5)
    left_over = best_misfit * np.sqrt(count / (count - resolved))
    noise = max(left_over, problem.noise_level or _LEAST_NOISE)
    return float(np.hypot(best_misfit, noise * np.sqrt(chdtri(resolved, 1 - CONFIDENCE) / count)))
