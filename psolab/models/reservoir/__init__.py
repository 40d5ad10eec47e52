"""History matching of a water-flood in sand and shale, from production and crosswell images."""

from psolab.models.reservoir.forward import Forward
from psolab.models.reservoir.matching import example, problem

__all__ = ["Forward", "example", "problem"]
