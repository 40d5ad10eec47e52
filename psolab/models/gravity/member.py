"""One floor of the sample, fitted to its own draw of the prior and of the errors."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dposv

from psolab.arrays import Array
from psolab.models.gravity.floor import BOREHOLE_SLACK
from psolab.models.gravity.surfaces import Surfaces

_SHARES = (1, 0.5, 0.2, 0.05)  # of a Gauss-Newton step, tried in turn
_LEAST_GAIN = 0.01  # of the cost, which a step must make for another to follow
_STEPS = np.array([0.2, 0.25, 0.2, 0.15, 0.5, 0.5, 0.5, 0.4])  # of a Metropolis move of the scales


class Fit(NamedTuple):
    weights: Array
    anomaly: Array
    cost: float  # about twice the number of data, for a member that fits
    evaluations: int


class Member:
    """With `rng` its prior's centre and its data are drawn; without, it seeks the likeliest floor.

    The least cost under such draws is a draw from the posterior of a linear problem (randomised
    maximum likelihood), and nearly one here.
    """

    def __init__(
        self, prior: Surfaces, flat: bool, scales: Array, rng: np.random.Generator | None = None
    ) -> None:
        self.prior, self.flat = prior, flat
        self.spreads, self.noise = prior.spreads(scales), prior.noise(scales)
        self._root = cholesky(self.noise, lower=True, check_finite=False)
        self.centre, self.data = np.zeros(prior.size), prior.data
        if rng:
            self.centre = self.spreads * rng.standard_normal(prior.size)
            self.data = prior.data + self._root @ rng.standard_normal(len(prior.data))

    def fit(self, weights: Array, factor: float, steps: int = 8, drilled: bool = True) -> Fit:
        """From these weights on, and with the boreholes if `drilled`."""
        prior, floor = self.prior, self.prior.floor
        slack = BOREHOLE_SLACK * floor.basin.first_guess.max()

        def tried(weights: Array) -> tuple[Fit, Array]:
            model = prior.model(weights, self.flat, factor)
            anomaly, misses = floor.anomaly(model), floor.borehole_misses(model)
            white = solve_triangular(
                self._root, self.data - anomaly, lower=True, check_finite=False
            )
            parts = np.hstack([(weights - self.centre) / self.spreads, white, misses * drilled])
            return Fit(weights, anomaly, float(parts @ parts), 1), misses * drilled

        (best, misses), evaluations = tried(weights), 1
        for _ in range(steps):
            of_data, of_holes = prior.jacobian(best.weights, self.flat, factor)
            jacobian = np.hstack([of_data, of_holes[:, misses != 0] / slack])
            residuals = np.hstack([self.data - best.anomaly, -misses[misses != 0]])
            offset = best.weights - self.centre
            step = self._gain(jacobian, residuals + offset @ jacobian) - offset
            for share in _SHARES:
                (trial, missed), evaluations = tried(best.weights + share * step), evaluations + 1
                if trial.cost < best.cost:
                    break
            else:
                break
            gain, best, misses = 1 - trial.cost / best.cost, trial, missed
            if gain < _LEAST_GAIN:
                break
        return best._replace(evaluations=evaluations)

    def drilled_factor(
        self, fit: Fit, factor: float, drawn: float, error: float, shares: Array
    ) -> float:
        """The factor that the boreholes ask for, given a `fit` that did not know them.

        Gravity itself is not asked: it favours whichever contrast makes the floor smoothest, which
        says more about the prior than about the rocks. `drawn` is the member's draw of the factor,
        and `shares` are its places within the boreholes' intervals.
        """
        prior, floor = self.prior, self.prior.floor
        model = prior.model(fit.weights, self.flat, factor)
        depths, (least, greatest) = floor.at_boreholes(model), floor.basin.drilled_depths.T
        widths = np.where(np.isfinite(greatest), greatest - least, 0)
        telling = np.isfinite(greatest) | (depths < least)
        misses = (least + shares * widths - depths)[telling]

        of_data, of_holes = prior.jacobian(fit.weights, self.flat, factor)
        of_holes = of_holes[:, telling]
        slopes = -self._gain(of_data, prior.by_factor(model)) @ of_holes - depths[telling]
        spread = self.spreads[:, None] ** 2 * of_holes
        covariance = of_holes.T @ (spread - self._gain(of_data, of_data.T @ spread))
        slack = BOREHOLE_SLACK * floor.basin.first_guess.max()
        weights = np.linalg.solve(
            covariance + np.diag(widths[telling] ** 2 / 12 + slack**2), slopes
        )
        pull = weights @ misses + np.log(drawn / factor) / error**2
        return float(factor * np.exp(np.clip(pull / (weights @ slopes + error**-2), -0.4, 0.4)))

    def _gain(self, jacobian: Array, residuals: Array) -> Array:
        """Kalman's. Any columns of the Jacobian after the data's have errors of 1."""
        scaled, count = jacobian * self.spreads[:, None], len(self.noise)
        covariance = scaled.T @ scaled
        covariance[:count, :count] += self.noise
        covariance[count:, count:] += np.eye(len(covariance) - count)
        return (self.spreads * (scaled @ dposv(covariance, residuals)[1]).T).T


def likely_scales(
    prior: Surfaces, flat: bool, fit: Fit, scales: Array, steps: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """A Metropolis chain from `scales`, and its mean log posterior, the support for this kind.

    The linearised problem lets the weights integrate out.
    """
    jacobian, belief = prior.jacobian(fit.weights, flat, 1.0)[0], prior.scales(flat)
    unexplained = prior.data - fit.anomaly + fit.weights @ jacobian

    def log_posterior(scales: Array) -> float:
        if (log_prior := belief.log_density(scales)) == -np.inf:
            return log_prior
        scaled = jacobian * prior.spreads(scales)[:, None]
        root = cholesky(scaled.T @ scaled + prior.noise(scales), lower=True, check_finite=False)
        white = solve_triangular(root, unexplained, lower=True, check_finite=False)
        return float(log_prior - white @ white / 2 - np.log(np.diag(root)).sum())

    chain, here = [], log_posterior(scales)
    sizes = _STEPS[: len(scales)] * (belief.least < belief.greatest)
    for _ in range(steps):
        trial = scales + sizes * rng.standard_normal(len(sizes)) * (rng.random(len(sizes)) < 0.5)
        if (there := log_posterior(trial)) - here > -rng.standard_exponential():
            scales, here = trial, there
        chain.append([*scales, here])
    kept = np.array(chain[steps // 5 :])
    return kept[:, :-1], float(kept[:, -1].mean())
