"""The three rates of several particles, side by side."""

from collections.abc import Iterable
from html import escape

from psolab.panels.kit.marks import css_colour
from psolab.panels.stability.words import fate, figure, rates
from psolab.swarm.stagnation import Particle

_HEADINGS = {
    "ρ₁": "First-order radius",
    "ρ₂": "Second-order radius",
    "growth": "Growth rate of a single path",
}


def rates_table(rows: Iterable[tuple[str, str, Particle]]) -> str:
    """HTML for rows of (name, colour, particle)."""
    headings = "".join(f'<th title="{tip}">{name}</th>' for name, tip in _HEADINGS.items())
    lines = [f"<tr><th></th>{headings}<th></th></tr>"]
    for name, colour, particle in rows:
        dot = f'<span style="color:{css_colour(colour)}">●</span>'
        cells = "".join(f"<td>{figure(rate)}</td>" for rate in rates(particle))
        lines.append(f"<tr><td>{dot} {escape(name)}</td>{cells}<td>{fate(particle)}</td></tr>")
    return f"<table>{''.join(lines)}</table>"
