import numpy as np
import pytest
from scipy import stats

import psolab
from psolab.inverse.history import History
from psolab.inverse.quantity import interval, rounded
from psolab.swarm.search import Generation

X = np.arange(1.0, 9.0)
DATA = 2 + 3 * X


def line(**options):
    return psolab.Problem(lambda m: m[0] + m[1] * X, DATA, [(0, 5), (1, 6)], **options)


def test_the_three_misfits():
    model, off = np.array([[3.0, 3.0]]), np.ones(8)
    assert line().misfits(model) == pytest.approx(np.linalg.norm(off) / np.linalg.norm(DATA))
    assert line(errors=0.5).misfits(model) == pytest.approx(2)
    relative = np.sqrt(np.mean(1 / DATA**2))
    assert line(errors=0.5, relative=True).misfits(model) == pytest.approx(relative)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"errors": [1, 2]}, r"shape \(8,\); got \(2,\)"),
        ({"errors": 0}, "positive"),
        ({"names": ["a"]}, "needs 2 entries"),
        ({"names": ["a", "a"]}, "distinct"),
    ],
)
def test_a_bad_problem_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        line(**options)


def test_a_forward_model_of_the_wrong_shape_is_explained():
    with pytest.raises(ValueError, match=r"shape \(8,\); got shape \(2,\)"):
        psolab.explore(psolab.Problem(lambda m: m, DATA, [(0, 1)] * 2))


def test_a_logarithmic_search_shows_physical_models_and_keeps_fixed_ones():
    problem = psolab.Problem(lambda m: m[:, :1], [100], [(1, 1e4), (7, 7)], log=True, batch=True)
    first = psolab.explore(problem, particles=2000, iterations=1, seed=0).history[0].models
    assert stats.kstest(np.log10(first[:, 0]), "uniform", (0, 4)).statistic < 0.04
    assert (first[:, 1] == 7).all()


def test_invert_reaches_the_least_squares_answer_and_its_confidence_region():
    noisy = DATA + np.random.default_rng(0).normal(0, 0.1, 8)
    design = np.column_stack([np.ones(8), X])
    problem = psolab.Problem(
        lambda m: m @ design.T, noisy, [(0, 5), (1, 6)], errors=0.2, batch=True
    )
    run = psolab.invert(problem, seed=0, iterations=10)
    best = np.linalg.lstsq(design, noisy)[0]
    assert run.x == pytest.approx(best, rel=1e-5)
    squares = (((run.calibrated.models - best) @ design.T / 0.2) ** 2).sum(axis=1)
    # Uniform on an ellipse, the squared radius is uniform too.
    assert stats.kstest(squares, "uniform", (0, stats.chi2.ppf(0.9, 2))).statistic < 0.06


def test_a_tolerance_out_of_reach_names_the_best_misfit():
    problem = psolab.Problem(lambda m: m[:, [0, 0]], [1, 3], [(0, 5)], batch=True)
    with pytest.raises(ValueError, match=r"1% was not reached.*44\.7%"):
        psolab.sample(problem, tolerance=0.01, seed=0)


def test_a_posterior_without_errors_is_refused():
    with pytest.raises(ValueError, match="needs data errors"):
        psolab.sample(line())


def test_a_problem_with_nothing_free_still_runs():
    problem = psolab.Problem(lambda m: m, [1, 2], [(1, 1), (2, 2)], errors=0.1)
    run = psolab.invert(problem, seed=0, iterations=2, particles=5, size=20)
    assert run.fun == 0
    assert (run.calibrated.models == [1, 2]).all()


def test_a_collapsed_swarm_counts_once():
    history = History()
    history.add(Generation(np.arange(4.0)[:, None], np.array([0.1, 0.1, 0.1, 9])), 0.1)
    history.add(Generation(np.full((50, 1), 7.0), np.zeros(50), 0.0, True), 0.0)
    ensemble = psolab.Ensemble(*history.within(1.0))
    assert ensemble.probability(0, above=6) == pytest.approx(1 / 4)


def test_weighted_statistics_equal_those_of_repeated_models():
    rng = np.random.default_rng(0)
    models, counts = rng.normal(size=(101, 2)) @ [[1, 0.7], [0, 1]], rng.integers(1, 5, 101)
    ensemble = psolab.Ensemble(models, np.zeros(101), counts.astype(float))
    repeated = models.repeat(counts, axis=0)
    quantiles = np.percentile(repeated, [0, 2.5, 25, 50, 75, 97.5, 100], 0, method="inverted_cdf")
    assert ensemble.min() == pytest.approx(quantiles[0])
    assert ensemble.max() == pytest.approx(quantiles[-1])
    assert ensemble.median() == pytest.approx(quantiles[3], abs=0.03)
    assert ensemble.iqr() == pytest.approx(quantiles[4] - quantiles[2], abs=0.05)
    assert ensemble.interval(0.95) == pytest.approx(quantiles[[1, 5]])
    assert ensemble.mean() == pytest.approx(repeated.mean(axis=0))
    assert ensemble.std() == pytest.approx(repeated.std(axis=0))
    assert ensemble.correlations() == pytest.approx(np.corrcoef(repeated.T))
    assert ensemble.probability("m2", below=0.3) == pytest.approx(np.mean(repeated[:, 1] < 0.3))
    assert ensemble.histogram(0, 7)[0] * len(repeated) == pytest.approx(
        np.histogram(repeated[:, 0], 7)[0]
    )
    other = psolab.Ensemble(models + 0.4, np.zeros(101))
    expected = stats.ks_2samp(repeated[:, 0], other.models[:, 0]).statistic
    assert ensemble.distance(other, 0) == pytest.approx(expected)


def test_a_derived_quantity_may_be_absent():
    problem = line(
        names=["a", "b"], quantities={"big": lambda m: np.where(m[:, 0] > 1, m[:, 0], np.nan)}
    )
    models = np.array([[0.0, 1], [2, 1], [4, 1], [6, 1]])
    ensemble = psolab.Ensemble(models, np.zeros(4), problem=problem)
    assert (ensemble.share_absent("big"), ensemble.median("big"), ensemble.mean("big")) == (
        0.25,
        4,
        4,
    )
    assert list(ensemble.to_dataframe()) == ["a", "b", "big", "misfit", "weight"]
    with pytest.raises(ValueError, match="choose from"):
        ensemble.mean("c")


def test_an_empty_ensemble_says_what_to_do():
    ensemble = psolab.explore(line(), iterations=2, seed=0).ensemble(1e-12)
    assert ensemble.models.shape == (0, 2)
    with pytest.raises(ValueError, match="raise it"):
        ensemble.median()


def test_numbers_are_written_for_people():
    assert [rounded(value) for value in (1234.5, 0.012345, 2.0, 3e-9)] == [
        "1230",
        "0.0123",
        "2",
        "3e-09",
    ]
    assert interval(22.4, 41.2, "m") == "between 22 and 41 m"
    assert interval(1500.12, 1500.61) == "between 1500.1 and 1500.6"
