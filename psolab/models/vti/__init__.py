"""Reflection times of layers that are transversely isotropic about the vertical (VTI)."""

from psolab.models.vti.forward import Forward, eta
from psolab.models.vti.inversion import problem
from psolab.models.vti.layerwise import layer_by_layer
from psolab.models.vti.synthetic import example

__all__ = ["Forward", "eta", "example", "layer_by_layer", "problem"]
