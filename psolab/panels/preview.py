"""A picture to look at while a panel's example is being made."""

from collections.abc import Iterator
from contextlib import contextmanager

import ipywidgets as w

from psolab.arrays import Array
from psolab.charts import Axis, Chart, Raster
from psolab.models.scenarios.cache import reporting_to
from psolab.panels.kit.controls import Words
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.plot import Plot

_CLAY_AND_SAND = ("#00224e", "#fee838")  # the ends of the colours of the maps to come
_EXPLANATION = (
    "The ground is taken to look like this picture. Scenarios of it are being drawn, and their "
    "patterns found; they are kept for the next time."
)


@contextmanager
def preview(box: w.Box, image: Array) -> Iterator[None]:
    """Show a training image in `box`, with the progress of the scenarios that are made here."""
    rows, columns = image.shape
    ground = Raster(
        image, (0, columns, 0, rows), colours=_CLAY_AND_SAND, categories=("clay", "sand")
    )
    with deferred():
        plot, status = Plot(height="tall"), Words("note", "Preparing")
        plot.show(Chart("Training image", Axis("Cells east"), Axis("Cells north"), [ground], True))
        box.children = [Words("hint", _EXPLANATION), status, plot]
    with reporting_to(lambda task, share: status.say(f"{task}: {share:.0%}")):
        yield
