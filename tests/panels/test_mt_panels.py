import io

import numpy as np
import pytest

import psolab
from psolab.files.reports.script import script
from psolab.files.tables.source import Source
from psolab.models import mt
from psolab.panels import MtPanel, MtProfilePanel

QUICK = {"particles": 20, "iterations": 3, "ranges": "swarm"}


def station(east, rho_xy=10, rho_yx=40):
    blocks = {"FREQ": "100 10 1", "RHOXY": f"{rho_xy} " * 3, "RHOYX": f"{rho_yx} " * 3}
    blocks |= {"PHSXY": "45 45 45", "PHSYX": "45 45 45"}
    body = "".join(f">{name} //3\n{values}\n" for name, values in blocks.items())
    return f">HEAD\nLAT=0\nLONG={east}\n{body}>END\n".encode()


def reopened(run):
    file = io.BytesIO()
    run.save(file)
    file.seek(0)
    return psolab.load(file)


def test_a_files_curve_can_be_chosen_and_survives_saving():
    panel = MtPanel(**QUICK)
    panel._ground.value, panel._layers.value = "few", 1
    panel.intake.offer(Source("a.edi", station(0)))
    for component, expected in [("det", 20), ("yx", 40)]:
        panel._component.value = component
        panel.player.play()
        assert panel.run.x == pytest.approx([expected], rel=1e-4)

    other = MtPanel(reopened(panel.run))
    other._floor.value = 10
    np.testing.assert_allclose(other.problem.curves.rhoa_errors, [4, 4, 4])


def test_the_trade_off_curve_sets_lambda_and_trials_belong_to_their_problem():
    panel = MtPanel(**QUICK)
    panel._ground.value = "smooth"
    panel._repeat_trials(11)
    assert panel.view_options["trials"].shape == (11, 20)
    panel._pick_smoothing(2)
    assert panel.problem.smoothing == panel.problem.trade_off.weights[2]
    assert "trials" not in panel.view_options

    panel.player.play()
    names = {}
    exec(script(panel.run).split("print")[0], names)
    assert names["run"].fun == panel.run.fun


def test_a_bad_entry_is_explained_and_changes_nothing():
    panel = MtPanel()
    before = panel.problem
    panel._resistivity.value = "low"
    assert "not a list of numbers" in panel._error.value and panel.problem is before


def test_a_profile_from_a_folder_is_run_saved_and_changed(tmp_path):
    for index in range(3):
        (tmp_path / f"{index}.edi").write_bytes(station(index / 100, 30, 30))
    panel = MtProfilePanel(tmp_path, iterations=1, polish=False, size=30)
    panel._components.value = 4
    panel.player.play()
    np.testing.assert_allclose(panel.problem.expand(panel.run.x), 30, rtol=1e-3)

    panel.show_run(reopened(panel.run))
    panel._components.value = 6
    panel._modes.value = ("TM",)
    panel.player.play()
    assert not panel._error.value
    assert (panel.run.search.size, panel.problem.data.size) == (54, 18)

    with pytest.raises(ValueError, match=r"mt\.problem makes"):
        MtPanel(panel.run)
    with pytest.raises(ValueError, match=r"mt\.profile_problem makes"):
        panel.show_run(psolab.explore(mt.example(), particles=5, iterations=1))


def test_one_of_a_files_stations_can_be_chosen():
    rows = [f"{site},{period},{rho},45" for site, rho in ("A9", "B7") for period in (1, 2, 4)]
    panel = MtPanel(**QUICK)
    panel.intake.offer(Source.from_text("\n".join(["site,period,rhoa,phase", *rows])))
    assert (panel._station.options, panel._station.value) == (("A", "B"), "A")
    panel._station.value = "B"
    assert panel.problem.curves.rhoa.tolist() == [7, 7, 7]
    panel.intake.offer(Source("a.edi", station(0)))
    assert not panel._station.options
