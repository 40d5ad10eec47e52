import io
import threading

import numpy as np
import pytest

from psolab.models import groundwater, reservoir
from psolab.models.scenarios import cache, channel_image
from psolab.panels import AquiferPanel, ReservoirPanel
from psolab.panels.inversion.sharing import Sharing
from psolab.panels.reduced import _reported


@pytest.fixture
def panel():
    problem = groundwater.example(shape=(16, 16), scenarios=60, components=10)
    return AquiferPanel(problem, particles=6, iterations=5, tolerance=0.05, size=30)


def gslib_file(grids):
    rows, columns = grids.shape[-2:]
    cells = "\n".join(map(str, grids.ravel()))
    return {"mine.gslib": f"{columns} {rows} 1\n1\nfacies\n{cells}".encode()}


def test_terms_are_added_to_a_finished_swarm_and_the_run_opens_again(panel):
    panel.player.play()
    coarse = panel.run
    panel._add_terms()
    assert panel.run.history.best_misfits[:5] == coarse.history.best_misfits
    assert (panel.run.nit, panel._terms.value, len(panel.run.x)) == (30, 30, 30)

    file, best = io.BytesIO(), panel.run.fun
    panel.run.save(file)
    panel._terms.value = 4
    assert panel.run is None and panel.problem.terms == 4
    Sharing(panel).open_run({"run.npz": file.getvalue()})
    assert (panel.run.fun, panel._terms.value, panel._error.value) == (best, 30, "")


def test_more_terms_reconstruct_the_truth_better_and_the_searches_are_compared(panel):
    panel.pages.turn_to("Terms")
    misses = []
    for terms in (2, 50):
        panel._shown_terms.value = terms
        truth, rebuilt = (plot.chart.layers[0].values for plot in panel._reconstruction.plots[:2])
        misses.append(np.std(truth - rebuilt))
    assert misses[1] < 0.7 * misses[0]
    panel._race()
    curves = panel._race_plot.chart.layers[1:]
    assert [curve.label for curve in curves[:2]] == ["30 terms", "50 terms"]
    assert all(len(curve.y) == 30 and curve.y[-1] < curve.y[0] for curve in curves)


def test_an_upload_is_a_training_image_or_a_stack_and_a_bad_one_changes_nothing(panel):
    panel._take_file(gslib_file(channel_image((40, 40), width=3).T))
    assert panel.problem.setup.image.shape == (40, 40)
    panel._take_file(gslib_file(channel_image((8, 12, 20), width=3)))
    assert (panel.problem.scenarios.size, panel.problem.flow.shape) == (7, (12, 20))

    kept = panel.problem
    panel._take_file(gslib_file(np.zeros((9, 9))))
    assert panel.problem is kept and "not all equal" in panel._error.value
    panel._geology.value = "gaussian"
    panel._make()
    assert len(np.unique(panel.problem.scenarios.gallery)) > 100


def test_a_build_that_is_no_longer_wanted_stops():
    ended = threading.Event()

    def endless():
        try:
            with cache.progress("Working") as report:
                while not ended.wait(0.01):
                    report(0.5)
        finally:
            ended.set()

    job = _reported(endless, [])
    assert (0.5, "Working") in job
    job.close()
    assert ended.wait(30)


def test_the_reservoir_panel_follows_its_layer_and_refuses_another_problem(panel):
    problem = reservoir.example(components=5, scenarios=20)
    history = ReservoirPanel(problem)
    history._layer.value = 2
    history.pages.turn_to("One layer")
    truth = history.pages._pages["One layer"][0].plots[0].chart
    assert np.array_equal(truth.layers[0].values, problem.full.truth.reshape(10, 20, 20)[1])
    with pytest.raises(ValueError, match="InversionPanel"):
        ReservoirPanel(panel.problem)
