"""Where the stability regions end, as φ̄ against ω. NaN marks an ω that has no stable φ̄."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.swarm.members import member_name
from psolab.swarm.stability import (
    checked_ratio,
    relative_variance,
    second_order_radius,
    step_terms,
)


def first_order_limits(member: str, omega: ArrayLike, dt: float = 1.0) -> tuple[Array, Array]:
    """The lowest and highest φ̄ at which the mean settles. RR has no upper limit."""
    c, _ = step_terms(omega, 0, dt)
    zero = np.zeros_like(c)
    low, high, exists = {
        "GPSO": (zero, 4 - 2 * c, (c > 0) & (c < 2)),
        "CC": (zero, zero + 4, c > 0),
        "CP": (zero, 4 + 2 * c, c > 0),
        "PP": (np.maximum(0, 2 * c - 4), c, (c > 0) & (c < 4)),
        "RR": (np.maximum(0, np.maximum(-c, -2 * c - 4)), zero + np.inf, np.isfinite(c)),
    }[member_name(member)]
    return np.where(exists, low, np.nan) / dt**2, np.where(exists, high, np.nan) / dt**2


def second_order_limits(
    member: str, omega: ArrayLike, dt: float = 1.0, ratio: float = 1.0
) -> tuple[Array, Array]:
    """The lowest and highest φ̄ at which the variance settles. RR has no upper limit."""
    member = member_name(member)
    c, _ = step_terms(omega, 0, dt)
    kappa = relative_variance(checked_ratio(ratio))
    first_low, first_high = first_order_limits(member, omega, dt)
    if member == "RR":
        low = _rr_lower_limit(np.asarray(omega, float), first_low, dt, ratio)
        return low, low + np.inf
    with np.errstate(all="ignore"):
        low, high = _stiffness_limits(member, c, kappa)
        exists = np.isfinite(first_high) & (high > low)
    return np.where(exists, low, np.nan) / dt**2, np.where(exists, high, np.nan) / dt**2


def median_line(member: str, omega: ArrayLike, dt: float = 1.0) -> Array:
    """The φ̄ at which successive positions are uncorrelated. PP and RR have no such line."""
    _, high = first_order_limits(member, omega, dt)
    return high * np.nan if member_name(member) in ("PP", "RR") else high / 2


def rr_line(omega: ArrayLike) -> Array:
    """The line φ̄ = 3 (ω - 3/2), along which RR is reported to work best at Δt = 1."""
    return 3 * (np.asarray(omega, float) - 1.5)


def _stiffness_limits(member: str, c: Array, kappa: Array) -> tuple[Array, Array]:
    zero = np.zeros_like(c)
    if member == "GPSO":
        return zero, 2 * c * (2 - c) / (c + kappa * (2 - c))
    if member == "CC":
        return zero, 4 * c / (c + 2 * kappa)
    if member == "CP":
        return zero, 2 * c * (2 + c) / (c + kappa * (2 + c))
    linear = 4 - 3 * c + kappa * (2 - c)
    root = np.sqrt(linear**2 + 8 * (1 + kappa) * c * (2 - c))
    return np.maximum(0, (-linear - root) / (2 + 2 * kappa)), (root - linear) / (2 + 2 * kappa)


def _rr_lower_limit(omega: Array, first_low: Array, dt: float, ratio: float) -> Array:
    """By bisection on a log scale, since the limit runs off to infinity as 1 + c nears zero."""
    low, high = np.maximum(first_low, 1e-12), np.full_like(first_low, 1e6)
    exists = second_order_radius("RR", omega, high, dt, ratio) < 1
    for _ in range(36):
        middle = np.sqrt(low * high)
        stable = second_order_radius("RR", omega, middle, dt, ratio) < 1
        low, high = np.where(stable, low, middle), np.where(stable, middle, high)
    return np.where(exists, np.where(first_low > 0, high, 0.0), np.nan)
