import pytest

from psolab.models import banana
from psolab.panels import ComparisonPanel


def legend(panel):
    return [layer.label for plot in panel._plots for layer in plot.chart.layers]


def test_it_opens_on_the_salt_water_at_twenty_percent():
    panel = ComparisonPanel()
    assert "within 20%" in panel._verdict.value
    assert panel._plots[0].chart.x.label == "Depth to salt water (m)"
    assert legend(panel) == ["GPSO", "GPSO"]
    panel.player.step()
    assert [run.nfev for run in panel.runs.values()] == [200] * 9
    assert not panel._error.value


def test_the_script_gives_the_distances_on_show(capsys):
    panel = ComparisonPanel(banana.example())
    panel._search["iterations"].value = 30
    panel.player.play()
    exec(panel.script(), {})
    printed = dict(row.rsplit(" ", 1) for row in capsys.readouterr().out.splitlines())
    assert len(printed) == 9 and not panel._error.value
    for name, distance in printed.items():
        assert f"{name.removesuffix(' cloud')} {float(distance):.2f}" in legend(panel)
    panel._tolerance.slider.value = 12
    assert panel.ensemble is None and not panel.runs


def test_a_tolerance_out_of_reach_is_said_in_words():
    panel = ComparisonPanel(banana.example(), tolerance=0.001)
    panel._search["iterations"].value = 3
    panel.player.play()
    assert "was not reached" in panel._note.value and "no models" in panel._table.value
    assert not panel._error.value
    with pytest.raises(ValueError, match="positive misfit"):
        ComparisonPanel(tolerance=0)
