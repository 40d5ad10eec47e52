"""Axes that hold both a particle at rest and an explosion."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.charts import Axis, ticks

FARTHEST = 1e6
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def squeeze(x: ArrayLike) -> Array:
    """Nearly linear up to 1, and ever more crowded beyond."""
    return np.arcsinh(np.arcsinh(2 * np.asarray(x)))


class SqueezedAxis(Axis):
    """For values that have been through `squeeze`."""

    def ticks(self, low: float, high: float, most: int = 7) -> dict[float, str]:
        names = {-1e6: "−10⁶", -100: "−100", -1: "−1", 0: "0", 1: "1", 100: "100", 1e6: "10⁶"}
        return {float(squeeze(value)): name for value, name in names.items()}


class PowerAxis(Axis):
    """A logarithmic axis over many decades, marked in powers of ten."""

    def ticks(self, low: float, high: float, most: int = 6) -> dict[float, str]:
        powers = np.log10(ticks(low, high, True, most))
        whole = [round(power) for power in powers if abs(power - round(power)) < 1e-9]
        return {10.0**n: f"10{str(n).translate(_RAISED)}" if n else "1" for n in whole}


def even_limits(values: Array) -> tuple[float, float]:
    """Round limits about zero, which change seldom during a drag."""
    largest = np.clip(np.abs(values[np.isfinite(values)]).max(), 0.1, 1e3)
    choices = 10 ** np.floor(np.log10(largest)) * np.array([1, 2, 5, 10])
    reach = 1.1 * float(choices[choices >= largest * 0.999][0])
    return -reach, reach


def decade_limits(values: Array) -> tuple[float, float]:
    shown = np.clip(np.append(values[values > 0], [0.01, 1]), 1e-12, 1e12)
    exponents = np.log10(shown) / 2
    return 100 ** np.floor(exponents.min()), 100 ** np.ceil(exponents.max())
