import numpy as np
import pytest

import psolab
from psolab.swarm import borders
from psolab.swarm.clouds import NAMED_POINTS, cloud
from psolab.swarm.members import MEMBERS, accelerations, move, recurrence

KNOWN = [
    ("GPSO", 0.729, 1.494, 1, 1, 0.853815, 0.942770),
    ("pso", 0.5, 2.2, 0.8, 2, 0.774597, 0.814633),
    ("CC", 0.3, 2.0, 1, 1, 0.693889, 0.697949),
    ("cp", 0, 2.5, 1, 2, 0.707107, 0.671038),
    ("PP", 0.4, 0.3, 1, 1, 0.836660, 0.734800),
    ("RR", 1.2, 3.0, 1, 1, 0.512989, 0.340217),
]


@pytest.mark.parametrize(("member", "omega", "phi", "dt", "ratio", "first", "second"), KNOWN)
def test_radii_at_known_points(member, omega, phi, dt, ratio, first, second):
    assert psolab.first_order_radius(member, omega, phi, dt) == pytest.approx(first, abs=1e-6)
    radius = psolab.second_order_radius(member, omega, phi, dt, ratio)
    assert radius == pytest.approx(second, abs=1e-6)


def test_the_gpso_border_is_polis_bound():
    omega = np.linspace(-0.9, 0.9, 19)
    poli = 12 * (1 - omega**2) / (7 - 5 * omega)
    assert borders.second_order_limits("GPSO", omega)[1] == pytest.approx(poli)


@pytest.mark.parametrize("member", MEMBERS)
def test_the_second_order_radius_matches_quadrature_and_an_eigenvalue_solver(member):
    rng = np.random.default_rng(0)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    r, weights = (nodes + 1) / 2, np.outer(weights, weights) / 4
    for omega, phi, dt, ratio in rng.uniform([-2, 0, 0.3, 0], [1.3, 5, 1.5, 3], (40, 4)):
        a_g, a_l = accelerations(phi, ratio)
        a, b = recurrence(member, (1 - omega) * dt, (r[:, None] * a_g + r * a_l) * dt**2)
        aa, ab, bb, a, b = (np.sum(weights * term) for term in (a * a, a * b, b * b, a, b))
        expected = abs(np.linalg.eigvals([[aa, 2 * ab, bb], [a, b, 0], [1, 0, 0]])).max()
        radius = psolab.second_order_radius(member, omega, phi, dt, ratio)
        assert radius == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("member", MEMBERS)
@pytest.mark.parametrize(("dt", "ratio"), [(1, 1), (0.5, 2), (1.4, 0.3)])
def test_the_borders_enclose_exactly_the_radii_under_one(member, dt, ratio):
    omega, phi = np.linspace(-4.013, 4.02, 120), np.linspace(0.011, 14, 130)[:, None]
    first = psolab.first_order_radius(member, omega, phi, dt)
    second = psolab.second_order_radius(member, omega, phi, dt, ratio)
    for radius, (low, high) in [
        (first, borders.first_order_limits(member, omega, dt)),
        (second, borders.second_order_limits(member, omega, dt, ratio)),
    ]:
        assert (radius < 1).any()
        assert np.array_equal(radius < 1, (low < phi) & (phi < high))


def test_rr_has_no_second_moment_on_its_line_yet_paths_converge():
    assert np.isinf(psolab.second_order_radius("RR", [2, 3, 4], [1.5, 4.5, 7.5])).all()
    assert psolab.growth_rate("RR", [3, 4], [4.5, 7.5]) == pytest.approx([0.60, 0.53], abs=0.01)


@pytest.mark.parametrize("member", MEMBERS)
def test_the_growth_rate_is_that_of_simulated_paths(member):
    omega, phi, dt, ratio = 0.4, 1.1, 0.9, 2
    rng, (a_g, a_l) = np.random.default_rng(1), accelerations(phi, ratio)
    x, v, logs = np.ones(500), np.zeros(500), 0
    for _ in range(600):
        draw = a_g * rng.random(500) + a_l * rng.random(500)
        x, v = move(member, x, v, -draw * x, draw, omega, dt)
        size = np.hypot(x, v)
        x, v, logs = x / size, v / size, logs + np.log(size).mean()
    rate = psolab.growth_rate(member, omega, phi, dt, ratio)
    assert rate == pytest.approx(np.exp(logs / 600), abs=0.005)


@pytest.mark.parametrize("member", ["GPSO", "CC", "CP", "PP"])
def test_a_cloud_lies_just_inside_the_second_order_border(member):
    omega, a_g, a_l = cloud(member).T
    phi, ratio = (a_g + a_l) / 2, a_l / a_g
    assert (psolab.second_order_radius(member, omega, phi, 1, ratio) < 1).all()
    assert (psolab.second_order_radius(member, omega, 1.2 * phi, 1, ratio) > 1).all()


def test_the_named_points_are_second_order_stable():
    for omega, a_g, a_l in NAMED_POINTS.values():
        assert 0.8 < psolab.second_order_radius("PSO", omega, (a_g + a_l) / 2, 1, a_l / a_g) < 1


@pytest.mark.parametrize(
    "function", [psolab.first_order_radius, psolab.second_order_radius, psolab.growth_rate]
)
def test_arguments_broadcast_and_bad_ones_are_named(function):
    assert function("CP", np.zeros((3, 1)), [1, 2], [[[0.5]], [[1.0]]]).shape == (2, 3, 2)
    assert np.ndim(function("CP", 2, 0)) == 0
    with pytest.raises(ValueError, match="choose one of GPSO"):
        function("XX", 0.5, 1)
    with pytest.raises(ValueError, match="dt must be positive"):
        function("CC", 0.5, 1, 0)
