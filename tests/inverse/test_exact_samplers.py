"""One statistical test for every sampler that claims to be exact, against closed forms."""

import numpy as np
import pytest
from scipy import stats

import psolab

SIZES = {
    "metropolis": {"particles": 400, "iterations": 500},
    "rejection": {"particles": 5000, "iterations": 60},
}


@pytest.fixture(params=["calibrated", *SIZES])
def draw(request):
    def draw(problem, tolerance=None):
        if request.param == "calibrated":
            ensemble = psolab.sample(problem, tolerance=tolerance, seed=0)
            assert not ensemble.warnings
            return ensemble
        sizes = SIZES[request.param]
        run = psolab.run_method(problem, request.param, tolerance=tolerance, seed=0, **sizes)
        return run.ensemble()

    return draw


def assert_follows(values, cdf):
    assert len(values) >= 1000
    assert stats.kstest(values, cdf).statistic < 0.06


def two_modes(models):
    """The distance from the nearer of two centres, which counts double round the second."""
    wide, narrow = models - [0.25, 0.3], 2 * (models - [0.75, 0.7])
    nearer = np.linalg.norm(wide, axis=1) < np.linalg.norm(narrow, axis=1)
    return np.where(nearer[:, None], wide, narrow)


def test_a_tolerance_gives_the_uniform_law_on_a_ball(draw):
    problem = psolab.Problem(lambda m: m, [0, 0, 0], [(-2, 2)] * 3, errors=1, batch=True)
    ensemble = draw(problem, tolerance=3**-0.5)
    assert ensemble.misfits.max() <= 3**-0.5
    assert_follows(np.linalg.norm(ensemble.models, axis=1), lambda r: r**3)
    assert_follows(ensemble.models[:, 0], lambda x: (2 + 3 * x - x**3) / 4)


def test_uniform_means_in_the_scale_of_the_search_and_up_to_the_bounds(draw):
    problem = psolab.Problem(np.log10, [0], [(0.1, 1e6)], errors=1, log=True, batch=True)
    assert_follows(np.log10(draw(problem, tolerance=2).values(0)), stats.uniform(-1, 3).cdf)


def test_a_linear_problem_has_its_gaussian_posterior(draw):
    matrix, data, error = np.array([[1, 1], [1, 2], [1, 3.0]]), np.array([1.2, 0.9, 2.4]), 0.3
    problem = psolab.Problem(lambda m: m @ matrix.T, data, [(-3, 3)] * 2, errors=error, batch=True)
    mean, precision = np.linalg.lstsq(matrix, data)[0], matrix.T @ matrix / error**2
    ensemble = draw(problem)
    assert ensemble.tolerance is None
    for index, spread in enumerate(np.sqrt(np.diag(np.linalg.inv(precision)))):
        assert_follows(ensemble.values(index), stats.norm(mean[index], spread).cdf)
    offsets = ensemble.models - mean
    assert_follows(np.sum(offsets @ precision * offsets, axis=1), stats.chi2(2).cdf)


def test_a_normal_prior_pulls_on_the_posterior(draw):
    problem = psolab.Problem(lambda m: m, [1], [(-3, 3)], errors=1, prior="normal", batch=True)
    assert_follows(draw(problem).values(0), stats.norm(0.5, 0.5**0.5).cdf)


@pytest.mark.parametrize("tolerance", [1.5, None])
def test_separate_modes_keep_their_proportions(draw, tolerance):
    problem = psolab.Problem(two_modes, [0, 0], [(0, 1)] * 2, errors=0.04, batch=True)
    ensemble = draw(problem, tolerance)
    # The narrow mode has a quarter of the wide one's area, at every height.
    assert ensemble.probability(0, above=0.5) == pytest.approx(0.2, abs=0.04)
