"""Charts as PNG and SVG, drawn by Matplotlib without its global state."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from psolab.charts import INK, Area, Axis, Chart, Layer, Line, Points, Raster, Text
from psolab.files.reports.export import file_stem
from psolab.inverse.ensemble import Findings
from psolab.inverse.run import Run
from psolab.present import generic as views

FIGURE_NAME = re.compile(r"\d+-.+\.(png|svg)")  # the form of the names in `figure_files`

_LETTERS_ACROSS = 36  # what fits side by side under a chart that has a colour bar
_TICKS, _STRIP_TICKS = 6, 3
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "cross": "P"}
_MARKERS |= {"triangle-up": "^", "triangle-down": "v"}
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


@dataclass(frozen=True)
class _Fit(Chart):
    """Data, with a strip of their residuals to go under them."""

    strip: Chart | None = None


def run_charts(run: Run, findings: Findings) -> list[Chart]:
    """Every chart of an inversion."""
    problem = run.problem
    charts = [*_data_charts(run, findings), *problem.model_charts(findings)]
    if findings.ensemble is not None:
        headline = _headline(run, findings)
        charts.append(views.histogram_chart(problem, findings, headline))
        charts.append(views.ecdf_chart(problem, findings, headline))
        more = [*problem.layering_charts(findings), *problem.appraisal_charts(findings)]
        charts += {chart.title: chart for chart in more}.values()
    return [*charts, views.convergence_chart(problem, run)]


def figure_files(run: Run, findings: Findings) -> dict[str, bytes]:
    """Every chart as PNG and as SVG, by file name."""
    return {
        f"{number}-{file_stem(chart.title)}.{kind}": figure_bytes(chart, kind)
        for number, chart in enumerate(run_charts(run, findings), 1)
        for kind in ("png", "svg")
    }


def results_figure(run: Run) -> Any:
    """The four charts of a panel's Results page."""
    problem, findings = run.problem, run.findings()
    charts = [*_data_charts(run, findings)[:1], next(iter(problem.model_charts(findings)))]
    charts += problem.layering_charts(findings)[1:] or [views.convergence_chart(problem, run)]
    charts.append(views.histogram_chart(problem, findings, _headline(run, findings)))
    return _figure(charts, 2)


def figure_bytes(chart: Chart, kind: str, inches: tuple[float, float] | None = None) -> bytes:
    """`kind` is "png" or "svg"."""
    figure = _figure([chart], 1)
    if inches:
        figure.set_size_inches(inches)
    return _bytes(figure, kind)


def _data_charts(run: Run, findings: Findings) -> list[Chart]:
    charts = list(run.problem.data_charts(findings))
    fits = [_Fit(**vars(first), strip=run.problem.residual_chart(findings)) for first in charts[:1]]
    return [*fits, *charts[1:]]


def _headline(run: Run, findings: Findings) -> str:
    problem, ensemble = run.problem, findings.ensemble
    chosen = findings.options.get("quantity")
    return chosen or (problem.headline(ensemble) if ensemble else next(iter(problem.quantities)))


def _figure(charts: list[Chart], side: int) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2 * side, 3.9 * side), layout="constrained")
    widths, heights = [5, 6][:side], [5, 3][:side]  # the model is the largest
    parts = figure.subfigures(side, side, False, width_ratios=widths, height_ratios=heights)
    for part, chart in zip(parts.flat, charts, strict=True):
        _draw_chart(part, chart)
    _lend_fonts(figure)
    # A notebook shows a figure by itself only once pyplot has been loaded.
    vars(figure)["_repr_png_"] = partial(_bytes, figure, "png", 90)
    return figure


def _bytes(figure: Any, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else {})
    return buffer.getvalue()


def _draw_chart(figure: Any, chart: Chart) -> None:
    if isinstance(chart, _Fit) and chart.strip:
        axes, below = figure.subplots(2, height_ratios=[7, 2])
        shared = chart.strip.x.label == chart.x.label and not chart.equal
        _draw_axes(below, chart.strip, _STRIP_TICKS)
        _draw_axes(axes, replace(chart, x=replace(chart.x, label="")) if shared else chart)
        axes.tick_params(labelbottom=not shared)
    else:
        _draw_axes(axes := figure.add_subplot(), chart)
    axes.set_title(_literal(chart.title), loc="left", fontsize=11, fontweight="bold")
    entries = {
        label: handle
        for each in figure.axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = 3 if max(map(len, entries)) < 20 else 2
        look = {"ncols": columns, "frameon": False, "fontsize": 9}
        figure.legend(entries.values(), entries, loc="outside lower center", **look)


def _draw_axes(axes: Any, chart: Chart, ticks_up: int = _TICKS) -> None:
    for order, layer in enumerate(chart.layers):
        _draw(axes, layer, chart, order)
    for name, axis, limits in zip("xy", (chart.x, chart.y), chart.limits(), strict=True):
        _set_axis(axes, name, axis, limits, ticks_up if name == "y" else _TICKS)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    if chart.equal:
        axes.set_aspect("equal")


def _draw(axes: Any, layer: Layer, chart: Chart, order: int) -> None:
    if isinstance(layer, Raster):
        _draw_raster(axes, layer, chart)
        return
    x, y = np.broadcast_arrays(
        *np.atleast_1d(np.asarray(layer.x, float), np.asarray(layer.y, float))
    )
    look = {
        "color": "black" if layer.colour == INK else layer.colour,
        "alpha": layer.opacity,
        "zorder": 2 + order,
    }
    label = _literal(layer.label)
    if not x.size:
        return
    if isinstance(layer, Line):
        # One path with gaps draws far faster than a line for each row.
        x, y = (np.insert(np.atleast_2d(v), v.shape[-1], np.nan, axis=1).ravel() for v in (x, y))
        axes.plot(x, y, "--" if layer.dashed else "-", lw=0.75 * layer.width, label=label, **look)
    elif isinstance(layer, Area):
        for row_x, row_y in zip(np.atleast_2d(x), np.atleast_2d(y), strict=True):
            axes.fill(row_x, row_y, lw=0, label=label, **look)
    elif isinstance(layer, Text):
        look |= {"ha": _ALIGNMENTS[layer.align], "va": "center", "fontsize": 8}
        for at_x, at_y, text in zip(x, y, layer.texts, strict=True):
            axes.text(at_x, at_y, _literal(text), **look)
    else:
        _draw_points(axes, layer, x, y, look)


def _draw_points(axes: Any, layer: Points, x: Any, y: Any, look: dict[str, Any]) -> None:
    label = _literal(layer.label)
    if layer.values is not None:
        look["color"], label = layer.shading().pixels()[0] / 255, ""
        _colour_bar(axes, layer.shading())
    if layer.hollow:
        look["edgecolors"], look["facecolors"] = look.pop("color"), "none"
    axes.scatter(x, y, (0.7 * layer.size) ** 2, marker=_MARKERS[layer.marker], label=label, **look)


def _draw_raster(axes: Any, raster: Raster, chart: Chart) -> None:
    rows, columns = raster.values.shape
    x = (np.geomspace if chart.x.log else np.linspace)(*raster.extent[:2], columns + 1)
    y = (np.geomspace if chart.y.log else np.linspace)(*raster.extent[2:], rows + 1)
    axes.pcolormesh(x, y, raster.pixels() / 255, rasterized=True)
    for name, colour in zip(raster.categories, raster.palette(len(raster.categories)), strict=True):
        axes.fill([], [], color=colour / 255, label=_literal(name))
    if not raster.categories:
        _colour_bar(axes, raster)


def _colour_bar(axes: Any, raster: Raster) -> None:
    from matplotlib import cm, colors

    if raster.label:
        norm = (colors.LogNorm if raster.log else colors.Normalize)(*raster.colour_limits())
        scale = cm.ScalarMappable(norm, colors.ListedColormap(raster.palette() / 255))
        axes.figure.colorbar(scale, ax=axes, label=_literal(raster.label))


def _set_axis(axes: Any, name: str, axis: Axis, limits: tuple[float, float], most: int) -> None:
    ticks = axis.ticks(*limits, most)
    texts = [text if _drawable(text) else f"no. {place:g}" for place, text in ticks.items()]
    crowded = name == "x" and axis.names and len(texts) * max(map(len, texts)) > _LETTERS_ACROSS
    slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    # The limits come first, or a new scale would look for its own in data that may be constant.
    ends = {f"{name}lim": limits[:: -1 if axis.reverse else 1]}
    axes.set(**ends)
    axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
    getattr(axes, f"set_{name}ticks")(list(ticks), list(map(_literal, texts)), **slant)
    getattr(axes, f"set_{name}ticks")([], minor=True)
    axes.set(**{f"{name}label": _literal(axis.label)}, **ends)


def _literal(text: str) -> str:
    """Matplotlib would read dollars as mathematics, and SVG cannot hold control characters."""
    plain = re.sub(r"[\x00-\x1f]", " ", text).replace("$", r"\$")
    return "".join(letter if _drawable(letter) else "?" for letter in plain)


def _drawable(text: str) -> bool:
    return all(letter < "\x7f" or _family_with(letter) for letter in text)


def _lend_fonts(figure: Any) -> None:
    """Matplotlib's own font has no Chinese, for one, and it looks in no other unless told."""
    from matplotlib import text

    for label in figure.findobj(text.Text):
        needed = {_family_with(letter) for letter in label.get_text() if letter >= "\x7f"}
        label.set_fontfamily([*label.get_fontfamily(), *sorted(filter(None, needed))])


@cache
def _family_with(letter: str) -> str | None:
    """An installed font that has the letter, if possible Matplotlib's own."""
    from matplotlib import font_manager

    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda font: (font.name != "DejaVu Sans", font.name)):
        # "Last Resort" has a box for every letter.
        if font.style == "normal" and font.weight == 400 and "Last" not in font.name:
            with suppress(OSError, RuntimeError):  # removed since it was listed, or unreadable
                if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                    return font.name
    return None
