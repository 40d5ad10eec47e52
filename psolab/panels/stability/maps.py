"""The (ω, φ̄) plane of a member as a chart: a coloured layer under the borders of the theory."""

from functools import lru_cache

import numpy as np

from psolab.arrays import Array
from psolab.charts import INK, Axis, Chart, Layer, Line, Points, Raster, Text, contour
from psolab.swarm.borders import first_order_limits, median_line, rr_line, second_order_limits
from psolab.swarm.clouds import NAMED_POINTS
from psolab.swarm.members import member_name
from psolab.swarm.stability import first_order_radius, second_order_radius, simulated_growth
from psolab.swarm.stagnation import KINDS, frequency, trajectory_kind

FIRST, SECOND, GROWTH = "First-order radius", "Second-order radius", "Growth rate"
FREQUENCY, KIND = "Oscillation frequency", "Kind of trajectory"
LAYERS = (FIRST, SECOND, GROWTH, FREQUENCY, KIND)

Window = tuple[float, float, float, float]  # ω from, ω to, φ̄ from, φ̄ to

_WINDOWS = {
    "GPSO": (-1.25, 1.6, 0.0, 4.5),
    "CC": (-2.0, 1.5, 0.0, 5.0),
    "CP": (-2.0, 1.5, 0.0, 10.5),
    "PP": (-3.25, 1.5, 0.0, 4.5),
    "RR": (-1.0, 7.0, 0.0, 17.0),
}
# Translucent, so that lines in the theme's ink stand out in the light and in the dark.
_SETTLES = ("#0A4F9Ee6", "#1166B3d9", "#1F86C9c4", "#3F9FDC9c", "#56B4E959")
_EXPLODES = ("#E69F002e", "#E69F0047", "#DE7F0054", "#D55E005c", "#D55E0066")
_RATES = (*_SETTLES, "#56B4E91a", *_EXPLODES)
_FREQUENCIES = ("#F0E44280", "#A9B4E099", "#7B4FB5cc")
_KINDS = ("#56B4E999", "#F0E442b3", "#D55E00b3", "#7B4FB599")
_PIXELS = 160
_GROWTH_PIXELS = 72
_LINE_POINTS = 241


def main_layer(member: str) -> str:
    """RR's second moments are infinite just where it works best, so it shows single paths."""
    return GROWTH if member_name(member) == "RR" else SECOND


def window(member: str, zoom: float = 1.0) -> Window:
    """What the map covers. A `zoom` of 1/Δt frames the regions of any Δt alike."""
    left, right, _, top = _WINDOWS[member_name(member)]
    return 1 + (left - 1) * zoom, 1 + (right - 1) * zoom, 0.0, top * zoom**2


@lru_cache(maxsize=64)
def stability_map(
    member: str, dt: float = 1.0, ratio: float = 1.0, layer: str | None = None, zoom: float = 1.0
) -> Chart:
    """`layer` is one of LAYERS, by default the member's main one. Equal calls share one chart."""
    member = member_name(member)
    layer = layer or main_layer(member)
    frame = window(member, zoom)
    colours = raster(member, dt, ratio, layer, frame)
    layers = [colours, *borders(member, dt, ratio, frame), *_landmarks(member, frame)]
    if layer == GROWTH:
        edge = contour(*centres(frame, _GROWTH_PIXELS), colours.values, 1.0)
        layers.append(Line(*edge, "#D55E00", "growth rate 1", width=2))
    return Chart(member, *axes(frame), layers)


def axes(frame: Window) -> tuple[Axis, Axis]:
    return Axis("Inertia ω", limits=frame[:2]), Axis("Mean acceleration φ̄", limits=frame[2:])


def raster(
    member: str, dt: float, ratio: float, layer: str, frame: Window, pixels: int = _PIXELS
) -> Raster:
    if layer not in LAYERS:
        raise ValueError(f"There is no layer {layer!r}; choose one of {', '.join(LAYERS)}.")
    omega, phi = centres(frame, min(pixels, _GROWTH_PIXELS) if layer == GROWTH else pixels)
    place = member, omega, phi[:, None], dt
    if layer == GROWTH:
        rates = simulated_growth(*place, ratio, paths=1, steps=256)
    elif layer == SECOND:
        rates = second_order_radius(*place, ratio)
    else:
        rates = first_order_radius(*place)
    if layer == KIND:
        kinds = np.where(rates < 1, trajectory_kind(*place), np.nan)
        return Raster(kinds, frame, layer, colours=_KINDS, categories=KINDS)
    if layer == FREQUENCY:
        cycles = np.where(rates < 1, frequency(*place), np.nan)
        return Raster(cycles, frame, "Cycles a step", colours=_FREQUENCIES, limits=(0, 0.5))
    return Raster(rates, frame, layer, colours=_RATES, limits=(0, 2), smooth=True)


@lru_cache(maxsize=64)
def borders(member: str, dt: float, ratio: float, frame: Window) -> tuple[Line, ...]:
    """Both borders, and the median line or RR's recommended line."""
    # The regions end in corners at these ω, so the outline needs a point on each side of them.
    corners = 1 - np.array([-3, -1, 0, 2, 4]) / dt
    margin = 0.02 * (frame[1] - frame[0])  # so that an outline closes out of sight
    even = np.linspace(frame[0] - margin, frame[1] + margin, _LINE_POINTS)
    omega = np.sort(np.concatenate([even, corners - 1e-6, corners + 1e-6]))
    first = _outline(omega, *first_order_limits(member, omega, dt), frame)
    second = _outline(omega, *second_order_limits(member, omega, dt, ratio), frame)
    lines = [
        Line(*first, INK, "1st-order border", width=2, dashed=True),
        Line(*second, INK, "2nd-order border", width=3),
    ]
    if member == "RR":
        # The line is given for Δt = 1; equal c and q carry it to any other.
        line = rr_line(1 - (1 - omega) * dt) / dt**2
        lines.append(Line(omega, line, "#009E73", "φ̄ = 3(ω − 3/2)" if dt == 1 else "best line"))
    elif member != "PP":
        lines.append(Line(omega, median_line(member, omega, dt), "#009E73", "median line"))
    return tuple(lines)


def _outline(omega: Array, low: Array, high: Array, frame: Window) -> tuple[Array, Array]:
    """Once round a region, which is cut off above the window."""
    exists = ~np.isnan(low)
    omega, low, high = omega[exists], low[exists], high[exists]
    x = np.concatenate([omega, omega[::-1], omega[:1]])
    y = np.concatenate([low, high[::-1], low[:1]])
    return x, np.minimum(y, 2 * frame[3])


def _landmarks(member: str, frame: Window) -> list[Layer]:
    """The named points, which were proposed for the classic PSO."""
    if member != "GPSO":
        return []
    omega, a_g, a_l = np.array(list(NAMED_POINTS.values())).T
    phi = (a_g + a_l) / 2
    names = [name.replace(" and ", "–") for name in NAMED_POINTS]
    # Two of them share one spot, so their names part above and below it.
    beside = omega + np.array([0.03, -0.02, -0.02]) * (frame[1] - frame[0])
    stacked = phi + np.array([0.0, 0.028, -0.04]) * frame[3]
    # On one line, the name on the right would leave a narrow map.
    lines = stacked[0] + np.array([0.024, -0.024]) * frame[3]
    right = Text(beside[0], lines, INK, texts=names[0].replace("–", "– ").split())
    left = Text(beside[1:], stacked[1:], INK, texts=names[1:], align="end")
    return [Points(omega, phi, INK, size=8), right, left]


def centres(frame: Window, pixels: int) -> tuple[Array, Array]:
    shares = (np.arange(pixels) + 0.5) / pixels
    return frame[0] + shares * (frame[1] - frame[0]), frame[2] + shares * (frame[3] - frame[2])
