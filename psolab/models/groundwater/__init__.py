"""An aquifer of 10,000 cells seen through nine wells, searched in a reduced basis."""

from psolab.models.groundwater.aquifer import example, problem
from psolab.models.groundwater.flow import Forward

__all__ = ["Forward", "example", "problem"]
