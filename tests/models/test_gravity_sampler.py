"""The sample of a basin: its contrast, its smooth errors, flat floors, and what it exports."""

import io
import json

import numpy as np
import pytest

import psolab
from psolab.cli import main
from psolab.files.readers.gravity.coordinates import Frame
from psolab.files.reports.export import table_files, table_names
from psolab.inverse.launch import prepare
from psolab.models import gravity
from psolab.models.gravity import synthetic
from psolab.models.gravity.member import Member
from psolab.models.gravity.outline import lattice_points
from psolab.models.gravity.prisms import g_z
from psolab.present.answer import answer
from psolab.records import declared

X = np.linspace(0, 12_000, 41)


def anomaly_of(depth_at, density=-500):
    edges = np.linspace(3000, 9000, 201)
    cells = np.column_stack([edges[:-1], edges[1:], np.zeros(200)])
    depths = depth_at(cells[:, :2].mean(axis=1))
    return density * g_z(np.column_stack([X, 0 * X])[:, None], cells, depths).sum(axis=1)


GRABEN = anomaly_of(lambda x: np.minimum(3 * (3000 - np.abs(x - 6000)), 600))
BOWL = anomaly_of(lambda x: 600 * (1 - ((x - 6000) / 3000) ** 2))


def sampled(anomaly=BOWL, density=-500, size=100, **options):
    problem = gravity.problem(X, anomaly, density, **{"cell_size": 200, **options})
    return problem, psolab.sample(problem, size=size, seed=0)


@pytest.fixture(scope="module")
def bowl():
    return sampled()


def test_the_jacobians_follow_the_forward_model():
    problem = gravity.problem(X, BOWL, "exp:-500,2000", cell_size=200, filter=[1, 2, 1])
    prior, rng = problem.sampled.prior, np.random.default_rng(0)
    for flat in (False, True):
        weights = np.zeros(prior.size)
        change = 1e-3 * prior.spreads(prior.scales(flat).centres) * rng.standard_normal(prior.size)
        up, down = (
            prior.floor.anomaly(prior.model(weights + s * change, flat, 1.1)) for s in (1, -1)
        )
        found = 2 * change @ prior.jacobian(weights, flat, 1.1)[0]
        np.testing.assert_allclose(found, up - down, atol=0.05 * np.abs(found).max())


def test_members_match_the_closed_form_where_the_problem_is_linear():
    # A shallow floor far from the ground and from its bounds, under a slab's worth of anomaly.
    problem = gravity.problem(
        X, -4 + 0.3 * np.sin(X / 1500), -500, regional=None, outline=[0, 12e3]
    )
    prior, rng = problem.sampled.prior, np.random.default_rng(0)
    scales = np.log([0.05, 0.2, 1.5, 0.02, 0.01, 0.01, 0.01])
    likeliest = Member(prior, False, scales).fit(np.zeros(prior.size), 1.0, 20)
    jacobian, spreads = prior.jacobian(likeliest.weights, False, 1.0)[0], prior.spreads(scales)
    precision = jacobian @ np.linalg.solve(prior.noise(scales), jacobian.T) + np.diag(spreads**-2.0)
    wanted = np.sqrt(np.diag(np.linalg.inv(precision)))[1:12]  # the mean trades with the level
    drawn = [
        Member(prior, False, scales, rng).fit(likeliest.weights, 1.0).weights for _ in range(400)
    ]
    np.testing.assert_allclose(np.std(drawn, axis=0)[1:12], wanted, rtol=0.15)
    assert np.all(np.abs(np.mean(drawn, axis=0) - likeliest.weights)[1:12] < 0.3 * wanted)


def test_the_contrast_is_drawn_and_its_share_of_the_range_is_said(bowl):
    problem, sample = bowl
    assert sample.interval(0.9, "contrast") == pytest.approx(-500 * np.exp([0.1645, -0.1645]), 0.03)
    logs = np.log([-sample.values("contrast"), sample.values("area")])
    assert np.polyfit(*logs, 1)[0] == pytest.approx(-1.1, abs=0.12)  # Gauss: the mass is known
    assert np.ptp(np.log(sample.interval(0.9, "length"))) > 0.3

    exact, known = sampled(density_error=0)
    assert "contrast" not in exact.quantities and "contrast" not in exact.conclusion(known)
    widths = [np.ptp(each.interval(0.9, "max_depth")) for each in (known, sample)]
    said = int(problem.conclusion(sample).split("causes ")[1].split("%")[0])
    assert said == pytest.approx(100 * (1 - widths[0] / widths[1]), abs=12)
    (chart,) = problem.appraisal_charts(psolab.inverse.ensemble.Findings(calibrated=sample))
    assert sum(len(layer.x) for layer in chart.layers) == len(sample)


def test_a_range_of_contrasts_gives_its_ends():
    _, sample = sampled(density="-300 to -600")
    assert sample.interval(0.9, "contrast") == pytest.approx([-600, -300], rel=0.05)


def test_a_borehole_tightens_and_corrects_the_contrast():
    _, sample = sampled(density=-580, boreholes=[[6000, 595, 605]], size=60)
    low, high = sample.interval(0.9, "contrast")
    assert low < -500 < high and low / high < 1.2  # it was 1.39
    _, sample = sampled(boreholes=[[6000, 100, np.nan]], size=60)
    assert sample.interval(0.9, "contrast") == pytest.approx(-500 * np.exp([0.1645, -0.1645]), 0.04)


def test_a_flat_floor_and_a_smooth_error_do_not_make_a_keel():
    smooth_error = -0.01 * GRABEN.min() * np.cos(X / 900)
    problem, sample = sampled(GRABEN + smooth_error, cell_size=None)
    low, high = sample.interval(0.9, "max_depth")
    middle = sample.median(problem.depths)[problem.cells[:, 1].searchsorted(6000)]
    assert low < 600 < high and middle == pytest.approx(600, rel=0.05)
    assert sample.median("smooth_error") > 0.005 * -GRABEN.min() > sample.median("scatter")
    assert problem.predict(sample.models).shape == (100, 41)
    np.testing.assert_allclose(problem.misfits(sample.models), sample.misfits)


def test_the_best_model_has_no_keel_either():
    problem = gravity.problem(X, GRABEN - 0.01 * GRABEN.min() * np.cos(X / 900), -500)
    run = psolab.invert(problem, particles=20, iterations=5, size=60, seed=0)
    closest = min(run.stages[:-1], key=lambda stage: stage.best_misfit)
    keel = problem.depths(problem.space.to_models(closest.best_position)).max()
    assert problem.depths(run.x).max() < 660 < keel
    assert run.fun == pytest.approx(problem.misfits(run.x[None])[0])
    assert "The best model's misfit" in answer(run, run.findings()).basis


def test_a_shallow_wall_between_cells_does_not_make_the_floor_ring():
    nodes = lattice_points([np.arange(12) + 0.5] * 2)
    stations = 1000 * (nodes + np.random.default_rng(0).uniform(-0.45, 0.45, nodes.shape))
    anomaly = -500 * g_z(np.pad(stations, ((0, 0), (0, 1))), np.r_[2900, 9200, 3100, 8700, 0], 250)
    sample = psolab.sample(gravity.problem(stations, anomaly, -500), size=40, seed=0)
    assert sample.median("max_depth") == pytest.approx(250, rel=0.15)


def test_under_l1_a_stray_station_counts_little(bowl):
    spoilt = BOWL + 0.05 * np.random.default_rng(0).standard_normal(41) - 4 * (X == 6000)
    l1, l2 = (sampled(spoilt, norm=norm, density_error=0) for norm in (1, 2))
    errors = [
        np.abs(s.median(p.depths) - 600)[p.cells[:, 1].searchsorted(6000)] for p, s in (l1, l2)
    ]
    assert errors[0] < 0.6 * errors[1]
    problem, residuals = l1[0], l1[0].predict(l1[1].models[:1])[0] - l1[0].data
    wanted = np.abs(residuals).sum() / np.abs(problem.data).sum()
    assert problem.misfits(l1[1].models[:1])[0] == pytest.approx(wanted)


def test_gravpso2ds_filter_is_a_moving_average_that_ends_at_bedrock(tmp_path):
    np.savetxt(
        sheet := tmp_path / "line.txt", np.column_stack([X, BOWL]), header="distance anomaly"
    )
    (weights := tmp_path / "filter.txt").write_text("%Filter coefficients\n 1.0 2.0 1.0\n")
    options = {"density": -500, "outline": ["3000,5000", "5400,9000"], "cell_size": 200}
    problem = psolab.files.read(
        "gravity", sheet, filter=weights, filter_passes=2, search="cells", **options
    )
    wanted = depths = problem.bounds[: len(problem.cells)].mean(axis=1)
    for _ in range(2):
        parts = np.split(wanted, [10])
        sums = (
            np.convolve(p, [1, 2, 1], "same") / np.convolve(p**0, [1, 2, 1], "same") for p in parts
        )
        wanted = np.concatenate(list(sums))
    np.testing.assert_allclose(problem.depths(np.pad(depths, (0, 2))), wanted)


def test_a_run_goes_on_from_any_step_of_the_sampler():
    problem = gravity.problem(X, BOWL, -500, cell_size=400)
    run, files = prepare(problem, seed=0, particles=10, iterations=2, size=30), []
    for _ in run:
        if run.sampler and run.sampler.generation in (3, 7):
            run.save(file := io.BytesIO())
            files.append(file)
    kept = {name for name in vars(run.sampler) if not name.startswith("_")} - {"rng", "objective"}
    assert kept <= set(declared(type(run.sampler))) and len(files) == 2
    for file in files:
        assert np.array_equal(psolab.load(file).resume().calibrated.models, run.calibrated.models)
    basis = answer(run, run.findings()).basis
    assert "known to 10%" in basis and "approximate" in basis


def test_floors_that_cannot_fit_are_left_out_and_it_is_said():
    with pytest.warns(UserWarning, match="could not fit the data"):
        _, sample = sampled(max_depth=560, density_error=0.3, errors=0.05)
    assert sample.percentiles(95, "contrast") > -700 and sample.median("factor") > 1


@pytest.mark.parametrize("in_degrees", [False, True])
def test_depths_are_exported_as_grids_in_the_stations_coordinates(in_degrees, tmp_path, capsys):
    made = synthetic.valley(0)
    places, names = made["positions"] + [500_000, 4_200_000], "east (m),north (m)"
    if in_degrees:
        places, names = made["positions"] / [81_500, 111_100] + [-0.1, 43], "longitude,latitude"
    table, sheet = np.column_stack([places, made["anomaly"]]), tmp_path / "map.csv"
    np.savetxt(sheet, table, "%.6f", ",", header=f"{names},anomaly (mGal)", comments="")
    flags = "--density -600 --cell-size 700,500 --size 20 --iterations 2 --density-error 5% --json"
    flags += " --components 10"
    assert (
        main(["invert", "gravity", str(sheet), *flags.split(), "--out", str(tmp_path / "a.npz")])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["quantities"]["a1"]["p50"] is not None

    run = psolab.load(tmp_path / "a.npz")
    files, problem = table_files(run.problem, run.findings()), run.problem
    assert list(files) == table_names(problem) and ("depth-p95.prj" in files) == in_degrees
    lines = files["depth-p95.asc"].decode().splitlines()
    _, rows, west, south, side, blank = (float(line.split()[1]) for line in lines[:6])
    cells = problem.full.basin.grid.cell_at(Frame(problem.setup.centre).to_metres(places))
    column, row = ((places - [west, south]) // side).astype(int)[cells >= 0].T
    found = np.loadtxt(lines[6:])[int(rows) - 1 - row, column]
    wanted = run.calibrated.percentiles(95, problem.depths)[cells[cells >= 0]]
    assert blank < 0 and np.mean(np.abs(found - wanted) < 0.1) > 0.8  # but at cells' edges
