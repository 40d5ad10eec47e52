import numpy as np
import pytest

import psolab
from psolab.charts import Line
from psolab.models import banana, ves
from psolab.panels import BananaPanel, InversionPanel
from psolab.panels.banana import landscape
from psolab.panels.inversion.two_parameters import TwoParameters


@pytest.fixture
def panel():
    panel = BananaPanel()
    yield panel
    assert not panel._error.value


def line(view, label):
    layers = [layer for layer in view.map_plot.chart.layers if isinstance(layer, Line)]
    found = next(layer for layer in layers if layer.label.startswith(label))
    points = np.column_stack([found.x, found.y])
    return points[~np.isnan(points[:, 0])]


def drag(view, name, x, y):
    view._handles[name]._on_move(0, x, y)


def test_the_outline_is_where_the_misfit_meets_the_tolerance_after_every_change(panel):
    view, controls = panel._landscape, panel._controls
    changes = [
        lambda: setattr(controls["noise"], "value", 3),
        panel._new_noise.click,
        lambda: setattr(controls["p"], "value", 1),
        lambda: setattr(controls["epsilon"], "value", 0.1),
        lambda: setattr(controls["q"], "value", 6),
        lambda: drag(view, "reference", 25, 0.1),
        lambda: setattr(panel._tolerance.slider, "value", 12),
    ]
    assert "Within 9%, α lies between" in panel._verdict.value
    for change in changes:
        before = [line(view, label) for label in ("within", "linearised")]
        change()
        after = [line(view, label) for label in ("within", "linearised")]
        assert not any(map(np.array_equal, before, after))
        np.testing.assert_allclose(
            panel.problem.misfits(after[0]), panel._tolerance.typed, rtol=0.05
        )


def test_points_can_be_dragged_or_typed(panel):
    view = panel._landscape
    drag(view, "start", 12, 0.05)
    np.testing.assert_allclose(line(view, "Gauss-Newton")[0], [12, 0.05])
    assert [box.value for box in panel._typed["start"]] == [12, 0.05]
    panel._typed["model"][0].value = 1000
    curve = next(layer for layer in view.data_plot.chart.layers if layer.label == "model at ●")
    assert curve.y[-1] == pytest.approx(44 * (1 - np.exp(-0.087 * 15)))


@pytest.mark.parametrize("method", ["CP", "genetic", "metropolis", "calibrated sampler"])
def test_the_script_repeats_the_search(panel, method):
    for name, value in {"method": method, "iterations": 12, "epsilon": 0.05, "p": 3}.items():
        panel._controls[name].value = value
    panel._new_noise.click()
    panel.player.play()
    assert "from the exact marginals" in panel._note.value
    exec(panel.script(), scope := {})
    np.testing.assert_allclose(scope["ensemble"].models, panel.ensemble.models)


def test_a_tolerance_recounts_a_swarm_and_a_new_misfit_clears_it(panel):
    panel._controls["iterations"].value = 10
    panel.player.play()
    wide = len(panel.ensemble)
    panel._tolerance.slider.value = 6
    assert 0 < len(panel.ensemble) < wide
    panel._tolerance.slider.value = 1
    assert "No model on this map fits within 1%" in panel._verdict.value
    panel._controls["p"].value = 1
    assert panel.run is None


def test_the_thin_layer_is_wider_when_the_others_vary(panel):
    panel._controls["example"].value = "thin layer"
    assert panel.problem.names == ["rho2", "h2"]
    panel._controls["vary"].value = True
    assert panel._subject.ensemble.max("h2") > 1.5 * panel._landscape.exact.max("h2")
    panel._pair.menus[0].value = panel._pair.menus[1].value
    assert panel.problem.names == ["h2", "rho2"]


def test_any_two_parameters_of_a_run():
    run = psolab.invert(ves.example(), ranges="swarm", iterations=30, tolerance=0.1, seed=0)
    panel = BananaPanel(run, parameters=("rho5", "h5"))
    assert panel.problem.misfits(run.x[None, [4, 10]])[0] == pytest.approx(run.fun)
    assert len(panel._landscape.exact) and "the others held" in panel._verdict.value
    panel._controls["iterations"].value = 5
    panel.player.play()
    exec(panel.script(), scope := {})
    np.testing.assert_allclose(scope["ensemble"].models, panel.ensemble.models)
    with pytest.raises(ValueError, match="two different ones"):
        BananaPanel(run, parameters=("rho5", "nothing"))


def test_a_slow_model_is_mapped_only_on_request(monkeypatch):
    monkeypatch.setattr(landscape, "_seconds_a_model", lambda _: 0.05)
    problem = psolab.Problem(lambda m: m, [1, 1], [(0, 2)] * 2, errors=0.5)
    panel = BananaPanel(psolab.explore(problem, iterations=2, seed=0), tolerance=1)
    assert (
        panel._landscape.exact is None and "about 20 s" in panel._landscape.map_button.description
    )
    panel._landscape.map_button.click()
    assert len(panel._landscape.exact) / 400 == pytest.approx(np.pi / 8, rel=0.05)


def test_the_page_of_an_inversion_panel():
    panel = InversionPanel(banana.thin_layer(), iterations=20, size=200)
    page = TwoParameters(panel)  # in place of the panel's own, to reach its parts
    panel.pages.turn_to("Two parameters")
    assert "Press Run" in page._instead.value
    panel.player.play()
    assert not panel._error.value
    assert page._plane.names == ["rho2", "h2"]  # the strongest trade-off
    misfits = panel.problem.misfits(page._plane.expand(line(page._landscape, "within")))
    np.testing.assert_allclose(misfits, panel.run.tolerance, rtol=0.05)
    labels = [layer.label for layer in page._landscape.map_plot.chart.layers]
    assert "calibrated sample" in labels
