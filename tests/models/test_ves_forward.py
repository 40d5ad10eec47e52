import pickle

import numpy as np
import pytest
from ves_reference import by_quadrature

from psolab.models.ves import Forward

AB2 = np.geomspace(1.5, 1000, 25)
ARRAYS = {"Schlumberger": AB2 / 10, "Wenner": AB2 / 3, "one short MN": np.full(25, 0.5)}


def test_a_half_space_is_exact():
    assert (Forward(AB2, AB2 / 5)([123.4], []) == 123.4).all()
    assert Forward(AB2)([7, 7, 7], [1, 10]) == pytest.approx(7, rel=1e-13)


@pytest.mark.parametrize("below", [1, 30, 2000])
def test_two_layers_match_the_series_of_images(below):
    k, n = (below - 100) / (below + 100), np.arange(1, 3000)[:, None]
    ideal = 100 * (1 + 2 * (k**n * AB2**3 / (AB2**2 + (2 * n * 6) ** 2) ** 1.5).sum(axis=0))
    assert Forward(AB2)([100, below], [6]) == pytest.approx(ideal, rel=2e-5)


@pytest.mark.parametrize("mn2", ARRAYS.values(), ids=ARRAYS)
def test_contrasts_of_1e5_and_layers_of_a_decimetre(mn2):
    rng = np.random.default_rng(0)
    models = [
        (10.0 ** (5 * rng.integers(0, 2, 6)), 10 ** rng.uniform(-1, 2.5, 5)) for _ in range(8)
    ]
    models += [(np.array(pair), np.array([h])) for pair in [(1, 1e5), (1e5, 1)] for h in (0.1, 10)]
    forward = Forward(AB2, mn2)
    for model in models:
        assert forward(*model) == pytest.approx(by_quadrature(AB2, mn2, *model), rel=1e-3)


def test_a_swarm_is_computed_at_once_by_a_picklable_model():
    rng, forward = np.random.default_rng(0), pickle.loads(pickle.dumps(Forward(AB2, AB2 / 10)))
    rho, h = rng.uniform(1, 100, (2, 300, 3)), rng.uniform(1, 9, (300, 2))
    assert forward(rho, h)[1, 299] == pytest.approx(forward(rho[1, 299], h[299]))


def test_bad_geometry_and_layers_are_explained():
    with pytest.raises(ValueError, match="MN/2 < AB/2"):
        Forward([1, 2], [0.5, 3])
    with pytest.raises(ValueError, match=r"shape \(\.\.\., 1\)"):
        Forward([1, 2])([1, 2], [1, 2])
    with pytest.raises(ValueError, match="positive"):
        Forward([1, 2])([1, -2], [1])
