import numpy as np
import pytest

from psolab.inverse import bases

RNG = np.random.default_rng(0)
STACK = RNG.normal(size=(40, 6, 10)).cumsum(axis=1).cumsum(axis=2)
FLAT = STACK.reshape(40, -1)
JACOBIAN = RNG.normal(size=(7, 60))
GRID = np.indices((6, 10)).reshape(2, -1).T

BUILDERS = {
    "pca": lambda terms: bases.pca(STACK, terms),
    "dct": lambda terms: bases.dct(STACK, terms),
    "haar": lambda terms: bases.wavelets(STACK, terms),
    "db2": lambda terms: bases.wavelets(STACK, terms, wavelet="db2"),
    "svd": lambda terms: bases.svd(STACK[0], terms),
    "smooth": lambda terms: bases.smooth(GRID, 2.0, terms),
    "truncated": lambda terms: bases.linearised(STACK[0], JACOBIAN, terms),
    "damped": lambda terms: bases.linearised(STACK[0], JACOBIAN, terms, damping=0.5),
}


def covariance(basis):
    return basis.vectors.T * basis.scales**2 @ basis.vectors


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_every_basis_is_orthonormal_and_nested(build):
    large, small = build(6), build(3)
    assert large.vectors @ large.vectors.T == pytest.approx(np.eye(6), abs=1e-9)
    assert large.truncate(3).vectors == pytest.approx(small.vectors, abs=1e-8)
    coefficients = np.array([1.0, -2.0, 0.5])
    assert large.project(small.expand(coefficients)) == pytest.approx(
        [1, -2, 0.5, 0, 0, 0], abs=1e-7
    )
    assert np.all(np.diff(large.explained) > 0) and large.explained[-1] <= 1 + 1e-12
    assert np.all(large.bounds[:, 0] < 0) and np.all(large.bounds[:, 1] > 0)


@pytest.mark.parametrize("name", ["pca", "dct", "haar", "db2"])
def test_all_terms_restore_the_scenarios_within_their_bounds(name):
    basis = BUILDERS[name](500)
    coefficients = basis.project(STACK)
    assert basis.expand(coefficients) == pytest.approx(FLAT, abs=1e-8)
    assert basis.bounds[:, 0] == pytest.approx(coefficients.min(axis=0))
    assert basis.bounds[:, 1] == pytest.approx(coefficients.max(axis=0))
    assert basis.explained[-1] == pytest.approx(1)


def test_no_basis_explains_more_than_pca():
    best = bases.pca(STACK, 10).explained
    assert np.all(best >= bases.dct(STACK, 10).explained)
    assert np.all(best >= bases.wavelets(STACK, 10).explained)


@pytest.mark.parametrize("cells", [5, 60])
def test_weighted_pca_has_the_weighted_covariance(cells):
    weights = np.arange(40.0)
    basis = bases.pca(FLAT[:, :cells], 60, weights=weights)
    assert covariance(basis) == pytest.approx(np.cov(FLAT[:, :cells].T, aweights=weights, ddof=0))


def test_smooth_basis_has_the_stated_covariance():
    points, std = RNG.uniform(0, 10, (50, 2)), np.linspace(1, 2, 50)
    gaps = (points[:, None] - points) / [3, 1]
    expected = np.outer(std, std) * np.exp(-0.5 * np.sum(gaps**2, axis=2))
    basis = bases.smooth(points, [3, 1], 50, std=std)
    assert covariance(basis) == pytest.approx(expected, abs=1e-3)


def test_linearised_bases_are_the_two_inverses():
    normal = JACOBIAN.T @ JACOBIAN
    assert covariance(BUILDERS["truncated"](60)) == pytest.approx(np.linalg.pinv(normal))
    assert covariance(BUILDERS["damped"](60)) == pytest.approx(
        np.linalg.inv(normal + np.eye(60) / 4)
    )


def test_svd_terms_rescale_the_singular_values():
    basis = bases.svd(STACK[0], 6, spread=0.5)
    assert basis.expand(basis.bounds[:, 1]) == pytest.approx(1.5 * FLAT[0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bases.pca(STACK[:1], 3), "two or more"),
        (lambda: bases.dct(np.ones((4, 5)), 3), "all the same"),
        (lambda: bases.pca(STACK * np.nan, 3), "finite"),
        (lambda: bases.pca(STACK, 0), "whole number"),
        (lambda: bases.pca(STACK, 3, weights=[1, 2]), "40 weights"),
        (lambda: bases.pca(STACK, 3).truncate(4), "larger one"),
        (lambda: bases.pca(STACK, 3).project(np.ones(7)), "60 values"),
        (lambda: bases.wavelets(STACK, 3, wavelet="bior2.2"), "orthogonal"),
        (lambda: bases.smooth(GRID, [1, 2, 3], 3), "each axis"),
        (lambda: bases.smooth(GRID, 1, 3, std=0), "Nothing varies"),
        (lambda: bases.svd(FLAT[0], 3), "2-D"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(ValueError, match=words):
        call()
