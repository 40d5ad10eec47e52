"""What every inversion's charts show of the fit, and of the models picked in a histogram."""

import io
from dataclasses import replace

import numpy as np
import pytest

import psolab
from psolab import charts
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.models import banana, gravity, groundwater, mt, reservoir, ves, vti
from psolab.models.layers import split, tops
from psolab.present import generic, predictions

X = np.linspace(0, 1, 8)
MATRIX = np.column_stack([np.ones(8), X])
AB2 = np.geomspace(1, 100, 10)
PERIODS = np.geomspace(0.01, 100, 9)


def line(forward=lambda models: models @ MATRIX.T, errors=0.1):
    return psolab.Problem(forward, 1 + 2 * X, [(-5, 5)] * 2, errors=errors, batch=True)


# Those that can do without a truth have none, as an upload has none.
PROBLEMS = {
    "own": line,
    "banana": banana.example,
    "ves": lambda: ves.problem(AB2, None, ves.Forward(AB2)([100, 5], [8]), layers=2),
    "mt": lambda: mt.problem(PERIODS, *mt.Forward(PERIODS)([100, 5], [900]), layers=2),
    "vti": lambda: vti.example().setup.but(truth=None).problem(),
    "gravity map": gravity.example,
    "gravity profile": lambda: gravity.example(shape="profile"),
    "mt profile": lambda: mt.profile_example(rows=3, components=4),
    "aquifer": lambda: groundwater.example(components=2, scenarios=4, geology="gaussian"),
    "reservoir": lambda: reservoir.example(components=2, scenarios=4),
}


def drawn(problem, count=6):
    """Findings that stand on a few draws, with their data kept as a smoother keeps them."""
    positions = np.random.default_rng(0).uniform(0.3, 0.7, (count, problem.space.dimension))
    models = problem.space.to_models(positions)
    predicted = problem.predict(models)
    misfits = problem.likelihood.misfits((predicted - problem.data) / problem.likelihood.scale)
    sample = Ensemble(models, misfits, problem=problem, calibrated=True)
    sample.predicted = predicted
    return Findings(models[misfits.argmin()], calibrated=sample)


def picking(findings, chosen):
    sample = findings.ensemble
    some = sample.models[chosen], sample.misfits[chosen], sample.weights[chosen]
    return replace(findings, picked=Ensemble(*some, problem=sample.problem, label="picked"))


def coloured(chart, colour, kind=charts.Shape):
    return [each for each in chart.layers if isinstance(each, kind) and each.colour == colour]


def first(views):
    return next(iter(views))


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_shows_a_start_its_residuals_its_band_and_the_picked(name):
    problem = PROBLEMS[name]()
    assert problem.residual_chart(Findings()) is None
    for chart in (first(problem.model_charts(Findings())), *problem.data_charts(Findings())):
        shown = [
            each.values if isinstance(each, charts.Raster) else each.x for each in chart.layers
        ]
        assert any(np.isfinite(values).any() for values in shown), chart.title

    findings = drawn(problem)
    data, strip = first(problem.data_charts(findings)), problem.residual_chart(findings)
    assert strip.x.label == data.x.label and strip.limits()[0] == pytest.approx(data.limits()[0])
    in_errors = (problem.data - problem.predict([findings.best])[0]) / problem.errors
    dots = np.concatenate([each.y for each in strip.layers if isinstance(each, charts.Points)])
    assert len(dots) >= 8 and np.abs(dots[:, None] - in_errors).min(axis=1).max() < 1e-6
    assert np.abs(dots).max() < strip.limits()[1][1]
    assert coloured(strip, charts.CALIBRATED)
    assert any(coloured(chart, charts.CALIBRATED) for chart in problem.data_charts(findings))

    lit = picking(findings, [1, 4])
    before, after = (first(problem.model_charts(each)) for each in (findings, lit))
    assert coloured(after, charts.PICKED) or "picked" in after.title
    assert after.limits() == before.limits()
    assert any(coloured(chart, charts.PICKED) for chart in problem.data_charts(lit))
    assert coloured(problem.residual_chart(lit), charts.PICKED)
    histogram = generic.histogram_chart(problem, lit, problem.headline(findings.ensemble))
    [bars] = coloured(histogram, charts.PICKED)
    assert 0 < np.sum(bars.y) / 2 <= 100 / 3 + 1e-9


def test_the_band_is_that_of_the_exact_posterior_and_is_computed_once():
    calls = []
    problem = line(lambda models: calls.append(len(models)) or models @ MATRIX.T)
    covariance = 0.1**2 * np.linalg.inv(MATRIX.T @ MATRIX)
    models = np.random.default_rng(0).multivariate_normal([1, 2], covariance, 4000)

    def band():
        sample = Ensemble(models.copy(), np.zeros(4000), problem=problem, calibrated=True)
        [chart] = problem.data_charts(Findings(models[0], calibrated=sample))
        return np.ravel(coloured(chart, charts.CALIBRATED)[0].y)

    outline, spread = band(), np.sqrt(np.diag(MATRIX @ covariance @ MATRIX.T))
    error = 0.15  # the standard error of such a percentile of 200 draws
    assert (outline[:8] - problem.data) / spread == pytest.approx(-1.645, abs=3 * error)
    assert (outline[:7:-1] - problem.data) / spread == pytest.approx(1.645, abs=3 * error)
    calls.clear()
    assert np.array_equal(band(), outline) and not calls


@pytest.mark.parametrize(("seconds", "most", "has_band"), [(0.03, 40, True), (10, 2, False)])
def test_a_slow_model_is_run_for_few_members_and_not_again_in_a_drag(
    seconds, most, has_band, monkeypatch
):
    calls = []
    problem = line(lambda models: calls.append(len(models)) or models @ MATRIX.T)
    findings = drawn(problem, 500)
    findings.calibrated.predicted = None
    calls.clear()
    monkeypatch.setattr(predictions, "perf_counter", lambda: seconds * sum(calls))
    for start in (0, 100, 200):
        [chart] = problem.data_charts(picking(findings, slice(start, start + 200)))
        assert bool(coloured(chart, charts.CALIBRATED)) == has_band
        assert bool(coloured(chart, charts.PICKED)) == has_band
    assert sum(calls) <= most


@pytest.mark.parametrize("jacobians", [False, True])
def test_a_smoother_keeps_its_members_data_in_a_file_without_code(jacobians):
    problem = line()
    if jacobians:
        problem.jacobians = lambda m: np.dstack([m @ MATRIX.T, np.tile(MATRIX, (len(m), 1, 1))])
    run = psolab.invert(problem, particles=5, iterations=2, ranges="smoother", size=100, seed=0)
    run.save(file := io.BytesIO())
    bare = psolab.load(io.BytesIO(file.getvalue()))
    assert bare.calibrated.predicted == pytest.approx(run.calibrated.models @ MATRIX.T)
    assert coloured(first(bare.problem.data_charts(bare.findings())), charts.CALIBRATED)


def test_without_errors_residuals_are_in_percent():
    problem = line(errors=None)
    strip = problem.residual_chart(Findings(np.array([0.9, 2.0])))
    assert strip.y.label.endswith("(%)")
    assert strip.layers[-1].y == pytest.approx(10 / np.sqrt(np.mean(problem.data**2)))


def test_the_chance_of_an_interface_counts_each_model_once():
    problem = ves.problem(AB2, None, ves.Forward(AB2)([100, 5], [8]), layers=5)
    models = problem.space.to_models(np.random.default_rng(0).random((300, 9)))
    findings = Findings(calibrated=Ensemble(models, np.zeros(300), problem=problem))
    curve = problem.layering_charts(findings)[0].layers[-1]
    marked = np.abs(np.diff(np.log2(split(models)[0]))) >= 1
    near = np.abs(np.log10(tops(models)[:, 1:] / curve.y[:, None, None])) <= 0.05
    assert curve.x == pytest.approx(100 * (near & marked).any(axis=2).mean(axis=1), abs=1e-9)


@pytest.mark.parametrize("name", ["viridis", "cividis", "magma_r", "YlGnBu", "RdPu", "RdBu_r"])
def test_the_colour_maps_are_matplotlibs(name):
    import matplotlib

    ours = charts.Raster(np.zeros((1, 1)), (0, 1, 0, 1), colours=name).palette() / 255
    assert np.abs(ours - matplotlib.colormaps[name](np.linspace(0, 1, 256))).mean() < 0.005
