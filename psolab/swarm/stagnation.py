"""One coordinate of one particle while its attractors g and l stand still."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.swarm.borders import first_order_limits
from psolab.swarm.members import accelerations, member_name, move
from psolab.swarm.stability import eigenvalues, second_order_radius

KINDS = ("damped oscillation", "symmetric zigzag", "asymmetric zigzag", "monotone")

_HUGE = 1e100  # explosions are held here, so that their squares stay finite
_NODES = 12


def trajectory_kind(member: str, omega: ArrayLike, phi: ArrayLike, dt: float = 1.0) -> Array:
    """The shape of the mean trajectory, as an index into KINDS.

    Complex roots oscillate. A leading negative root zigzags: symmetrically if the other root is
    negative too, and lopsidedly if not. A leading positive root is monotone, after the first steps.
    """
    upper, lower = eigenvalues(member, omega, phi, dt)
    cases = [upper.imag != 0, (upper.real <= 0) & (lower.real < 0), upper.real < -lower.real]
    return np.select(cases, [0, 1, 2], 3)


def frequency(member: str, omega: ArrayLike, phi: ArrayLike, dt: float = 1.0) -> Array:
    """Cycles of the mean trajectory per step: 0 if it is monotone, 1/2 if it zigzags."""
    upper, lower = eigenvalues(member, omega, phi, dt)
    leading = np.where(np.abs(upper) >= np.abs(lower), upper, lower)
    return np.abs(np.angle(leading)) / (2 * np.pi)


class Moments(NamedTuple):
    """At steps 0, 1, ...; `covariance[k]` is that of x[k] and x[k + 1], so it has one fewer."""

    mean: Array
    variance: Array
    covariance: Array

    @classmethod
    def of(cls, paths: Array) -> "Moments":
        """As counted over paths of shape (paths, steps + 1)."""
        mean = paths.mean(axis=0)
        away = paths - mean
        return cls(mean, (away * away).mean(axis=0), (away[:, :-1] * away[:, 1:]).mean(axis=0))


@dataclass(frozen=True)
class Particle:
    """Let go at rest from `start`, with g at +`gap`/2 and l at -`gap`/2.

    `phi` is the mean acceleration φ̄, and `ratio` is a_l / a_g.
    """

    member: str
    omega: float
    phi: float
    dt: float = 1.0
    ratio: float = 1.0
    gap: float = 0.0
    start: float = 1.0

    @property
    def accelerations(self) -> tuple[float, float]:
        a_g, a_l = accelerations(self.phi, self.ratio)
        return float(a_g), float(a_l)

    @property
    def centre(self) -> float:
        """The point between g and l at which the mean force is zero."""
        return self.gap / 2 * (1 - self.ratio) / (1 + self.ratio)

    def paths(self, draws: Array) -> Array:
        """Positions (paths, steps + 1) under uniform draws of shape (steps, 2, paths)."""
        x, v = np.full(draws.shape[2], float(self.start)), np.zeros(draws.shape[2])
        positions = [x]
        for phi_g, phi_l in draws * np.array(self.accelerations)[:, None]:
            x, v = self._move(x, v, phi_g, phi_l)
            x, v = _held(x), _held(v)
            positions.append(x)
        return np.column_stack(positions)

    def moments(self, steps: int) -> Moments:
        """The exact moments. Where RR has none, the mean is that of φ held at φ̄, the rest NaN."""
        step, noise = self._step_moments()
        mean, spread = np.array([self.start, 0.0, 1.0]), np.zeros((3, 3))
        means, variances, covariances = [mean[0]], [0.0], []
        with np.errstate(all="ignore"):
            for _ in range(steps):
                covariances.append(step[0] @ spread[:, 0])
                # Carrying the covariance itself avoids subtracting two large moments.
                fresh = noise @ (spread + mean[:, None] * mean).ravel()
                spread = step @ spread @ step.T + fresh.reshape(3, 3)
                mean = step @ mean
                means.append(mean[0])
                variances.append(spread[0, 0])
        return Moments(np.array(means), np.maximum(variances, 0), np.array(covariances))

    def settled_variance(self) -> float:
        """The variance in the long run: above zero if g and l differ, infinite if unstable."""
        if not second_order_radius(self.member, self.omega, self.phi, self.dt, self.ratio) < 1:
            return np.inf
        step, noise = self._step_moments()
        # The second moments of (x, v, 1) repeat themselves, and the last of them is 1.
        repeat = np.eye(9) - np.kron(step, step) - noise
        second = np.linalg.lstsq(repeat[:8, :8], -repeat[:8, 8], rcond=None)[0]
        return max(float(second[0] - second[2] ** 2), 0.0)

    def mean_path(self, steps: int) -> Array:
        """The path with φ held at its mean, which is the mean path for all members but RR."""
        step, state = self._typical_step(), np.array([self.start, 0.0, 1.0])
        path = np.full(steps + 1, float(self.start))
        with np.errstate(all="ignore"):
            for k in range(1, steps + 1):
                state = step @ state
                path[k] = state[0]
        return path

    def spring(self, times: Array) -> Array:
        """The exact solution of x'' + (1 - ω) x' + φ̄ (x - centre) = 0."""
        decay = (1 - self.omega) / 2
        # Critical damping is the limit of two close roots.
        beat = np.sqrt(complex(decay**2 - self.phi)) or 1e-7
        with np.errstate(all="ignore"):
            slow, fast = np.exp((beat - decay) * times), np.exp((-beat - decay) * times)
            shape = (slow + fast + decay / beat * (slow - fast)).real / 2
        return self.centre + (self.start - self.centre) * shape

    def density(self, phi: ArrayLike) -> Array:
        """The density of φ = r1 a_g + r2 a_l: a trapezoid, or a triangle if a_g = a_l."""
        short, long = self._sides()
        rising = np.minimum(phi, short + long - np.asarray(phi))
        return np.clip(rising / short, 0, 1) / long

    def share_below(self, phi: float) -> float:
        short, long = self._sides()
        if phi > (short + long) / 2:
            return 1 - self.share_below(short + long - phi)
        if phi < short:
            return max(phi, 0) ** 2 / (2 * short * long)
        return (phi - short / 2) / long

    def share_outside(self) -> float:
        """The share of the draws of φ that fall outside the first-order region."""
        low, high = map(float, first_order_limits(self.member, self.omega, self.dt))
        return 1.0 if np.isnan(low) else 1 - self.share_below(high) + self.share_below(low)

    def _sides(self) -> tuple[float, float]:
        short, long = sorted(self.accelerations)
        return max(short, 1e-12), max(long, 1e-12)

    def _move(self, x: Array, v: Array, phi_g: Array, phi_l: Array) -> tuple[Array, Array]:
        force = phi_g * (self.gap / 2 - x) + phi_l * (-self.gap / 2 - x)
        return move(member_name(self.member), x, v, force, phi_g + phi_l, self.omega, self.dt)

    def _step_moments(self) -> tuple[Array, Array]:
        """One step multiplies (x, v, 1) by a random matrix M: E(M), and the covariance of M ⊗ M."""
        a_g, a_l = self.accelerations
        divisor = 1 + (1 - self.omega) * self.dt
        if member_name(self.member) == "RR" and divisor <= 0 <= divisor + (a_g + a_l) * self.dt**2:
            return self._typical_step(), np.full((9, 9), np.nan)
        places, weights = _QUADRATURE
        matrices = self._matrices(a_g * places[0], a_l * places[1])
        step = np.tensordot(weights, matrices, 1)
        away = (matrices - step).reshape(-1, 9)
        noise = ((away.T * weights) @ away).reshape(3, 3, 3, 3)
        return step, noise.transpose(0, 2, 1, 3).reshape(9, 9)

    def _typical_step(self) -> Array:
        return self._matrices(*np.array(self.accelerations)[:, None] / 2)[0]

    def _matrices(self, phi_g: Array, phi_l: Array) -> Array:
        """M for each draw, read off from where the engine's own step takes three states."""
        x, v = np.array([1.0, 0.0, 0.0]), np.array([0.0, 1.0, 0.0])
        matrices = np.zeros((len(phi_g), 3, 3))
        matrices[:, 0], matrices[:, 1] = self._move(x, v, phi_g[:, None], phi_l[:, None])
        matrices[:, :, :2] -= matrices[:, :, 2:]
        matrices[:, 2, 2] = 1
        return matrices


def _held(values: Array) -> Array:
    return np.minimum(np.maximum(values, -_HUGE), _HUGE)


def _quadrature() -> tuple[Array, Array]:
    """Gauss points (2, n) and weights on the unit square, crowded near 0 for RR's sake."""
    roots, weights = np.polynomial.legendre.leggauss(_NODES)
    even = (roots + 1) / 2
    places, weights = even**3, 1.5 * even**2 * weights
    return np.reshape(np.meshgrid(places, places), (2, -1)), np.outer(weights, weights).ravel()


_QUADRATURE = _quadrature()
