"""What the pictures show, in words. Each page gets a headline and a line of detail."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from psolab.charts import tick_text
from psolab.panels.stability import maps
from psolab.swarm.stability import (
    eigenvalues,
    first_order_radius,
    second_order_radius,
    simulated_growth,
)
from psolab.swarm.stagnation import KINDS, Particle, frequency, trajectory_kind

_ON_BORDER = 1e-6
_GROWTH_DOUBT = 0.02

LAYER_NOTES = {
    maps.FIRST: "The factor by which the mean path shrinks each step. Blue settles, orange grows.",
    maps.SECOND: "The factor by which the variance shrinks each step. Blue settles, orange grows.",
    maps.GROWTH: "The factor by which a typical single path shrinks each step.",
    maps.FREQUENCY: "How fast the mean path swings: 0 is not at all, 0.5 is a zigzag.",
    maps.KIND: "The shape of the mean path, wherever it settles.",
}
RR_NOTE = (
    "RR divides by a term that holds φ. Right of the solid border it can be zero, so the variance "
    "is infinite, yet single paths converge. Judge RR by its growth rate."
)


class Rates(NamedTuple):
    first: float
    second: float
    growth: float


@lru_cache(maxsize=64)
def rates(particle: Particle) -> Rates:
    """The growth rate is a quick estimate, good to about 0.01."""
    place = particle.member, particle.omega, particle.phi, particle.dt
    return Rates(
        float(first_order_radius(*place)),
        float(second_order_radius(*place, particle.ratio)),
        float(simulated_growth(*place, particle.ratio, paths=64, steps=96)),
    )


def figure(value: float, decimals: int = 2) -> str:
    if np.isinf(value):
        return "∞"
    return f"{value:.{decimals}f}".replace("-", "−") if abs(value) < 1e3 else rounded(value)


def rounded(value: float) -> str:
    return tick_text(float(f"{value:.2g}"))


def fate(particle: Particle) -> str:
    """One word: "converges", "explores", "bursts", "explodes" or "drifts"."""
    first, second, growth = rates(particle)
    if abs(first - 1) < _ON_BORDER and second < 1 + _ON_BORDER:
        return "drifts"
    if second < 1:
        return "converges"
    if np.isinf(second):
        return "converges" if growth < 1 else "explodes"
    if first < 1 - _ON_BORDER:
        return "explores"
    return "bursts" if growth < 1 - _GROWTH_DOUBT else "explodes"


def verdict(particle: Particle) -> str:
    first, second, growth = rates(particle)
    word = fate(particle)
    if word == "drifts":
        return "Drifts: on the border itself, the particle neither settles nor explodes."
    if word == "converges" and np.isinf(second):
        return "Converges path by path, although rare wild steps make the variance infinite."
    if word == "converges" and particle.gap:
        return "Stable: the mean converges, and the particle keeps hovering about g and l."
    if word == "converges":
        return "Stable: the mean and the spread both die away, so the particle converges."
    if word == "explores" and growth < 1:
        return "Explores: the mean settles but the variance grows, in rare wide bursts."
    if word == "explores":
        return "Explores wildly: the mean settles, but the variance grows and the paths fly apart."
    if word == "bursts":
        return "Unstable on average: rare bursts make the mean grow, yet most paths die down."
    if first < 1 + _ON_BORDER:
        return "Unstable: the paths fly apart, and the particle explodes."
    return "Unstable: the mean and the spread both grow, so the particle explodes."


def rates_detail(particle: Particle) -> str:
    first, second, growth = rates(particle)
    a_g, a_l = particle.accelerations
    of_first = "at φ̄" if particle.member == "RR" else "mean"
    return (
        f"Factors per step: first-order radius {figure(first, 3)} ({of_first}), "
        f"second-order radius {figure(second, 3)} (variance), "
        f"growth rate {figure(growth)} (one path). "
        f"a_g = {figure(a_g)}, a_l = {figure(a_l)}."
    )


def about_moments(particle: Particle, paths: int) -> tuple[str, str]:
    second, settled = rates(particle).second, particle.settled_variance()
    if np.isinf(second):
        return (
            "Here RR has no variance: a draw of φ can make its divisor zero.",
            f"The dots count {paths} paths and jump with each wild step. The line holds φ at φ̄.",
        )
    if np.isinf(settled):
        return (
            f"The variance never settles: its factor per step is {figure(second, 3)}.",
            f"Rare paths carry most of it, so the dots, which count {paths}, may fall behind.",
        )
    if particle.gap:
        return (
            f"With g and l apart, the variance settles at {rounded(settled)}, not at zero.",
            f"The mean settles at {figure(particle.centre)}. On the median line, successive "
            "positions are uncorrelated and the covariance vanishes.",
        )
    return (
        f"The variance dies away, by a factor of {figure(second, 3)} a step.",
        f"Rare paths carry its tail, so the dots ({paths} paths) may fall below it. "
        "Widen the gap g − l to see it settle above zero.",
    )


def about_roots(particle: Particle) -> tuple[str, str]:
    place = particle.member, particle.omega, particle.phi, particle.dt
    upper, lower = eigenvalues(*place)
    radius, kind = rates(particle).first, KINDS[int(trajectory_kind(*place))]
    if radius < 1 - _ON_BORDER:
        headline = f"Both eigenvalues lie inside the unit circle. The mean path: {kind}."
    elif radius <= 1 + _ON_BORDER:
        headline = "An eigenvalue lies on the unit circle, so the mean path never dies away."
    else:
        headline = "An eigenvalue lies outside the unit circle, so the mean path grows."
    if upper.imag:
        roots = f"{figure(upper.real)} ± {figure(abs(upper.imag))}i"
        swing = f" One swing takes {figure(1 / float(frequency(*place)), 1)} steps."
    else:
        roots, swing = f"{figure(upper.real)} and {figure(lower.real)}", ""
    return headline, f"λ = {roots}. The larger modulus is {figure(radius, 3)}.{swing}"


def about_density(particle: Particle) -> tuple[str, str]:
    share = particle.share_outside()
    amount = "None" if share < 1e-12 else "All" if share == 1 else f"{rounded(100 * share)}%"
    a_g, a_l = particle.accelerations
    shape = "a triangle, as a_g = a_l" if particle.ratio == 1 else "a trapezoid, as a_g ≠ a_l"
    return (
        f"{amount} of the draws of φ fall outside the first-order region.",
        f"φ is drawn anew each step, from 0 to {figure(a_g + a_l)} (the bar on the map). Its "
        f"density is {shape}, with variance {rounded((a_g**2 + a_l**2) / 12)}.",
    )


def about_spring(particle: Particle, error: float) -> tuple[str, str]:
    strays = f"strays up to {rounded(error)} from" if error < 1e3 else "flies away from"
    return (
        f"At Δt = {particle.dt:g} the discrete path {strays} the continuous spring.",
        "x″ + (1 − ω) x′ + φ x = φ₁ g + φ₂ l. Lower Δt: the path closes in on the spring, and the "
        "regions tend to the spring's own, ω < 1 and φ̄ > 0.",
    )
