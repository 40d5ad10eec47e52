from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from psolab import first_order_radius, second_order_radius
from psolab.swarm.borders import median_line
from psolab.swarm.stagnation import KINDS, Moments, Particle, frequency, trajectory_kind

STABLE = [
    Particle("GPSO", 0.5, 1.2, 0.8, 2.0),
    Particle("CC", 0.3, 1.5),
    Particle("CP", 0.0, 2.0, ratio=0.5),
    Particle("PP", 0.4, 0.3),
    Particle("RR", 1.2, 3.0, 1.1, 2.0),
]
each_member = pytest.mark.parametrize("particle", STABLE, ids=lambda particle: particle.member)


def draws(steps, paths):
    return np.random.default_rng(0).random((steps, 2, paths))


@each_member
def test_exact_moments_match_a_simulation(particle):
    particle = replace(particle, gap=0.8)
    counted = Moments.of(particle.paths(draws(12, 60_000)))
    for exact, simulated in zip(particle.moments(12), counted, strict=True):
        np.testing.assert_allclose(simulated, exact, atol=0.01, rtol=0.03)


@each_member
def test_the_variance_decays_at_the_second_order_radius(particle):
    variance = particle.moments(600).variance
    place = particle.member, particle.omega, particle.phi, particle.dt, particle.ratio
    rate = (variance[600] / variance[300]) ** (1 / 300)
    assert rate == pytest.approx(second_order_radius(*place), rel=2e-3)


@each_member
def test_separate_attractors_keep_the_variance_above_zero(particle):
    apart = replace(particle, gap=1.0)
    assert particle.settled_variance() == pytest.approx(0, abs=1e-12)
    assert apart.settled_variance() == pytest.approx(apart.moments(400).variance[-1])
    assert apart.settled_variance() > 0.005


def test_the_settled_variance_of_the_classic_pso_has_a_closed_form():
    omega, phi, gap = 0.7, 1.4, 0.6
    expected = gap**2 * phi * (1 + omega) / (4 * (12 * (1 - omega**2) - phi * (7 - 5 * omega)))
    assert Particle("PSO", omega, phi, gap=gap).settled_variance() == pytest.approx(expected)
    assert Particle("PSO", omega, 2.5, gap=gap).settled_variance() == np.inf


def test_the_mean_settles_nearer_the_stronger_attractor():
    particle = Particle("GPSO", 0.5, 1.2, ratio=3.0, gap=1.0)
    assert particle.moments(200).mean[-1] == pytest.approx(particle.centre) == -0.25


@pytest.mark.parametrize("member", ["GPSO", "CC", "CP"])
def test_successive_positions_are_uncorrelated_on_the_median_line(member):
    moments = Particle(member, 0.3, float(median_line(member, 0.3)), gap=1.0).moments(300)
    assert abs(moments.covariance[-1]) < 1e-9 * moments.variance[-1]


def test_rr_has_no_variance_where_its_divisor_can_vanish():
    particle = Particle("RR", 3.0, 4.5)
    assert np.isnan(particle.moments(5).variance[1:]).all()
    assert np.median(np.abs(particle.paths(draws(60, 200))[:, -1])) < 1e-9


def test_an_explosion_stays_finite():
    paths = Particle("GPSO", 6.0, 400.0, 2.0).paths(draws(200, 5))
    assert np.abs(paths[:, -1]).min() > 1e50
    assert np.isfinite(Moments.of(paths).variance).all()


@pytest.mark.parametrize(("omega", "phi"), [(0.7, 1.5), (-1.0, 1.0), (-2.0, 0.5), (1.2, 2.0)])
def test_the_spring_solves_its_equation(omega, phi):
    times = np.linspace(0, 10, 21)

    def slope(_, state):
        return state[1], -(1 - omega) * state[1] - phi * state[0]

    solved = solve_ivp(slope, (0, 10), [1, 0], t_eval=times, rtol=1e-9, atol=1e-11).y[0]
    np.testing.assert_allclose(Particle("GPSO", omega, phi).spring(times), solved, atol=1e-6)


@each_member
def test_every_member_tends_to_the_spring(particle):
    def error(dt):
        fine, steps = replace(particle, omega=0.5, dt=dt, gap=0.5), round(10 / dt)
        return np.abs(fine.mean_path(steps) - fine.spring(dt * np.arange(steps + 1))).max()

    assert error(0.002) < 0.01
    assert error(0.02) / error(0.002) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(
    ("particle", "low", "high"),
    [
        (Particle("GPSO", 0.2, 2.0), 0, 2.4),
        (Particle("GPSO", 0.2, 2.0, ratio=4.0), 0, 2.4),
        (Particle("GPSO", 0.2, 2.0, ratio=0.0), 0, 2.4),
        (Particle("GPSO", 0.2, 1.2), 0, 2.4),
        (Particle("PP", -1.5, 1.8), 1, 2.5),
        (Particle("RR", 3.0, 4.5), 2, np.inf),
        (Particle("CC", 1.2, 1.0), 0, 0),
    ],
)
def test_the_density_of_phi_and_its_share_outside(particle, low, high):
    phi = np.random.default_rng(0).random((200_000, 2)) @ particle.accelerations
    heights, edges = np.histogram(phi, 40, density=True)
    np.testing.assert_allclose(particle.density((edges[1:] + edges[:-1]) / 2), heights, atol=0.025)
    assert particle.share_outside() == pytest.approx(np.mean((phi < low) | (phi > high)), abs=0.004)


@pytest.mark.parametrize(
    ("omega", "phi", "kind", "cycles"),
    [
        (0.81, 1.81, "damped oscillation", 0.25),
        (0.3, 2.5, "symmetric zigzag", 0.5),
        (-0.3, 1.2, "asymmetric zigzag", 0.5),
        (0.2, 0.1, "monotone", 0.0),
        (-0.3, 0.2, "monotone", 0.0),
    ],
)
def test_kinds_and_frequencies_describe_the_mean_path(omega, phi, kind, cycles):
    assert first_order_radius("GPSO", omega, phi) < 1
    assert KINDS[trajectory_kind("GPSO", omega, phi)] == kind
    assert frequency("GPSO", omega, phi) == pytest.approx(cycles)
    signs = np.sign(Particle("GPSO", omega, phi).mean_path(100)[20:])
    assert np.mean(signs[1:] != signs[:-1]) / 2 == pytest.approx(cycles, abs=0.01)
