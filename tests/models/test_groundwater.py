import numpy as np
import pytest

import psolab
from psolab.inverse.reduction import add_terms
from psolab.models import groundwater
from psolab.models.darcy import Network
from psolab.models.groundwater.geology import simulate
from psolab.models.scenarios import channel_image
from psolab.present.answer import answer

SMALL = {"shape": (24, 24), "scenarios": 60, "components": 10}
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("shape", [(2, 2), (5, 8), (7, 3), (1, 1, 9), (3, 4, 5), (4, 4, 2)])
def test_the_network_agrees_with_a_dense_solve(shape):
    network = Network(shape)
    conductance = RNG.uniform(0.01, 1, len(network.first))
    leakage, inflow = RNG.random((2, network.size))
    incidence = np.eye(network.size)[network.first] - np.eye(network.size)[network.second]
    matrix = incidence.T * conductance @ incidence + np.diag(leakage)
    assert network.solve(conductance, leakage, inflow) == pytest.approx(
        np.linalg.solve(matrix, inflow)
    )


def test_strips_across_the_flow_add_their_resistances_and_along_it_do_nothing():
    flow = groundwater.Forward((20, 30), [(0, 0)], west=5, east=2)
    strips = RNG.uniform(-5, -2, 30)
    resistance = np.cumsum(10**-strips) - 10**-strips / 2
    expected = 5 - 3 * resistance / np.sum(10**-strips)
    assert flow.heads(np.tile(strips, (20, 1))) == pytest.approx(np.tile(expected, (20, 1)))
    layered = flow.heads(np.tile(strips[:20, None], 30))
    assert layered == pytest.approx(np.tile(5 - 3 * (np.arange(30) + 0.5) / 30, (20, 1)))


def test_drawdown_near_a_pumped_well_is_thiems():
    wells = [(50, 50), (53, 54), (56, 58)]  # 5 and 10 cells from the first
    flow = groundwater.Forward((101, 101), wells, [0.002, 0, 0], west=0, east=0)
    _, near, far = flow(np.full((101, 101), -3.0))
    assert far - near == pytest.approx(0.002 / (2 * np.pi * 1e-3) * np.log(2), rel=0.01)


def test_what_enters_at_the_edges_is_what_the_wells_take():
    field = RNG.choice([-4.0, -2.0], (100, 100))
    heads = groundwater.Forward((100, 100), [(20, 30), (70, 71)], [1e-4, 2e-4]).heads(field)
    entering = 2 * 10 ** field[:, [0, -1]] * ([1, 0] - heads[:, [0, -1]])
    assert entering.sum() == pytest.approx(3e-4, rel=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"geology": "gaussian"},
        {"image": 2 * channel_image((60, 60), width=4).T},
        {"scenarios": channel_image((61, 24, 24), width=4)},
    ],
    ids=["channels", "gaussian", "own image", "own stack"],
)
@pytest.mark.filterwarnings("ignore:.*too few")
def test_a_run_fits_the_heads_and_survives_a_file(options, tmp_path):
    problem = groundwater.example(**{**SMALL, **options})
    assert problem.full.prediction(problem.full.truth) == pytest.approx(problem.data, abs=0.02)
    assert not any(
        np.allclose(each.ravel(), problem.full.truth) for each in problem.scenarios.gallery
    )
    run = psolab.invert(problem, particles=15, iterations=15, size=30, seed=0)
    misses = run.calibrated.values(run.calibrated.problem.predict) - problem.data
    assert np.sqrt(np.median(np.mean(misses**2, axis=1))) == pytest.approx(0.005, rel=0.4)
    assert run.fun < problem.misfits(np.zeros((1, 10)))[0]

    finer = add_terms(run, 20)
    finer.save(tmp_path / "run.npz")
    loaded = psolab.load(tmp_path / "run.npz")
    assert loaded.resume(3).x.tolist() == finer.resume(3).x.tolist()
    assert np.array_equal(loaded.calibrated.models, finer.calibrated.models)


def test_the_maps_are_the_ensembles_statistics_and_say_what_they_are():
    problem = groundwater.example(**SMALL)
    findings = psolab.invert(problem, particles=10, iterations=10, ranges="swarm", seed=0).findings(
        0.05
    )
    mean, std, *_ = problem.model_charts(findings)
    assert "swarm count" in mean.title and "swarm count" in std.title
    assert mean.layers[0].values.ravel() == pytest.approx(findings.swarm.mean(problem.expand))
    assert std.layers[0].values.ravel() == pytest.approx(
        findings.swarm.std(problem.expand), abs=1e-9
    )
    assert problem.expand(findings.best).reshape(24, 24)[12, 12] == pytest.approx(-2)
    assert "m²/day" in problem.conclusion(findings.swarm)


def test_the_jacobians_are_those_of_finite_differences():
    wells, small = [(3, 4), (9, 0), (7, 15)], {"shape": (12, 16), "scenarios": 30, "components": 3}
    problem = groundwater.problem([3, 4, 3], wells, west=4, east=3, pumping=[1e-4, 0, 0], **small)
    whole = problem.whole
    model = whole.from_scores(np.random.default_rng(0).standard_normal((1, whole.space.dimension)))
    [both] = problem.jacobians(model)
    nudged = whole.predict(model + 1e-7 * np.eye(model.size))
    assert both[:, 0] == pytest.approx(whole.predict(model)[0])
    assert both[:, 1:] == pytest.approx((nudged - both[:, 0]).T / 1e-7, abs=1e-5)


@pytest.mark.parametrize("geology", ["channels", "gaussian"])
def test_the_smoothers_prior_varies_in_each_cell_as_the_scenarios_do(geology):
    stack = simulate(geology, None, (24, 24), np.array([[12, 12, -2.0]]), 301, 0)
    problem = groundwater.example(scenarios=stack, components=3)
    whole, stack = problem.whole, stack[1:].reshape(300, -1)
    scores = np.random.default_rng(0).standard_normal((3000, whole.space.dimension))
    fields = problem.expand(whole.from_scores(scores))
    assert np.abs(fields.mean(axis=0) - stack.mean(axis=0)).max() < 0.08
    assert 0.8 < np.sqrt(fields.var(axis=0).sum() / stack.var(axis=0).sum()) < 1.02
    assert np.all(fields[:, 12 * 24 + 12] == -2)
    if geology == "channels":
        assert np.isin(fields, [-4, -2]).mean() > 0.6


def test_the_smoother_gives_the_maps_of_rejection_and_says_that_it_is_approximate():
    problem = groundwater.example(**{**SMALL, "shape": (16, 16)})
    problem = problem.setup.but(errors=0.1).problem()  # so that rejection keeps some hundreds
    whole, rng = problem.whole, np.random.default_rng(0)
    draws = whole.from_scores(rng.standard_normal((6000, whole.space.dimension)))
    chi_squared = np.sum((whole.predict(draws) - problem.data) ** 2, axis=1) / 0.1**2
    kept = problem.expand(draws[chi_squared - chi_squared.min() < 2 * rng.exponential(size=6000)])
    run = psolab.invert(problem, iterations=1, tolerance=0.02, seed=0)
    mean, std, *_ = problem.model_charts(run.findings())
    for chart, exact in (mean, kept.mean(axis=0)), (std, kept.std(axis=0)):
        assert np.corrcoef(chart.layers[0].values.ravel(), exact)[0, 1] > 0.85
        assert "ensemble smoother" in chart.title
    assert "approximate" in answer(run, run.findings()).basis


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"components": 60}, "fewer components or more scenarios"),
        ({"geology": "karst"}, "one of"),
        ({"image": RNG.uniform(1e-4, 1e-2, (30, 30))}, "neither facies codes"),
        ({"scenarios": np.zeros((24, 24))}, "count, rows, columns"),
    ],
)
def test_bad_input_is_explained(options, words):
    with pytest.raises(ValueError, match=words):
        groundwater.example(**{**SMALL, **options})
