"""What the pointer does over a plot, and what the browser is told of."""

import ipywidgets as w
import numpy as np
import pytest

import psolab
from psolab.charts import Axis, Chart, Line, Points, Raster, band, bars
from psolab.panels.kit import controls
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.readout import read_out

AXES = Axis("x (m)", limits=(0, 10)), Axis("y", log=True, limits=(1, 100), reverse=True)


def said(layers, x, y, axes=AXES):
    plot = Plot()
    plot.show(Chart("", *axes, layers))
    place = np.array([scale.to_frame(at) for scale, at in zip(plot.scales, (x, y), strict=True)])
    found = read_out(plot.chart, plot.scales, place, np.array([400.0, 300.0]))
    return found and found.lines


def test_a_datum_is_read_exactly_and_before_the_curve_through_it():
    layers = [Points([2, 5.125], [3, 42.42], label="data"), Line([0, 10], [43, 43], label="best")]
    assert said(layers, 5.2, 43) == ["data", "x (m): 5.125", "y: 42.42"]
    assert said(layers, 8, 44) == ["best", "x (m): 8", "y: 43"]
    assert said(layers, 8, 10) is None


def test_an_image_gives_its_pixel_on_reversed_logarithmic_axes():
    image = Raster(np.array([[1, 2], [3, np.nan]]), (0, 10, 1, 100), "Share (%)")
    assert said([image], 7, 9)[0] == "Share (%): 2"
    assert said([image], 3, 11)[0] == "Share (%): 3"
    assert said([image], 7, 11) is None


def test_a_band_gives_its_ends_and_a_bar_its_height():
    assert said([band([0, 10], [2, 2], [30, 30], "#000", "range")], 4, 5)[-1] == "y: 2 to 30"
    histogram = [bars(np.array([0, 5, 10]), np.array([7, 3]), "#000", "sample")]
    axes = AXES[0], Axis("Share", limits=(0, 10))
    assert said(histogram, 6, 1, axes) == ["sample", "x (m): 6", "Share: 3"]
    assert said(histogram, 6, 4, axes) is None


def test_a_picked_range_holds_the_models_that_trade_off():
    summed = psolab.Problem(
        lambda m: m.sum(1, keepdims=True), [4], [(0, 4)] * 2, errors=0.05, batch=True
    )
    panel = psolab.panels.InversionPanel(summed, particles=20, iterations=10, size=300)
    panel.player.play()
    panel._picking.box.value = "1, 0"
    first, second = panel.findings().picked.models.T
    assert len(first) == np.sum(panel.ensemble.models[:, 0] <= 1) > 30
    assert second.min() > 2.7

    panel._picking.pick((2.00012, 3.14159))
    assert panel._picking.box.value == "2, 3.14"
    panel._picking.box.value = "3"
    assert "two numbers" in panel._error.value
    panel.quantity.value = "m2"
    assert (panel.findings().picked, panel._picking.box.value) == (None, "")


@pytest.mark.parametrize("in_a_fold", [False, True])
def test_a_widget_is_announced_only_when_it_is_to_be_shown(in_a_fold):
    page, announced = w.VBox(), w.widgets.widget._instances
    with deferred():
        box = w.Text("first")
        holder = controls.fold("More", [box]) if in_a_fold else w.VBox([box])
    box.value = "second"
    assert box not in announced.values()
    page.children = [holder]
    assert (box in announced.values()) != in_a_fold
    if in_a_fold:
        holder.selected_index = 0
    assert announced[box._model_id].get_state()["value"] == "second"
