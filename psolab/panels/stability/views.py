"""The charts that follow the points."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from psolab.arrays import Array
from psolab.charts import BEST, INK, MUTED, Axis, Chart, Layer, Line, Points, Text, band
from psolab.panels.stability.axes import (
    FARTHEST,
    PowerAxis,
    SqueezedAxis,
    decade_limits,
    signed_axis,
    squeeze,
    squeezed_axis,
)
from psolab.panels.stability.scene import Point, Scene
from psolab.swarm.borders import first_order_limits
from psolab.swarm.stability import eigenvalues
from psolab.swarm.stagnation import Moments, Particle

SIMULATED_PATHS = 2000
SPRING_TIME = 20.0
_FAN_PATHS = 24  # one pixel wide, as browsers paint a wider line several times as slowly
_TIME_STEPS = 0.05, 0.1, 0.2, 0.5, 1.0, 2.0
_MOST_DOTS = 60


def fan_charts(scene: Scene) -> tuple[Chart, Chart]:
    """The same paths twice: as positions, and as distances, whose slope is the rate."""
    count = max(_FAN_PATHS // len(scene.points), 6)
    positions: list[Layer] = []
    distances: list[Layer] = []
    # The widest fan goes first, or it would hide the others.
    for point in sorted(scene.points, key=lambda point: -_width(point.particle, scene.steps)):
        near, far = _fan_layers(point, count, scene.steps, scene.seed, len(scene.points) == 1)
        positions += near
        distances += far
    steps = _step_axis(scene)
    position = squeezed_axis("Position x (squeezed)")
    distance = PowerAxis("Distance", log=True, limits=(1 / FARTHEST, FARTHEST))
    return (
        Chart("Trajectories", steps, position, [*positions, *_attractors(scene)]),
        Chart("Distance from the centre", steps, distance, distances),
    )


def moment_charts(scene: Scene) -> list[Chart]:
    """Mean, variance and lag-one covariance: theory as lines, simulation as dots."""
    exact = [_exact(point.particle, scene.steps) for point in scene.points]
    counted = [_counted(point.particle, scene.steps, scene.seed) for point in scene.points]
    mean, variance, covariance = map(np.concatenate, zip(*exact, *counted, strict=True))
    axes = {
        "Mean": signed_axis("E x", mean),
        "Variance": PowerAxis("var x", log=True, limits=decade_limits(variance)),
        # On the variance's scale, a covariance that is only noise looks as small as it is.
        "Lag-one covariance": signed_axis("cov(x, next x)", np.append(covariance, variance / 2)),
    }
    every = -(-scene.steps // _MOST_DOTS)
    charts = []
    for index, (title, axis) in enumerate(axes.items()):
        layers: list[Layer] = []
        for point, theory, simulation in zip(scene.points, exact, counted, strict=True):
            line, dots = _fitted(theory[index], axis), _fitted(simulation[index], axis)
            steps, named = np.arange(len(line)), point is scene.chosen
            layers += [
                Line(steps, line, point.colour, "theory" * named, opacity=0.8),
                Points(steps[::every], dots[::every], point.colour, "simulation" * named, size=5.5),
            ]
        charts.append(Chart(title, _step_axis(scene), axis, layers))
    return charts


def root_chart(scene: Scene) -> Chart:
    turn = np.linspace(0, 2 * np.pi, 121)
    layers: list[Layer] = [Line(np.cos(turn), np.sin(turn), INK, "unit circle", dashed=True)]
    largest = 0.0
    for point in scene.points:
        p, named = point.particle, point is scene.chosen
        roots = eigenvalues(p.member, p.omega, p.phi, p.dt)
        drawn = eigenvalues(p.member, p.omega, np.linspace(0, 2 * p.phi, 60), p.dt).ravel()
        largest = max(largest, float(np.abs(roots).max()))
        layers += [
            Points(drawn.real, drawn.imag, point.colour, "as φ varies" * named, size=3.5),
            Points(roots.real, roots.imag, point.colour, "at φ̄" * named, size=15, marker="square"),
        ]
    radius = 1.5 * 2 ** max(np.ceil(np.log2(largest / 1.4 + 1e-9)), 0)
    axes = (Axis(name, limits=(-radius, radius)) for name in ("Real part", "Imaginary part"))
    return Chart("Eigenvalues", next(axes), next(axes), layers, equal=True)


def density_chart(scene: Scene, usual_top: float) -> Chart:
    """The density of φ, with the part beyond the first-order border marked."""
    chosen = scene.particle
    widest = max(2 * point.particle.phi for point in scene.points)
    right = usual_top * (1 if widest <= usual_top else 2)
    peaks = [float(p.density(p.phi)) for _, _, p in scene.points if p.phi > 0]
    top = 2 ** np.ceil(np.log2(min(1.05 * max(peaks, default=0.9), 64 / usual_top)))
    layers: list[Layer] = []
    for point in scene.points:
        p, named = point.particle, point is scene.chosen
        low, high = np.nan_to_num(first_order_limits(p.member, p.omega, p.dt), posinf=2 * right)
        layers += [
            _density_between(p, low, high, point.colour, "inside" * named, 0.35),
            _density_between(p, 0, low, BEST, "", 0.75),
            _density_between(p, high, np.inf, BEST, "outside" * named, 0.75),
            Line(*_density_outline(p, 0, np.inf), point.colour, width=3),
        ]
    limits = np.array(first_order_limits(chosen.member, chosen.omega, chosen.dt))
    layers.append(Line(limits[:, None], [0, top], INK, "1st-order border", dashed=True))
    x = Axis("Total acceleration φ = r₁ a_g + r₂ a_l", limits=(0, right))
    return Chart("Density of φ", x, Axis("Density", limits=(0, top)), layers)


def spring_charts(scene: Scene) -> tuple[Chart, Chart]:
    times = np.linspace(0, SPRING_TIME, 401)
    paths: list[Layer] = []
    errors_by_step: list[Layer] = []
    for point in scene.points:
        p, named = point.particle, point is scene.chosen
        steps, path = _discrete(p)
        smooth = point.colour if len(scene.points) > 1 else INK
        errors = np.clip([spring_error(replace(p, dt=dt)) for dt in _TIME_STEPS], 1e-5, 1e4)
        paths += [
            Line(times, p.spring(times), smooth, "continuous" * named, width=5, opacity=0.4),
            Line(steps, path, point.colour),
            Points(steps, path, point.colour, "discrete" * named, size=7 if p.dt > 0.15 else 3),
        ]
        errors_by_step += [
            Line(_TIME_STEPS, errors, point.colour),
            Points(p.dt, np.clip(spring_error(p), 1e-3, 1e2), point.colour, "now" * named, size=13),
        ]
    time, position = Axis("Time t", limits=(0, SPRING_TIME)), Axis("Position x", limits=(-2, 2))
    step = Axis("Time step Δt", log=True, limits=(0.04, 2.5))
    error = Axis("Largest error", log=True, limits=(1e-3, 1e2))
    return (
        Chart("The spring, with φ held at φ̄", time, position, paths),
        Chart("Error of the discrete path", step, error, errors_by_step),
    )


@lru_cache(maxsize=128)
def spring_error(particle: Particle) -> float:
    """The largest distance between the discrete path and the spring."""
    times, path = _discrete(particle)
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.abs(path - particle.spring(times)).max(), nan=np.inf))


def _discrete(particle: Particle) -> tuple[Array, Array]:
    steps = int(SPRING_TIME / particle.dt + 1e-9)
    return particle.dt * np.arange(steps + 1), particle.mean_path(steps)


@lru_cache(maxsize=16)
def _fan_layers(
    point: Point, count: int, steps: int, seed: int, alone: bool
) -> tuple[list[Layer], list[Layer]]:
    """Cached, so that the points which stand still are not drawn again."""
    letter, colour, particle = point
    k = np.arange(steps + 1)
    paths = particle.paths(_draws(steps, count, seed))
    mean, variance, _ = _exact(particle, steps)
    finite = not np.isnan(variance[1])
    with np.errstate(all="ignore"):
        spread = np.nan_to_num(np.sqrt(variance), nan=1e100, posinf=1e100) * finite
        typical = np.hypot(mean - particle.centre, spread)
        low, high = (np.nan_to_num(mean) + side * spread for side in (-1, 1))
    bold = INK if alone else colour
    mean_name = ("mean" if finite else "path at φ̄") if alone else letter
    spread_name = "± standard deviation" * (alone and finite)
    positions: list[Layer] = [
        band(k, _squeezed(low), _squeezed(high), colour, spread_name, 0.3),
        Line(k, _until_gone(paths), colour, f"{count} paths" * alone, width=1, opacity=0.85),
        Line(k, _until_gone(mean), bold, mean_name, width=2.5),
    ]
    far = np.clip(np.abs(paths[: count // 2] - particle.centre), 1e-7, 1e7)
    theory = "root mean square" if finite else "path at φ̄"
    distances: list[Layer] = [
        Line(k, far, colour, "paths" * alone, width=1, opacity=0.85),
        Line(k, np.clip(typical, 1e-7, 1e7), bold, theory if alone else letter, width=3),
    ]
    return positions, distances


def _width(particle: Particle, steps: int) -> float:
    return float(np.nan_to_num(_exact(particle, steps).variance[-1]))


def _fitted(values: Array, axis: Axis) -> Array:
    if isinstance(axis, SqueezedAxis):
        return _until_gone(values)
    return np.where(values > 0, values, np.nan) if axis.log else values


def _squeezed(positions: Array) -> Array:
    return squeeze(np.clip(positions, -(FARTHEST**2), FARTHEST**2))


def _until_gone(paths: Array) -> Array:
    """Each path ends where it leaves the frame, or an explosion would be a wall of stripes."""
    beyond = ~(np.abs(paths) <= FARTHEST)
    gone = np.cumsum(beyond, axis=-1) - beyond > 0
    return np.where(gone, np.nan, _squeezed(paths))


def _attractors(scene: Scene) -> list[Layer]:
    half = scene.particle.gap / 2
    if not half:
        return []
    heights = squeeze([half, -half])
    return [
        Line([0, scene.steps], heights[:, None], MUTED, dashed=True),
        Text(0.99 * scene.steps, heights + np.array([0.4, -0.4]), texts=["g", "l"], align="end"),
    ]


def _step_axis(scene: Scene) -> Axis:
    return Axis("Step", limits=(0, scene.steps))


@lru_cache(maxsize=4)
def _draws(steps: int, paths: int, seed: int) -> Array:
    return np.random.default_rng(seed).random((steps, 2, paths))


@lru_cache(maxsize=16)
def _exact(particle: Particle, steps: int) -> Moments:
    return particle.moments(steps)


@lru_cache(maxsize=16)
def _counted(particle: Particle, steps: int, seed: int) -> Moments:
    return Moments.of(particle.paths(_draws(steps, SIMULATED_PATHS, seed)))


def _density_outline(particle: Particle, low: float, high: float) -> tuple[Array, Array]:
    short, long = sorted(particle.accelerations)
    corners = np.clip([0, short + 1e-9, long - 1e-9, short + long], low, min(high, 1e9))
    return corners, particle.density(corners)


def _density_between(
    particle: Particle, low: float, high: float, colour: str, label: str, opacity: float
) -> Layer:
    phi, density = _density_outline(particle, low, high)
    return band(phi, np.zeros_like(density), density, colour, label, opacity)
