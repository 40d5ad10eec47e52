"""The stability lab."""

from psolab.panels.stability.panel import StabilityPanel

__all__ = ["StabilityPanel"]
