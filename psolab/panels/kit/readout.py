"""What a chart shows under the pointer, in words."""

import math
from typing import NamedTuple

import numpy as np

from psolab.arrays import Array
from psolab.charts import Area, Chart, Layer, Line, Points, Raster, tick_text
from psolab.panels.kit.marks import Scale

_NEAR = 10.0  # pixels
_LINE_HANDICAP = 6.0  # pixels, so that a datum is read rather than the curve through it


class Readout(NamedTuple):
    """`place` is that of the mark in the frame."""

    lines: list[str]
    place: tuple[float, float]


def read_out(chart: Chart, scales: list[Scale], place: Array, size: Array) -> Readout | None:
    """Of the nearest point or line, or else of the image or area there. `size` is in pixels."""
    near = [
        (*_nearest(layer, _in_pixels(layer, scales, size) - place * size), layer)
        for layer in reversed(chart.layers)
        if isinstance(layer, Points) or (isinstance(layer, Line) and layer.label)
    ]
    if near and (best := min(near, key=lambda found: found[0]))[0] <= _NEAR:
        _, index, offset, layer = best
        if isinstance(layer, Points) and layer.names:
            return _worded(layer.names[index], scales, place + offset / size)
        values = layer.values if isinstance(layer, Points) else None
        name = layer.label if values is None else _named(layer.label, np.ravel(values)[index])
        return _worded(name, scales, place + offset / size)
    for under in reversed(chart.layers):
        if isinstance(under, Raster) and (pixel := _pixel(under, scales, place)):
            return _worded(pixel, scales, place)
        if isinstance(under, Area) and under.label:
            corners = _in_pixels(under, scales, size) - place * size
            if edges := _edges_about(corners):
                ends = [scales[1].to_data(place[1] + edge / size[1]) for edge in edges]
                span = " to ".join(map(_number, sorted(ends))).removeprefix("0 to ")
                first = _worded(under.label, scales, place).lines[:-1]
                return Readout([*first, f"{chart.y.label}: {span}"], (place[0], place[1]))
    return None


def _in_pixels(layer: Line | Points | Area, scales: list[Scale], size: Array) -> Array:
    """(rows, corners, 2)"""
    x, y = np.broadcast_arrays(scales[0].to_frame(layer.x), scales[1].to_frame(layer.y))
    return np.stack([np.atleast_2d(x), np.atleast_2d(y)], axis=-1) * size


def _nearest(layer: Layer, corners: Array) -> tuple[float, int, Array]:
    """The distance from the origin, the index and the place of a layer's nearest point."""
    is_line = isinstance(layer, Line)
    if is_line:
        starts, steps = corners[:, :-1], np.diff(corners, axis=1)
        shares = -np.sum(starts * steps, axis=-1) / np.maximum(np.sum(steps**2, axis=-1), 1e-12)
        corners = starts + shares.clip(0, 1)[..., None] * steps
    places = corners.reshape(-1, 2)
    if not len(places):
        return math.inf, 0, np.zeros(2)
    distances = np.nan_to_num(np.hypot(*places.T), nan=math.inf)
    index = int(distances.argmin())
    return float(distances[index]) + _LINE_HANDICAP * is_line, index, places[index]


def _edges_about(corners: Array) -> tuple[float, float] | None:
    """Where the polygons' edges pass below and above the origin, if it is within one."""
    start, end = corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2)
    crossing = (start[:, 0] <= 0) != (end[:, 0] <= 0)
    (x0, y0), (x1, y1) = start[crossing].T, end[crossing].T
    heights = y0 - x0 * (y1 - y0) / (x1 - x0)
    below, above = heights[heights <= 0], heights[heights > 0]
    return (below.max(), above.min()) if len(below) % 2 and len(above) else None


def _pixel(raster: Raster, scales: list[Scale], place: Array) -> str:
    values = np.asarray(raster.values, float)
    ends = np.array([scales[0].to_frame(raster.extent[:2]), scales[1].to_frame(raster.extent[2:])])
    shares = (place - ends[:, 0]) / (ends[:, 1] - ends[:, 0])
    if not np.all((shares >= 0) & (shares < 1)):
        return ""
    column, row = (shares * values.shape[::-1]).astype(int)
    if np.isnan(value := values[row, column]):
        return ""
    if raster.categories:
        return raster.categories[int(np.clip(round(value), 0, len(raster.categories) - 1))]
    return _named(raster.label or "Value", value)


def _worded(name: str, scales: list[Scale], place: Array) -> Readout:
    lines = [name] if name else []
    for scale, at in zip(scales, place, strict=True):
        value, axis = scale.to_data(at), scale.axis
        if axis.names:
            lines.append(axis.names[int(np.clip(round(value), 1, len(axis.names))) - 1])
        elif axis.label:
            # An axis of eastings needs more digits than one that starts near zero.
            extra = math.log10(max(abs(value) / abs(scale.high - scale.low), 1))
            lines.append(f"{axis.label}: {_number(value, 4 + int(extra))}")
    return Readout(lines, (place[0], place[1]))


def _named(label: str, value: float) -> str:
    return f"{label}: {_number(value)}"


def _number(value: float, digits: int = 3) -> str:
    return tick_text(float(f"{value:.{digits}g}"))
