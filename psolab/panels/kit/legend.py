"""A chart's title and legend as HTML above the figure, where they cover no data."""

from html import escape

from psolab.charts import Area, Chart, Layer, Line, Points, Raster, tick_text
from psolab.inverse.quantity import rounded
from psolab.panels.kit.marks import css_colour

_GLYPHS = {"circle": "●○", "square": "■□", "diamond": "◆◇", "cross": "✚✚"}
_GLYPHS |= {"triangle-up": "▲△", "triangle-down": "▼▽"}
_ENLARGE = '<button class="psolab-enlarge" title="Enlarge" aria-label="Enlarge"></button>'


def legend_html(chart: Chart) -> str:
    entries = dict.fromkeys(entry for layer in chart.layers for entry in _entries(layer))
    spans = "".join(f"<span>{entry}</span>" for entry in entries)
    return f"{_ENLARGE}<b>{escape(chart.title)}</b> {spans}"


def _entries(layer: Layer) -> list[str]:
    if isinstance(layer, Raster) and layer.categories:
        colours = _colours(layer, len(layer.categories))
        pairs = zip(colours, layer.categories, strict=True)
        return [_swatch(f"background:{colour}", 14, 11) + escape(name) for colour, name in pairs]
    if not layer.label:
        return []
    if isinstance(layer, Raster):
        return [_colour_bar(layer)]
    if isinstance(layer, Points) and layer.values is not None:
        return [_colour_bar(layer.shading())]
    colour = escape(css_colour(layer.colour))
    if isinstance(layer, Line):
        swatch = _swatch(f"border-top:3px {'dashed' if layer.dashed else 'solid'} {colour}", 18, 0)
    elif isinstance(layer, Area):
        swatch = _swatch(f"background:{colour};opacity:{min(layer.opacity + 0.2, 1)}", 14, 11)
    elif isinstance(layer, Points):
        glyph = _GLYPHS[layer.marker][layer.hollow]
        swatch = f'<em style="color:{colour}">{glyph}</em>'
    else:
        return []
    return [swatch + escape(layer.label)]


def _colour_bar(raster: Raster) -> str:
    low, high = (tick_text(float(rounded(limit))) for limit in raster.colour_limits())
    bar = _swatch(f"background:linear-gradient(90deg,{','.join(_colours(raster, 11))})", 84, 11)
    return f"{escape(raster.label)}: {low} {bar}{high}{' (log)' * raster.log}"


def _colours(raster: Raster, count: int) -> list[str]:
    return [f"#{rgba.tobytes().hex()}" for rgba in raster.palette(count)]


def _swatch(style: str, width: int, height: int) -> str:
    return f'<i style="width:{width}px;height:{height}px;{style}"></i>'
