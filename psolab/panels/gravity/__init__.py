"""The depth of a sedimentary basin from gravity."""

from psolab.panels.gravity.panel import GravityPanel

__all__ = ["GravityPanel"]
