"""Vertical electrical soundings over flat layers."""

from psolab.models.ves.forward import Forward
from psolab.models.ves.inversion import problem
from psolab.models.ves.synthetic import example

__all__ = ["Forward", "example", "problem"]
