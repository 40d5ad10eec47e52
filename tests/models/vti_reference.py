"""The posterior of VTI layers by a route that shares nothing with the sampler."""

import numpy as np
from scipy.optimize import least_squares

import psolab

DRAWS = 100_000


def reflector_draws(offsets, times, error, eta_range, rng):
    """(t0, Vrms, η) from one reflector's likelihood: uniform in η, then importance sampling."""

    def residuals(t0, velocity, eta):
        t0, velocity, eta = (np.asarray(value)[..., None] for value in (t0, velocity, eta))
        bend = 2 * eta * offsets**4 / ((t0 * velocity) ** 2 + (1 + 2 * eta) * offsets**2)
        return (np.sqrt(t0**2 + (offsets**2 - bend) / velocity**2) - times) / error

    grid = np.linspace(*eta_range, 71)
    fits = [
        least_squares(lambda p, eta=eta: residuals(*p, eta), [times[0], 2000], x_scale="jac")
        for eta in grid
    ]
    costs = np.array([fit.cost for fit in fits])
    likely = grid[costs < costs.min() + 15]
    eta = rng.uniform(*np.clip([likely[0] - 0.02, likely[-1] + 0.02], *eta_range), DRAWS)
    centres = [np.interp(eta, grid, values) for values in np.transpose([fit.x for fit in fits])]
    slopes = fits[costs.argmin()].jac
    normal = rng.standard_normal((2, DRAWS))
    t0, velocity = centres + 1.5 * np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes)) @ normal
    logs = ((normal**2).sum(axis=0) - (residuals(t0, velocity, eta) ** 2).sum(axis=1)) / 2
    weights = np.exp(logs - logs.max())
    chosen = rng.choice(DRAWS, DRAWS, p=weights / weights.sum())
    return t0[chosen], velocity[chosen], eta[chosen]


def reference(problem):
    """The posterior without the sampler: reflectors are independent, and Dix's rule joins them."""
    rng = np.random.default_rng(0)
    draws = [
        reflector_draws(
            problem.offsets[mine], problem.data[mine], problem.errors[mine], problem.bounds[2], rng
        )
        for mine in problem.reflectors == np.arange(problem.count)[:, None]
    ]
    t0, rms, eta = np.transpose(draws, (1, 2, 0))
    delay = np.diff(t0, prepend=0)
    velocity = np.sqrt(np.maximum(np.diff(rms**2 * t0, prepend=0) / delay, 0))
    models = np.stack([velocity * delay / 2, velocity, eta], axis=-1).reshape(DRAWS, -1)
    inside = ((models >= problem.bounds[:, 0]) & (models <= problem.bounds[:, 1])).all(axis=1)
    jacobian = (rms * t0 / delay).prod(axis=1)  # the prior is uniform in h and V
    return psolab.Ensemble(models, np.zeros(DRAWS), jacobian * inside, problem=problem)
