"""The five members of the family: five discretisations of one damped spring.

    x'' + (1 - ω) x' = φ1 (g - x) + φ2 (l - x)

Throughout, c = (1 - ω) Δt is the damping of one step and q = φ Δt² its stiffness.
"""

import numpy as np

from psolab.arrays import Array

MEMBERS = ("GPSO", "CC", "CP", "PP", "RR")
_SMALLEST_DIVISOR = 1e-12


def member_name(member: str) -> str:
    """The canonical name of a member, given in any letter case, with or without "-PSO"."""
    name = str(member).strip().upper().removesuffix("-PSO")
    name = "GPSO" if name == "PSO" else name
    if name not in MEMBERS:
        raise ValueError(f"There is no member {member!r}; choose one of {', '.join(MEMBERS)}.")
    return name


def accelerations(phi: Array | float, ratio: Array | float) -> tuple[Array, Array]:
    """(a_g, a_l) with mean acceleration φ̄ = (a_g + a_l) / 2 and `ratio` = a_l / a_g."""
    a_g = 2 * np.asarray(phi, float) / (1 + np.asarray(ratio, float))
    return a_g, a_g * ratio


def move(
    member: str,
    x: Array,
    v: Array,
    force: Array,
    phi: Array,
    omega: Array | float,
    dt: Array | float,
) -> tuple[Array, Array]:
    """Position and velocity one step on, under `force` = φ1 (g - x) + φ2 (l - x), φ = φ1 + φ2."""
    c = (1 - omega) * dt
    if member == "GPSO":
        v_next = (1 - c) * v + dt * force
    elif member == "CC":
        # Carrying the mid-step velocity lets one draw of φ end a step and drive the next.
        v_next = ((2 - c) * v + 2 * dt * force) / _nonzero(2 + c)
    elif member == "RR":
        v_next = (v + dt * force) / _nonzero(1 + c + phi * dt**2)
    elif member == "CP":
        return x + dt * v, ((1 - phi * dt**2) * v + dt * force) / _nonzero(1 + c)
    else:
        return x + dt * v, (1 - c) * v + dt * force
    return x + dt * v_next, v_next


def recurrence(member: str, c: Array, q: Array) -> tuple[Array, Array]:
    """(A, B) of x[k+1] = A x[k] + B x[k-1], which `move` obeys about fixed attractors."""
    c, q = np.broadcast_arrays(c, q)
    if member == "GPSO":
        return 2 - c - q, c - 1
    if member == "CC":
        return (4 - 2 * q) / _nonzero(2 + c), (c - 2) / _nonzero(2 + c)
    if member == "CP":
        return (2 + c - q) / _nonzero(1 + c), -1 / _nonzero(1 + c)
    if member == "PP":
        return 2 - c, c - 1 - q
    return (2 + c) / _nonzero(1 + c + q), -1 / _nonzero(1 + c + q)


def _nonzero(divisor: Array | float) -> Array:
    return np.where(np.abs(divisor) < _SMALLEST_DIVISOR, _SMALLEST_DIVISOR, divisor)
