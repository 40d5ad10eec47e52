"""Charts as plain data, so that one view serves both a live panel and a printed report."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array

# Okabe and Ito's colour-blind-safe palette. A colour keeps its meaning everywhere.
INK = "ink"  # the theme's text colour
DATA = INK
BEST = "#D55E00"
TRUTH = "#009E73"
SWARM = "#E69F00"
CALIBRATED = "#1F86C9"
PICKED = "#B5179E"  # the models chosen in a histogram
MUTED = "#8C8C8C"
SERIES = ("#CC79A7", "#56B4E9", "#E69F00", "#009E73", "#D55E00", "#0072B2", "#B8AA00")

_MOST_TICKS = 6
# Stops of the colour maps that our own charts use, so that a panel need not load Matplotlib. The
# last four are Cynthia Brewer's.
_STOPS = {
    "viridis": "440154 482475 414487 355f8d 2a788e 21918c 22a884 44bf70 7ad151 bddf26 fde725",
    "cividis": "00224e 083370 35456c 4f576c 666970 7d7c78 948e77 aea371 c8b866 e5cf52 fee838",
    "magma": "000004 140e36 3b0f70 641a80 8c2981 b73779 de4968 f7705c fe9f6d fecf92 fcfdbf",
    "YlGnBu": "ffffd9 edf8b1 c7e9b4 7fcdbb 41b6c4 1d91c0 225ea8 253494 081d58",
    "RdPu": "fff7f3 fde0dd fcc5c0 fa9fb5 f768a1 dd3497 ae017e 7a0177 49006a",
    "RdBu": "67001f b2182b d6604d f4a582 fddbc7 f7f7f7 d1e5f0 92c5de 4393c3 2166ac 053061",
    "RdYlBu": "a50026 d73027 f46d43 fdae61 fee090 ffffbf e0f3f8 abd9e9 74add1 4575b4 313695",
}


@dataclass(frozen=True)
class Axis:
    """`limits` are (low, high), by default those of the data. Depth axes set `reverse`.

    `names` stand in for the numbers at 1, 2, ...
    """

    label: str
    log: bool = False
    limits: tuple[float, float] | None = None
    reverse: bool = False
    names: Sequence[str] = ()

    def ticks(self, low: float, high: float, most: int = _MOST_TICKS) -> dict[float, str]:
        """The text to put at each tick."""
        if self.names:
            short = [elided(name) for name in self.names]
            if len(set(short)) < len(set(self.names)):
                short = [f"no. {place}" for place in range(1, len(short) + 1)]
            return {float(place): name for place, name in enumerate(short, 1)}
        return {float(value): tick_text(value) for value in ticks(low, high, self.log, most)}


@dataclass(frozen=True)
class Shape:
    """A layer drawn through the points (x, y). It enters the legend if it has a `label`."""

    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    label: str = ""
    _: KW_ONLY
    opacity: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Line(Shape):
    """One line, or one for each row of x or y. NaN leaves a gap."""

    width: float = 2.0
    dashed: bool = False


@dataclass(frozen=True, kw_only=True)
class Points(Shape):
    """`size` is a width in pixels. A panel can listen for clicks on points that have a `key`.

    With `values`, each point is coloured by its value, as a raster's pixels are. `names` are
    what pointing at each reads out.
    """

    size: float = 7.0
    marker: str = "circle"  # or "square", "diamond", "cross", "triangle-up", "triangle-down"
    hollow: bool = False
    key: str = ""
    names: Sequence[str] = ()
    values: Array | None = None
    colours: str | Sequence[str] = "viridis"
    limits: tuple[float, float] | None = None

    def shading(self) -> "Raster":
        """The values as a one-row image, which holds the colour scale."""
        row = np.atleast_2d(np.asarray(self.values, float))
        return Raster(row, (0, 1, 0, 1), self.label, colours=self.colours, limits=self.limits)


@dataclass(frozen=True, kw_only=True)
class Area(Shape):
    """A filled polygon, or one for each row of x and y."""

    opacity: float = 0.35


@dataclass(frozen=True, kw_only=True)
class Text(Shape):
    texts: Sequence[str]
    align: str = "start"  # or "middle", "end"


@dataclass(frozen=True)
class Raster:
    """An image with row 0 at the lowest y, even in each axis's own scale. NaN is transparent.

    `extent` is (x low, x high, y low, y high) at the outer edges of the pixels. `colours` is a
    Matplotlib colour map's name, or #rrggbb colours to blend. `categories` name the values
    0, 1, ..., which then take the listed colours in turn. `opacity` is one number, or one a pixel.
    """

    values: Array
    extent: tuple[float, float, float, float]
    label: str = ""
    _: KW_ONLY
    colours: str | Sequence[str] = "viridis"
    limits: tuple[float, float] | None = None
    log: bool = False
    smooth: bool = False
    categories: Sequence[str] = ()
    opacity: Array | float = 1.0

    def colour_limits(self) -> tuple[float, float]:
        if self.categories:
            return 0, max(len(self.categories) - 1, 1)
        return _span([self.values if self.limits is None else np.array(self.limits)], self.log)

    def palette(self, count: int = 256) -> Array:
        """RGBA bytes (count, 4) from the low limit to the high."""
        return _palette(
            self.colours if isinstance(self.colours, str) else tuple(self.colours), count
        )

    def pixels(self) -> Array:
        """RGBA bytes for each value."""
        palette = self.palette(len(self.categories) or 256)
        values, (low, high) = np.asarray(self.values, float), self.colour_limits()
        clipped = np.clip(np.where(np.isnan(values), low, values), low, high)
        if self.log:
            clipped, low, high = np.log(clipped), np.log(low), np.log(high)
        pixels = palette[np.rint((clipped - low) / (high - low) * (len(palette) - 1)).astype(int)]
        pixels[..., 3] = pixels[..., 3] * self.opacity
        pixels[np.isnan(values)] = 0
        return pixels


Layer = Line | Points | Area | Text | Raster


@dataclass(frozen=True)
class Chart:
    """Layers are drawn in order. `equal` gives both axes the same scale, as a map needs.

    A `wide` chart, such as a section, wants a landscape box.
    """

    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer] = ()
    equal: bool = False
    wide: bool = False

    def limits(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """(low, high) for x and y: as given, or a raster's edges, or round the data."""
        return self._limits(self.x, 0), self._limits(self.y, 1)

    def _limits(self, axis: Axis, index: int) -> tuple[float, float]:
        if axis.limits is not None:
            return _span([np.asarray(axis.limits, float)], axis.log)
        rasters = [layer for layer in self.layers if isinstance(layer, Raster)]
        if rasters:
            return _span([np.array(r.extent[2 * index :][:2]) for r in rasters], axis.log)
        shapes = [layer for layer in self.layers if isinstance(layer, Shape)]
        low, high = _span([np.asarray((s.x, s.y)[index], float) for s in shapes], axis.log)
        if axis.log:
            margin = min(high / low, 1e20) ** 0.04
            return low / margin, high * margin
        margin = 0.04 * (high - low)
        return (low and low - margin), high + margin


def band(
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    colour: str,
    label: str = "",
    opacity: float = 0.3,
) -> Area:
    """The area between two curves over x."""
    along = np.asarray(x, float)
    across = np.concatenate([np.asarray(low), np.asarray(high)[::-1]])
    return Area(np.concatenate([along, along[::-1]]), across, colour, label, opacity=opacity)


def upright_band(
    y: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    colour: str,
    label: str = "",
    opacity: float = 0.3,
) -> Area:
    """The area between two curves down y, such as percentiles against depth."""
    lying = band(y, low, high, colour)
    return Area(lying.y, lying.x, colour, label, opacity=opacity)


def bars(edges: Array, heights: Array, colour: str, label: str = "", opacity: float = 0.55) -> Area:
    """A histogram."""
    outline = np.concatenate([[0], np.repeat(heights, 2), [0]])
    return Area(np.repeat(edges, 2), outline, colour, label, opacity=opacity)


def contour(x: Array, y: Array, values: Array, level: float) -> tuple[Array, Array]:
    """The (x, y) of one contour of values[row of y, column of x], with NaN between its pieces."""
    from contourpy import contour_generator

    lines = contour_generator(x, y, values, line_type="ChunkCombinedNan").lines(level)
    points = lines[0][0]
    return (np.empty(0), np.empty(0)) if points is None else tuple(np.asarray(points).T)


def ticks(low: float, high: float, log: bool, most: int = _MOST_TICKS) -> Array:
    """At most `most` round values from low to high."""
    if log and high / low > 5:
        decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for multiples in ([1, 2, 5], [1, 3], [1]):
            values = _within(np.outer(10.0**decades, multiples).ravel(), low, high)
            if len(values) <= most:
                return values
        stride = np.ceil(len(values) / most)
        return values[np.round(np.log10(values)) % stride == 0]
    unit = 10.0 ** np.floor(np.log10((high - low) / most))
    for step in unit * np.array([1, 2, 5, 10, 20]):
        values = _within(np.arange(np.floor(low / step), high / step + 1) * step, low, high)
        if len(values) <= most:
            break
    return values + 0.0  # no negative zero


def tick_text(value: float) -> str:
    plain = not value or 1e-4 <= abs(value) < 1e7
    text = f"{value:.9g}" if plain else f"{value:.6g}".replace("e+0", "e").replace("e+", "e")
    return text.replace("e-0", "e-").replace("-", "−")


def elided(name: str) -> str:
    """The end is kept, since that is where "Sounding 10" and "Sounding 11" differ."""
    return name if len(name) <= 10 else f"{name[:5]}…{name[-4:]}"


@cache
def _palette(colours: str | tuple[str, ...], count: int) -> Array:
    if isinstance(colours, str) and (named := _STOPS.get(colours.removesuffix("_r"))):
        colours = tuple(f"#{stop}" for stop in named.split())[:: -1 if "_r" in colours else 1]
    if isinstance(colours, str):
        import matplotlib

        return matplotlib.colormaps[colours](np.linspace(0, 1, count), bytes=True)
    stops = np.array([list(bytes.fromhex(colour[1:].ljust(8, "f"))) for colour in colours])
    places, known = np.linspace(0, 1, count), np.linspace(0, 1, len(stops))
    blend = [np.interp(places, known, channel) for channel in stops.T]
    return np.rint(np.column_stack(blend)).astype(np.uint8)


def _within(values: Array, low: float, high: float) -> Array:
    slack = 1e-9 * np.minimum(np.abs(values), high - low)
    return values[(values >= low - slack) & (values <= high + slack)]


def _span(arrays: list[Array], log: bool) -> tuple[float, float]:
    """The range of the values that can be drawn, never empty."""
    values = np.concatenate([np.empty(0), *(np.ravel(array) for array in arrays)])
    values = values[np.isfinite(values) & (values > 0 if log else True)]
    if not values.size:
        return (1.0, 10.0) if log else (0.0, 1.0)
    low, high = np.clip([values.min(), values.max()], 1e-150 if log else -1e150, 1e150).tolist()
    if high - low > 1e-12 * abs(high):
        return low, high
    if log:
        return low / 2, high * 2
    return low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
