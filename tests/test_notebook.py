"""What a user meets at a prompt: keywords, printing, summaries and diagnostics."""

import inspect

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from scipy import signal, stats

import psolab
from psolab.models import banana, mt, ves, vti


@pytest.fixture(scope="module")
def run():
    return psolab.invert(banana.example(), ranges="posterior", iterations=10, seed=0)


@pytest.mark.parametrize(
    "function", [psolab.invert, psolab.explore, psolab.minimize, psolab.evolve]
)
def test_a_signature_lists_every_keyword(function):
    parameters = inspect.signature(function).parameters
    assert all(each.kind is not each.VAR_KEYWORD for each in parameters.values())
    assert ("population" if function is psolab.evolve else "on_collapse") in parameters


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda: psolab.invert(banana.example(), itertions=3), "iterations"),
        (lambda: psolab.explore(banana.example(), particle=3), "particles"),
        (lambda: psolab.minimize(abs, [(0, 1)], dt_jiter=0), "dt_jitter"),
        (lambda: psolab.sample(banana.example(), tolerence=1), "tolerance"),
        (lambda: psolab.Problem(abs, [1], [(0, 1)], error=1), "errors"),
        (lambda: ves.problem([1], None, [1], layer=3), "layers"),
        (lambda: mt.example(smoth=True), "smooth"),
        (lambda: vti.layer_by_layer(vti.example(), populaton=9), "population"),
        (lambda: psolab.panels.InversionPanel(banana.example(), seeed=3), "seed"),
    ],
)
def test_a_typo_is_answered_with_the_keyword(call, meant):
    with pytest.raises(TypeError, match=f"Did you mean '{meant}'"):
        call()


def test_things_print_as_text_and_html_and_keep_text_as_text(run):
    named = psolab.Problem(lambda m: m, [1], [(0, 2)], names=["<b>x"])
    best = psolab.minimize(lambda x: abs(x[0] - 0.25), [(0, 1)], seed=0)
    for thing, words in [
        (run, "α lies between"),
        (run.problem, "15 data, 2 unknowns"),
        (run.calibrated, "calibrated sample of 2000"),
        (run.ensemble(1e-9), "swarm count of 0"),
        (best, "0.25"),
        (best.ensemble(0.1), "m1"),
    ]:
        shown = DisplayFormatter().format(thing)[0]
        assert words in shown["text/html"] and words in shown["text/plain"] == str(thing)
    assert "<b>x" in str(named) and "&lt;b&gt;x" in named._repr_html_()


def test_the_summary_is_the_samples_percentiles(run):
    summary = run.summary()
    assert list(summary.index) == ["alpha", "beta"]
    assert summary["best"].tolist() == run.x.tolist()
    expected = np.percentile(run.calibrated.models, [5, 95], axis=0, method="inverted_cdf")
    assert pytest.approx(expected, rel=2e-3) == summary[["p5", "p95"]].to_numpy().T


def test_the_plot_has_the_four_charts_and_shows_in_a_notebook(run):
    figure = run.plot()
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles[1:] == ["", "Parameters", "Convergence", "Histogram"]
    assert figure.axes[1].get_ylabel() == "Res. (σ)"
    assert DisplayFormatter().format(figure)[0]["image/png"]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_takes_the_draws(run):
    import arviz

    draws = run.calibrated.to_xarray()
    assert dict(draws.sizes) == {"chain": 2, "draw": 1000}
    table = arviz.summary(draws, round_to="none")
    assert table.loc["alpha", "mean"] == pytest.approx(run.calibrated.mean("alpha"))
    assert table.loc["beta", "r_hat"] < 1.02
    least = float(arviz.ess(draws[["alpha", "beta"]], method="mean").to_dataarray().min())
    assert run.calibrated.diagnostics.effective_size == pytest.approx(min(least, 2000), rel=0.2)


def test_weights_become_repeated_draws():
    ensemble = psolab.Ensemble(np.arange(4.0)[:, None], np.zeros(4), np.array([0, 3, 0, 1.0]))
    assert ensemble.to_xarray()["m1"].values.ravel().tolist() == [1, 1, 1, 3]


def test_the_effective_size_of_an_autoregression_is_the_closed_form():
    chain = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=50_000))
    diagnostics = psolab.Ensemble(chain[:, None], np.zeros(len(chain))).diagnostics
    assert diagnostics.effective_size == pytest.approx(50_000 * 0.2 / 1.8, rel=0.15)
    assert diagnostics.disagreement == pytest.approx(stats.ks_2samp(*np.split(chain, 2)).statistic)


def test_the_best_chi_squared_is_of_the_best_model(run):
    sample, problem = run.calibrated, run.problem
    residuals = (problem.predict(sample.models) - problem.data) / problem.errors
    assert sample.diagnostics.best_chi_squared == pytest.approx((residuals**2).sum(axis=1).min())
    assert sample.diagnostics.data == 15


@pytest.mark.parametrize(
    ("bounds", "side"),
    [
        ((-9, 9), None),
        ((-3, 99), None),
        ((0, 9), "lower"),
        ((-9, 0.5), "upper"),
        ((-0.5, 0.5), "both"),
    ],
)
def test_any_problem_says_when_it_leans_on_a_bound(bounds, side):
    problem = psolab.Problem(lambda m: m, [0], [bounds], errors=1, batch=True)
    sample = psolab.sample(problem, seed=0)
    assert sample.diagnostics.leaning.get("m1") == side
    assert [f"m1 ({side})" in caution for caution in problem.cautions(sample)] == [True] * bool(
        side
    )


def test_mt_says_so_too():
    problem = mt.example(resistivity=(8, 1e4))
    sample = psolab.invert(problem, size=300, iterations=30, seed=0).calibrated
    assert "resistivity of layer 2 (lower)" in " ".join(problem.cautions(sample))
