import pickle

import numpy as np
import pytest

from psolab.models import mt

MU0 = 4e-7 * np.pi
PERIODS = np.logspace(-3, 3, 13)


def by_propagator_matrices(period, resistivities, thicknesses):
    """E and H carried through each layer: another route than the impedance recursion."""
    omega = 2 * np.pi / period
    k = np.sqrt(1j * omega * MU0 / np.asarray(resistivities))
    z = 1j * omega * MU0 / k
    fields = np.array([z[-1], 1])
    for i in reversed(range(len(thicknesses))):
        cosh, sinh = np.cosh(k[i] * thicknesses[i]), np.sinh(k[i] * thicknesses[i])
        fields = np.array([[cosh, z[i] * sinh], [sinh / z[i], cosh]]) @ fields
    impedance = fields[0] / fields[1]
    return abs(impedance) ** 2 / (omega * MU0), np.angle(impedance, deg=True)


def graded(start, stop, first, growth):
    steps = [first]
    while sum(steps) < abs(stop - start):
        steps.append(steps[-1] * growth)
    return np.round(start + (stop - start) * np.cumsum([0, *steps]) / sum(steps), 6)


def test_uniform_ground_shows_its_own_resistivity():
    for model in ([30.0], []), ([30.0, 30.0, 30.0], [10.0, 5000.0]):
        rhoa, phase = mt.Forward(PERIODS)(*model)
        np.testing.assert_allclose(rhoa, 30, rtol=1e-12)
        np.testing.assert_allclose(phase, 45, rtol=1e-12)


def test_a_batch_agrees_with_propagator_matrices():
    rng = np.random.default_rng(0)
    resistivities, thicknesses = 10 ** rng.uniform(0, 4, (1000, 4)), rng.uniform(1, 900, (1000, 3))
    rhoa, phase = pickle.loads(pickle.dumps(mt.Forward(PERIODS)))(resistivities, thicknesses)
    for i in range(0, 1000, 111):
        expected = [by_propagator_matrices(t, resistivities[i], thicknesses[i]) for t in PERIODS]
        np.testing.assert_allclose(np.column_stack([rhoa[i], phase[i]]), expected, rtol=1e-10)


def test_extreme_layers_do_not_overflow():
    rhoa, phase = mt.Forward([1e-5, 1e5])([1e-3, 1e7] * 50, [1e6] + [0.0, 1e5] * 49)
    np.testing.assert_allclose([rhoa, phase], [[1e-3] * 2, [45] * 2])


def test_leading_axes_broadcast():
    rhoa, _ = mt.Forward(PERIODS)(np.full((2, 3, 2), [10.0, 100.0]), [500.0])
    assert rhoa.shape == (2, 3, 13)
    np.testing.assert_allclose(rhoa[1, 2], mt.Forward(PERIODS)([10, 100], [500])[0])


@pytest.mark.parametrize(
    ("periods", "resistivities", "thicknesses", "message"),
    [
        ([1, 0], [1], [], "Periods must be finite and above zero"),
        ([], [1], [], "one or more"),
        ([1], [1, -2], [1], "correct these: -2"),
        ([1], [1, 2], [1, 1], "2 layers need 1 thicknesses"),
        ([1], [1, 2], [np.nan], "Thicknesses must be finite"),
    ],
)
def test_bad_layers_are_refused(periods, resistivities, thicknesses, message):
    with pytest.raises(ValueError, match=message):
        mt.Forward(periods)(resistivities, thicknesses)


def test_the_2d_solver_gives_the_1d_answer_on_layers():
    column, tops = np.array([100.0, 3.0, 800.0, 20.0]), [0, 300, 1000, 9000]
    forward = mt.ProfileForward(PERIODS, [0, 700], [-9000, -500, 200, 1000, 5000], tops)
    results = forward(np.tile(column[:, None], 4))
    for found, expected in zip(results, mt.Forward(PERIODS)(column, np.diff(tops)), strict=True):
        np.testing.assert_allclose(found / expected[:, None], 1, rtol=1e-7)


def test_across_a_contact_te_is_continuous_and_tm_jumps_by_the_squared_contrast():
    right = graded(0, 60000, 0.5, 1.4)
    edges, tops = np.append(-right[:0:-1], right), graded(0, 30000, 0.5, 1.5)
    section = np.tile(np.where(edges[:-1] < 0, 10.0, 40.0), (len(tops), 1))
    stations = [-40000, -right[1] / 2, right[1] / 2, 40000]
    te, tm = mt.ProfileForward([1.0], stations, edges, tops)(section)[0][:, 0]
    assert te[2] / te[1] == pytest.approx(1, rel=0.01)
    assert tm[2] / tm[1] == pytest.approx(16, rel=0.02)
    np.testing.assert_allclose([te[[0, 3]], tm[[0, 3]]], [[10, 40]] * 2, rtol=0.01)


def test_commemi_2d1_within_five_percent(field_data):
    lines = (field_data / "mt/commemi/commemi_2d1.csv").read_text().splitlines()
    x, *expected = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",").T
    right = np.union1d(graded(500, 0, 10, 1.2), graded(500, 30000, 10, 1.2))
    edges = np.append(-right[:0:-1], right)
    spans = (250, 0, 10), (250, 1250, 10), (2250, 1250, 40), (2250, 10000, 40)
    tops = np.unique(np.concatenate([graded(*span, 1.2) for span in spans]))
    inside = ((tops >= 250) & (tops < 2250))[:, None] & (edges[:-1] >= -500) & (edges[1:] <= 500)
    rhoa, _ = mt.ProfileForward([0.1], x, edges, tops)(np.where(inside, 0.5, 100))
    np.testing.assert_allclose(rhoa[:, 0], expected, rtol=0.05)


def test_bad_sections_are_refused():
    with pytest.raises(ValueError, match="outside the section"):
        mt.ProfileForward([1], [5], [0, 1, 2], [0, 1])
    with pytest.raises(ValueError, match="TE and TM"):
        mt.ProfileForward([1], [1], [0, 1, 2], [0, 1], modes=("xy",))
    with pytest.raises(ValueError, match=r"\(2, 2\) rows and columns"):
        mt.ProfileForward([1], [1], [0, 1, 2], [0, 1])(np.ones((3, 2)))
