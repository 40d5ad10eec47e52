import asyncio
from concurrent.futures import ThreadPoolExecutor

import ipywidgets as w
import numpy as np
import pytest

from psolab.charts import Axis, Chart, Line, Points
from psolab.panels.kit import courier
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.marks import Scale
from psolab.panels.kit.plot import Plot

AXES = Axis("x", limits=(0, 1)), Axis("y", limits=(0, 1))


def chart(height):
    layers = [Line([0, 1], [0, height]), Points([0.5], [height], marker="square")]
    return Chart("Title", *AXES, layers)


@pytest.fixture
def messages(monkeypatch):
    """What is sent, as (widget, message, buffers), by a courier of this test's own."""
    sent = []
    monkeypatch.setattr(courier, "_SHARED", {})
    monkeypatch.setattr(courier, "running_loop", asyncio.get_running_loop)
    monkeypatch.setattr(courier, "_LONGEST_WAIT", np.inf)
    monkeypatch.setattr(
        w.Widget, "_send", lambda widget, msg, buffers=None: sent.append((widget, msg, buffers))
    )
    return sent


def listen():
    courier.shared(courier._Courier)._handle_custom_msg("listening", [])


def in_a_handler(action):
    async def handler():
        action()
        await asyncio.sleep(0)

    with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop running on this one
        thread.submit(asyncio.run, handler()).result()


def test_a_plot_costs_few_widgets_and_none_more_until_it_shows_a_chart(monkeypatch):
    Plot().show(chart(0.1))
    made = []
    monkeypatch.setattr(w.Widget, "_widget_construction_callback", made.append)
    plot = Plot()
    assert len(made) == 2
    plot.show(chart(0.1))
    assert len(made) == 6 + len(plot.chart.layers)


def test_a_frame_of_two_plots_is_one_message_once_a_browser_listens(messages):
    plots = Plot(), Plot()
    for plot in plots:
        plot.show(chart(0.1))
    messages.clear()
    plots[0].show(chart(0.2))
    assert [widget for widget, msg, _ in messages if "y" in msg["state"]] == plots[0]._marks

    listen()
    messages.clear()
    in_a_handler(lambda: [plot.show(chart(0.75)) for plot in plots])
    [(_, parcel, buffers)] = messages
    heights = {
        address: np.frombuffer(buffers[first], np.float32)[-1]
        for address, _, first, last in parcel["content"]
        if last > first
    }
    assert heights == {mark.model_id: 0.75 for plot in plots for mark in plot._marks}


def test_a_reloaded_page_is_sent_what_it_may_have_missed(messages):
    words = courier.carried(w.HTML())
    listen()
    in_a_handler(lambda: setattr(words, "value", "missed"))
    in_a_handler(listen)
    sender, message, _ = messages[-1]
    assert sender is words and message["state"]["value"] == "missed"


def test_a_plot_that_no_page_shows_stays_unopened():
    with deferred():
        plot = Plot()
        plot.show(chart(0.1))
    plot.show(chart(0.2))
    assert all(widget.comm.kernel is None for widget in [*plot.children, *plot._marks])


@pytest.mark.parametrize("axis", [Axis("", reverse=True), Axis("", log=True)])
def test_the_browser_has_few_ticks_and_many_to_choose_from(axis):
    scale = Scale(axis, 0.7, 9000)
    choices = scale.tick_choices()
    assert len(choices[0]) <= 3 and len(choices[-1]) >= 8
    for place, text in choices[-1]:
        assert scale.to_data(place) == pytest.approx(float(text), rel=0.01)
