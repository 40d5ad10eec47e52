"""Lighting up the models whose counted quantity lies in a range."""

from collections.abc import Callable
from dataclasses import replace

from psolab.inverse.ensemble import Ensemble, Findings
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.probe import Span


class Picking:
    """The range is dragged across the histogram, or typed into `box`."""

    def __init__(self, panel: Panel, redraw: Callable[[], object]) -> None:
        self._panel, self._redraw = panel, redraw
        self._span: Span | None = None
        self._quantity = ""
        tip = "Models in this range of the histogram light up in every figure; or drag across it"
        self.box = c.text("Light up", tip, placeholder="low, high")
        panel.watch([self.box], self._typed)

    def pick(self, span: Span | None) -> None:
        """As dragged, which is good to three digits of its width."""
        if span:
            digits = 3 + len(f"{max(map(abs, span)) / max(span[1] - span[0], 1e-12):.0f}") - 1
            span = float(f"{span[0]:.{digits}g}"), float(f"{span[1]:.{digits}g}")
        self._set(span)
        self._redraw()

    def clear(self) -> None:
        self._set(None)

    def applied(self, findings: Findings, quantity: str) -> Findings:
        """A range means nothing for another quantity, and is dropped."""
        if quantity != self._quantity:
            self._quantity = quantity
            self.clear()
        ensemble = findings.ensemble
        if self._span is None or ensemble is None or not ensemble.has(quantity):
            return findings
        values = ensemble.values(quantity)
        within = (self._span[0] <= values) & (values <= self._span[1])
        if not ensemble.weights[within].any():
            return findings
        picked = Ensemble(
            ensemble.models[within],
            ensemble.misfits[within],
            ensemble.weights[within],
            problem=ensemble.problem,
            tolerance=ensemble.tolerance,
            calibrated=ensemble.calibrated,
            approximate=ensemble.approximate,
            label=f"picked {100 * ensemble.weights[within].sum():.3g}%",
        )
        return replace(findings, picked=picked)

    def _set(self, span: Span | None) -> None:
        self._span = span
        with self._panel.quietly():
            c.show_range(self.box, span)

    def _typed(self) -> None:
        ends = c.numbers_in(self.box)
        if len(ends) not in (0, 2):
            raise ValueError("Light up takes two numbers, as in 20, 30; or leave it empty.")
        self._span = (min(ends), max(ends)) if ends else None
        self._redraw()
