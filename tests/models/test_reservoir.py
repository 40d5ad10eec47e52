import numpy as np
import pytest
from scipy.special import hankel1

import psolab
from psolab.inverse.ensemble import Findings
from psolab.models import reservoir
from psolab.models.reservoir import adjoint, flood, rock, tomography
from psolab.models.reservoir.forward import SHAPE, WELLS
from psolab.present import reservoir as views


def test_a_flood_along_a_line_is_buckley_and_leveretts():
    cells, pore_volumes = 400, 0.4
    movable = cells * 0.25 * flood.MOVABLE
    line = flood.Flood((1, 1, cells), (1, 1, 1), (0, 0), [(0, cells - 1)], movable, pore_volumes, 2)
    water = line(np.full(cells, 0.25), np.full(cells, 100.0)).water.ravel()

    ratio = flood.WATER_VISCOSITY / flood.OIL_VISCOSITY
    swept = np.linspace(1, np.sqrt(ratio / (1 + ratio)), 500)  # down to Welge's tangent point
    speed = 2 * ratio * swept * (1 - swept) / (swept**2 + ratio * (1 - swept) ** 2) ** 2
    places = (np.arange(cells) + 0.5) / cells
    exact = 0.2 + 0.6 * np.interp(places, pore_volumes * speed, swept, right=0)
    assert np.abs(water - exact).mean() < 0.003
    assert places[np.argmax(water < 0.32)] == pytest.approx(pore_volumes * speed[-1], abs=0.01)


def test_the_pressure_before_the_flood_is_darcys_and_peacemans():
    line = flood.Flood((1, 1, 11), (2, 10, 10), (0, 0), [(0, 10)], 86.4, 1e-9, 1)
    pressure = line(np.full(11, 0.2), np.full(11, 1000.0)).pressure[0]
    rate, viscosity, permeability = 1e-3, 2.5e-3, 9.869e-13  # SI
    resistance = 100 / (2 * 10) + 2 * np.log(0.198 * 10 / 0.1) / (2 * np.pi * 2)
    assert 1e5 * pressure == pytest.approx(rate * viscosity / permeability * resistance, rel=1e-3)


def test_a_flood_in_sand_and_shale_keeps_its_mass():
    shape = (3, 6, 8)
    sand = np.random.default_rng(0).integers(2, size=shape)
    field = flood.Flood(shape, (5, 10, 10), (3, 3), [(0, 0), (5, 7)], 20, 500, 10)
    result = field(rock.porosity(sand), rock.permeability(sand))
    displaced = np.sum(500 * rock.porosity(sand) * (result.water - flood.CONNATE_WATER))
    assert result.recovered == pytest.approx(displaced, rel=1e-9)
    assert 0.3 < result.recovered / (20 * 500) < 0.9  # water has broken through
    assert result.liquid.sum(axis=1) == pytest.approx(20)
    assert result.water.min() >= 0.2 - 1e-12 and result.water.max() <= 0.8 + 1e-12


def test_over_short_periods_the_adjoint_follows_finite_differences():
    shape, rng = (3, 6, 8), np.random.default_rng(0)
    sand = rng.random(shape).ravel()
    field = flood.Flood(shape, (5, 10, 10), (3, 3), [(0, 0), (5, 7)], 10, 500, 40)
    rocks = np.array([rock.porosity(sand), rock.permeability(sand)])
    errors = np.append(np.full(160, 0.2), 0.05 * field(*rocks).pressure)

    def data(change):
        return np.concatenate([part.ravel() for part in field(*rocks * np.exp(change))[:3]])

    found = adjoint.sensitivities(field, rocks[0], field.history(*rocks), errors)
    # The implicit step smears the breakthrough, on which the porosity acts most.
    for which, slopes, most in zip(np.eye(2)[..., None], found, (0.4, 0.2), strict=True):
        changes = 0.02 * rng.standard_normal((4, sand.size))
        wanted = np.array([data(which * each) - data(-which * each) for each in changes]) / 2
        misses = (changes @ slopes.T - wanted) / errors
        assert np.linalg.norm(misses) < most * np.linalg.norm(wanted / errors)


def test_gassmann_has_its_limits_and_brine_speeds_up_sand():
    assert rock.gassmann(0, 36.0, 2.0, 0.3) == pytest.approx(1 / (0.3 / 2 + 0.7 / 36))
    assert rock.gassmann(10.0, 36.0, 36.0, 0.3) == pytest.approx(36)
    assert rock.gassmann(10.0, 36.0, 1e-9, 0.3) == pytest.approx(10)
    wet = rock.gassmann(10.0, 36.0, 2.0, 0.3)
    assert wet / (36 - wet) == pytest.approx(10 / 26 + 2 / (0.3 * 34))
    assert 1.005 < rock.velocity(1.0, 0.8) / rock.velocity(1.0, 0.2) < 1.1


def test_the_born_field_of_a_small_cell_is_that_of_a_point_scatterer():
    survey = tomography.Tomography((1, 101), (0.2, 0.2), 3000.0)
    k = 2 * np.pi * tomography.FREQUENCIES[0] / 3000
    green = 0.25j * hankel1(0, k * np.hypot(survey.depths - 0.1, 10.1))
    field = survey.born_matrix()[: green.size**2, 50]
    assert field == pytest.approx(k**2 * 0.04 * np.outer(green, green).ravel(), rel=1e-3)


def test_a_point_scatterer_is_imaged_where_it_is():
    survey = reservoir.Forward().tomography
    section = np.full(survey.shape, survey.background)
    assert survey(section) == pytest.approx(section)
    for place in [(4, 9), (1, 3), (8, 15)]:
        scatterer = section.copy()
        scatterer[place] += 100
        image = survey(scatterer) - section
        assert np.unravel_index(image.argmax(), image.shape) == place
        distance = np.hypot(*(np.indices(image.shape) - np.reshape(place, (2, 1, 1))))
        assert np.abs(image[distance > 3]).max() < 0.3 * image.max()


@pytest.fixture(scope="module")
def example():
    return reservoir.example(components=5, scenarios=20)


def test_the_example_honours_its_wells_and_has_five_percent_noise(example):
    truth = example.full.truth.reshape(SHAPE)
    model = example.expand(example.bounds[:, 1]).reshape(SHAPE)
    for row, column in WELLS:
        assert model[:, row, column] == pytest.approx(truth[:, row, column], abs=1e-9)
    clean = example.full.prediction(example.full.truth)
    assert np.std(example.data / clean) == pytest.approx(0.05, rel=0.1)
    assert example.data_table()["kind"][[1, 80, 90]].tolist() == [
        "oil rate SE (m³/day)",
        "injection pressure (bar)",
        "velocity (m/s)",
    ]


def test_a_run_is_saved_loaded_and_shown_as_a_swarm_count(example, tmp_path):
    run = psolab.invert(example, particles=3, iterations=1, ranges="swarm", seed=0)
    run.save(tmp_path / "run.npz")
    loaded = psolab.load(tmp_path / "run.npz")
    assert loaded.problem.misfits(run.x[None]) == pytest.approx(run.fun)

    swarm = run.ensemble(np.inf)
    maps = views.slices(example, Findings(run.x, swarm, options={"layer": 2}))
    sand = example.expand(swarm.models).reshape(3, *SHAPE)[:, 1]
    assert maps[2].layers[0].values == pytest.approx(sand.mean(axis=0))
    assert maps[4].layers[0].values == pytest.approx((sand > 0.5).mean(axis=0))
    assert all("swarm count" in chart.title for chart in maps[2:])
    assert "thousand m³" in example.conclusion(swarm)


@pytest.mark.filterwarnings("ignore::UserWarning")  # so few members cannot be trusted
def test_by_default_a_smoother_follows_and_its_members_are_sand_and_shale(example, monkeypatch):
    monkeypatch.setattr("psolab.inverse.sampling.randomised._MOST_ROUNDS", 1)
    monkeypatch.setattr("psolab.inverse.sampling.randomised._TRIES", 1)
    run = psolab.invert(example, particles=2, iterations=1, size=20, seed=0)
    drawn = example.whole.misfits(example.whole.from_scores(run.sampler.draws[:4]))
    assert run.calibrated.misfits[:4].mean() < 0.8 * drawn.mean()
    sand = example.expand(run.calibrated.models)
    assert np.isin(sand, [0, 1]).mean() > 0.6
    assert np.all(sand.reshape(-1, *SHAPE)[:, :, 0, 0] == example.setup.logs[1])
    maps = views.slices(example, run.findings())
    assert maps[2].layers[0].values == pytest.approx(sand.reshape(-1, *SHAPE)[:, 4].mean(axis=0))
    assert "ensemble smoother" in maps[2].title


def test_the_jacobian_foretells_a_fair_step(example):
    whole, rng = example.whole, np.random.default_rng(0)
    model, *steps = whole.from_scores(rng.standard_normal((5, len(whole.names))))
    both, steps = whole.jacobians(model[None])[0], 0.3 * np.array(steps)
    assert np.abs((both[:, 0] - whole.prediction(model)) / whole.errors).max() < 0.1
    wanted = (whole.predict(model + steps) - whole.predict(model - steps)) / 2 / whole.errors
    misses = steps @ both[:, 1:].T / whole.errors - wanted
    for group in (slice(90), slice(90, None)):
        assert np.linalg.norm(misses[:, group]) < 0.7 * np.linalg.norm(wanted[:, group])


def test_the_multipliers_change_the_flood_and_not_the_oil_in_place(example):
    whole = example.whole
    models = np.zeros((3, len(whole.names)))
    models[1, whole.names.index("permeability")] = models[2, whole.names.index("swept")] = -1
    plain, tight, small = map(reservoir.Forward.split, whole.predict(models))
    sand = example.expand(models[0])
    assert plain.oil == pytest.approx(reservoir.Forward.split(example.full.forward(sand)).oil)
    assert tight.pressure == pytest.approx(np.exp(0.25) * plain.pressure)
    assert small.oil.sum() < 0.95 * plain.oil.sum()
    assert np.ptp(whole.derived["oil_in_place"].function(models)) == pytest.approx(0)


def test_bad_input_is_explained(example):
    logs = np.zeros((5, 10))
    with pytest.raises(ValueError, match="share of sand"):
        example.full.forward(np.full(SHAPE, 2))
    with pytest.raises(ValueError, match="490 data"):
        reservoir.problem([1, 2], 1, logs)
    with pytest.raises(ValueError, match="recode"):
        reservoir.problem(example.data, 1, logs + 2)
    with pytest.raises(ValueError, match="Stack scenarios"):
        reservoir.problem(example.data, 1, logs, scenarios=np.zeros((4, 20, 20)))
