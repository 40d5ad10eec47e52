import numpy as np
import pytest

import psolab
from psolab.files.tables.source import Source
from psolab.models import gravity
from psolab.models.gravity import synthetic
from psolab.panels import GravityPanel


@pytest.fixture
def panel():
    return GravityPanel(gravity.example(0, "profile"), particles=20, iterations=5, size=100)


def survey():
    made = synthetic.profile(1)
    rows = zip(made["positions"][:, 0], made["anomaly"], strict=True)
    lines = [f"{distance},{anomaly},{anomaly / 2}" for distance, anomaly in rows]
    return Source.from_text("\n".join(["distance,CBA,SBA", *lines]), "line.csv")


def test_the_controls_rebuild_the_problem_and_a_refusal_keeps_it(panel):
    shallow = panel.problem.full.basin.first_guess.max()
    panel._form.density.value = "0:-500,1000:-330"
    kept = panel.problem
    assert kept.full.basin.first_guess.max() > 1.2 * shallow
    panel._form.density.value = "600"
    assert "change the sign" in panel._error.value and panel.problem is kept
    panel._form.density.value = "-600"
    panel._form.boreholes.value = "4000, 600, 620; 8000, 200,"
    assert panel.problem.full.basin.drilled_depths.tolist() == [[600, 620], [200, np.inf]]


def test_a_file_is_cropped_and_its_column_chosen(panel):
    panel.intake.offer(survey())
    whole = panel.problem
    assert whole.title == "line.csv" and whole.true_depths is None
    panel._anomaly.value = "SBA"
    halved = whole.data_table()["anomaly (mGal)"] / 2
    assert panel.problem.data_table()["anomaly (mGal)"] == pytest.approx(halved)
    panel._window.value = "500, 11500"
    assert panel.problem.data.size < whole.data.size
    assert (panel._anomaly.value, panel._window.value) == ("SBA", "500, 11500")


def upload(widget, label):
    """What the button with this label does with the files that it is given."""
    if getattr(widget, "description", None) == label:
        return widget.on_files
    return next(filter(None, (upload(c, label) for c in getattr(widget, "children", ()))), None)


def test_side_files_are_uploaded(panel):
    panel._density_uploaded({"segments.txt": b"1 0 5000", "laws.txt": b"1 0\n0 -590\n1 1\n0 -560"})
    upload(panel, "Borehole file")({"holes.txt": b"3900 4100 580 NaN\n7900 8100 250 260"})
    assert panel._form.density.value == "-590; 0..5000=-560"
    assert len(panel.problem.full.basin.drilled) == 2


def test_an_outline_is_drawn(panel):
    panel.pages.turn_to("Outline")
    panel._sketch.add_corner(11.0, -40.0)
    with pytest.raises(ValueError, match="a start and an end"):
        panel._sketch.finish()
    panel._sketch.add_corner(2.0, -40.0)
    panel._sketch.finish()
    assert panel.problem.cells[[0, -1], [0, 1]] == pytest.approx([2000, 11000])


def test_a_click_chooses_the_cell_of_the_histogram(panel):
    panel.show_run(psolab.invert(panel.problem, seed=0, iterations=5, size=100, progress=False))
    panel.pages.turn_to("Model")
    plots = panel.results.model_gallery.plots
    panel._mark(plots[1], 8.03, 100.0)
    assert plots[2].chart.title == "Cell at 8.0 km"
    assert panel.ensemble.calibrated
