"""From a chart's layers to bqplot marks, in a frame that runs from 0 to 1 each way.

The scales then never change, so a new range costs no redraw of its own, and logarithmic and
reversed axes need nothing from the browser.
"""

import io
from typing import Any, NamedTuple

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.charts import INK, Area, Axis, Layer, Line, Points, Raster, Text
from psolab.panels.kit.courier import carried, shared

_FAR = 30.0  # an explosion is drawn as leaving the frame, not with coordinates that SVG drops
_TICK_COUNTS = 3, 4, 6, 9, 13


class Scale(NamedTuple):
    """One axis's map between its data and the frame."""

    axis: Axis
    low: float
    high: float

    def to_frame(self, values: ArrayLike) -> Array:
        low, high, data = self.low, self.high, np.asarray(values, float)
        with np.errstate(all="ignore"):
            if self.axis.log:
                low, high, data = np.log(low), np.log(high), np.log(np.maximum(data, 0))
            share = np.clip((data - low) / (high - low), -_FAR, _FAR)
        return 1 - share if self.axis.reverse else share

    def to_data(self, place: float) -> float:
        """A place outside the frame counts as on its edge."""
        share = min(max(1 - place if self.axis.reverse else place, 0.0), 1.0)
        if self.axis.log:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + share * (self.high - self.low))

    def tick_choices(self) -> list[list[tuple[float, str]]]:
        """Sets of (place in the frame, text), from few to many, for the browser to choose from."""
        choices = []
        for most in _TICK_COUNTS:
            ticks = self.axis.ticks(self.low, self.high, most)
            places = self.to_frame(list(ticks)).round(4).clip(0, 1).tolist()
            if (choice := sorted(zip(places, ticks.values(), strict=True))) not in choices:
                choices.append(choice)
        return choices


def css_colour(colour: str) -> str:
    return "var(--jp-ui-font-color0)" if colour == INK else colour


def mark_type(layer: Layer) -> type[bq.Mark]:
    if isinstance(layer, Raster):
        return bq.Image
    if isinstance(layer, Text):
        return bq.Label
    # Plain dots go in one path with round caps, which draws far faster than a scatter.
    return bq.Scatter if isinstance(layer, Points) and not _are_plain(layer) else bq.Lines


def new_mark(kind: type[bq.Mark], **traits: Any) -> bq.Mark:
    """Every mark of every plot is on the one scale, which takes no notice of their data."""
    unit, fixed = shared(unit_scale), {"x": True, "y": True}
    return carried(kind(scales={"x": unit, "y": unit}, preserve_domain=fixed, **traits))


def unit_scale() -> bq.Scale:
    return bq.LinearScale(min=0, max=1, allow_padding=False)


def traits(layer: Layer, x_scale: Scale, y_scale: Scale) -> dict[str, Any]:
    """Every trait that makes a mark of the layer's type show this layer."""
    if isinstance(layer, Raster):
        x, y = x_scale.to_frame(layer.extent[:2]), y_scale.to_frame(layer.extent[2:])
        return {"x": np.sort(x), "y": np.sort(y), "pixelated": not layer.smooth}
    x, y = np.atleast_1d(x_scale.to_frame(layer.x), y_scale.to_frame(layer.y))
    x, y = (np.array(values, np.float32) for values in np.broadcast_arrays(x, y))
    colour = css_colour(layer.colour)
    common = {"colors": [colour], "opacities": [layer.opacity]}
    if isinstance(layer, Text):
        look = {"align": layer.align, "default_size": 13, "font_weight": "normal"}
        return {**common, **look, "x": x, "y": y, "text": np.array(layer.texts, str)}
    if isinstance(layer, Points) and not _are_plain(layer):
        rim = "var(--jp-layout-color0)"
        if layer.values is not None:
            rim = "var(--jp-ui-font-color2)"  # one end of any scale is close to the background
            shades = layer.shading().pixels()[0]
            common["colors"] = [f"#{rgb[:3].tobytes().hex()}" for rgb in shades]
        return {
            **common,
            "x": np.nan_to_num(x.ravel(), nan=-_FAR),
            "y": np.nan_to_num(y.ravel(), nan=-_FAR),
            "marker": layer.marker,
            "default_size": int(0.8 * layer.size**2),
            "fill": not layer.hollow,
            "stroke": None if layer.hollow else rim,
            "stroke_width": 1.5 if layer.hollow else 0.6,
        }
    if isinstance(layer, Points):
        x, y = (np.repeat(values.reshape(-1, 1), 2, axis=1) for values in (x, y))
    filled = isinstance(layer, Area)
    if x.ndim > 1:
        x, y = _joined(x), _joined(y)
    return {
        **common,
        "x": x,
        "y": y,
        "stroke_width": 0.0 if isinstance(layer, Area) else _width(layer),
        "line_style": "dashed" if isinstance(layer, Line) and layer.dashed else "solid",
        "fill": "inside" if filled else "none",
        "fill_colors": [colour] * filled,
        "fill_opacities": [layer.opacity] * filled,
        "opacities": [1.0 if filled else layer.opacity],
    }


def png(raster: Raster, x_scale: Scale, y_scale: Scale) -> bytes:
    from PIL import Image

    pixels = raster.pixels()[
        :: 1 if y_scale.axis.reverse else -1, :: -1 if x_scale.axis.reverse else 1
    ]
    buffer = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def _are_plain(dots: Points) -> bool:
    return dots.marker == "circle" and dots.values is None and not (dots.key or dots.hollow)


def _width(layer: Line | Points) -> float:
    return float(layer.width if isinstance(layer, Line) else layer.size)


def _joined(rows: Array) -> Array:
    """Rows end to end with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan, rows.dtype)]).ravel()
