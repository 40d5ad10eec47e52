import pickle

import numpy as np
import pytest

import psolab
from psolab.inverse import bases
from psolab.inverse.reduction import add_terms, reduce

PLACES = np.linspace(0, 1, 300)
BASIS = bases.smooth(PLACES, 0.1, 12, mean=1.0, std=0.2)
SEEN = [20, 80, 150, 220, 280]
TRUTH = BASIS.expand(BASIS.scales * np.random.default_rng(0).normal(size=12))


def observe(model):
    return model[SEEN]


def full(bounds=(-5, 5), **options):
    return psolab.Problem(observe, TRUTH[SEEN], [bounds] * 300, truth=TRUTH, **options)


def test_misfits_penalty_and_quantities_are_those_of_the_expanded_models():
    problem = full(
        errors=0.05, penalty=lambda m: m[:, :2] - 1, quantities={"top": lambda m: m.max(axis=1)}
    )
    reduced = reduce(problem, BASIS, 5)
    coefficients = np.random.default_rng(1).normal(size=(7, 5))
    models = BASIS.expand(coefficients)
    assert reduced.misfits(coefficients) == pytest.approx(problem.misfits(models))
    assert reduced.derived["top"].function(coefficients) == pytest.approx(models.max(axis=1))
    assert reduced.truth == pytest.approx(BASIS.project(TRUTH)[:5])


def test_the_posterior_of_a_linear_problem_is_the_kriging_one():
    reduced = reduce(full(errors=0.05), BASIS)
    ensemble = psolab.sample(reduced, size=1500, seed=0)
    prior = BASIS.vectors.T * BASIS.scales**2 @ BASIS.vectors
    gain = prior[:, SEEN] @ np.linalg.inv(prior[np.ix_(SEEN, SEEN)] + 0.05**2 * np.eye(5))
    std = np.sqrt(np.diag(prior - gain @ prior[SEEN]))
    assert np.all(np.abs(ensemble.mean(reduced.expand) - 1 - gain @ (TRUTH[SEEN] - 1)) < 0.25 * std)
    assert ensemble.std(reduced.expand) == pytest.approx(std, rel=0.15)


def test_models_stay_within_the_full_bounds_and_may_be_logarithmic():
    reduced = reduce(full((5, 20)), BASIS, 3, prior="uniform", log=True)
    assert reduced.bounds == pytest.approx(BASIS.bounds[:3])
    assert reduced.expand(np.zeros(3)) == pytest.approx(10)
    extremes = reduced.expand(reduced.bounds.T)
    assert (extremes.min(), extremes.max()) == (5, 20)


def test_the_forward_model_can_be_sent_to_a_worker():
    reduced = reduce(full(), BASIS)
    models = np.ones((2, 12))
    assert pickle.loads(pickle.dumps(reduced.forward))(models) == pytest.approx(
        reduced.predict(models)
    )


@pytest.mark.parametrize("member", ["GPSO", "CC", "CP", "PP", "RR"])
@pytest.mark.parametrize("prior", ["normal", "uniform"])
def test_added_terms_keep_the_swarm_and_then_improve_the_fit(member, prior):
    problem = reduce(full(), BASIS, 2, prior=prior)
    coarse = psolab.explore(problem, member=member, particles=30, iterations=15, seed=0)
    fine = add_terms(coarse, 6)
    swarm, space = fine.search, fine.problem.space
    assert fine.problem.misfits(space.to_models(swarm.own_best)) == pytest.approx(
        coarse.search.own_best_misfits
    )
    assert fine.x == pytest.approx([*coarse.x, 0, 0, 0, 0])
    assert len(fine.ensemble(1.0)) == len(coarse.ensemble(1.0))
    fine.resume(60)
    assert fine.fun < coarse.fun / 2
    assert (fine.nfev, coarse.nfev, coarse.problem.terms) == (2250, 450, 2)


def test_views_and_words_are_those_of_the_full_problem():
    reduced = reduce(full(), BASIS, 6)
    run = psolab.explore(reduced, particles=20, iterations=20, seed=0)
    findings = run.findings(0.2)
    assert reduced.data_charts(findings)[0].layers[-1].y == pytest.approx(
        reduced.expand(run.x)[SEEN]
    )
    assert "m1 lies" in reduced.conclusion(findings.swarm)
    assert "6 patterns" in reduced.assumptions()[-1]


def test_bad_input_is_explained():
    with pytest.raises(ValueError, match="10 cells and the problem has 300"):
        reduce(full(), bases.smooth(PLACES[:10], 0.1, 2))
    run = psolab.explore(reduce(full(), BASIS, 4), particles=5, iterations=2, seed=0)
    with pytest.raises(ValueError, match="already has 4"):
        add_terms(run, 4)
    with pytest.raises(ValueError, match="has 12 terms"):
        add_terms(run, 13)
    with pytest.raises(TypeError, match="made by reduce"):
        add_terms(psolab.explore(full(), particles=5, iterations=2, seed=0), 400)
