"""Prior scenarios: stacks `(count, *grid)` of plausible fields, from which a basis is built.

Grids are indexed `[north, east]` or `[layer, north, east]`.
"""

from psolab.models.scenarios.channels import channel_image
from psolab.models.scenarios.gaussian import gaussian_fields
from psolab.models.scenarios.multipoint import direct_sampling

__all__ = ["channel_image", "direct_sampling", "gaussian_fields"]
