"""Numbers that people ask of a model, and how they are written."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psolab.arrays import Array

_NO_WIDTH = 1e-10  # of a range, as a share of its ends: what is left is rounding


@dataclass(frozen=True)
class Quantity:
    """A value for each of a batch of models: (n_models, n_parameters) -> (n_models,).

    Where a model lacks the thing measured its value is NaN, and `absent` says what that means.
    """

    function: Callable[[Array], Array]
    label: str = ""
    unit: str = ""
    log: bool = False
    absent: str = "no value"

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def rounded(value: float, digits: int = 3) -> str:
    """A number as a report would print it: few digits, and no exponent unless it is extreme."""
    if not np.isfinite(value):
        return "–"
    if value and not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return np.format_float_positional(value, digits, unique=False, fractional=False, trim="-")


def interval(low: float, high: float, unit: str = "") -> str:
    """As in "between 22 and 41 m"."""
    return "between {} and {} {}".format(*ends(low, high), unit).strip()


def ends(low: float, high: float) -> tuple[str, str]:
    """Of a range, to one precision."""
    return in_range(low, low, high), in_range(high, low, high)


def in_range(value: float, low: float, high: float) -> str:
    """A value to the precision that the range from `low` to `high` supports.

    Its last digit is worth at most a quarter of the width, and each end keeps two digits or more.
    A range over a decade has two digits everywhere, as no decimal place suits both of its ends.
    """
    small, large = sorted([abs(low), abs(high)])
    if not (value and np.isfinite([value, low, high]).all() and high - low > _NO_WIDTH * large):
        return rounded(value + 0.0)
    one_sign = low > 0 or high < 0
    if one_sign and large >= 10 * small:
        place = _decade(float(f"{value:.2g}")) - 1
    else:
        place = min(_decade((high - low) / 4), _decade(small if one_sign else large) - 1)
    if all(float(each).is_integer() for each in (value, low, high)):
        place = max(place, 0)
    near = round(float(value), -place) + 0.0
    if near and not 1e-4 <= abs(near) < 1e7:
        return f"{near:.{_decade(near) - place}e}"
    return f"{near:.{max(-place, 0)}f}" if near or place > -7 else "0"


def _decade(value: float) -> int:
    return int(f"{value:.12e}".partition("e")[2])
