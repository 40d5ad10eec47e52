"""Vertical electrical soundings."""

from psolab.panels.ves.panel import VesPanel

__all__ = ["VesPanel"]
