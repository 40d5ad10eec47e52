"""Vertical electrical soundings over flat layers."""

from psolab.models.ves.forward import Forward
from psolab.models.ves.inversion import problem
from psolab.models.ves.layer_count import suggest_layers
from psolab.models.ves.section import Section
from psolab.models.ves.synthetic import example

__all__ = ["Forward", "Section", "example", "problem", "suggest_layers"]
