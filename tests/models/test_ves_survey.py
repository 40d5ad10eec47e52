"""Soundings on a map and along a line, and what a survey makes of their runs."""

import csv
import json
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
from scipy.integrate import quad

import psolab
from psolab.charts import Line, Points
from psolab.files.reports.survey import survey_csv, survey_geojson
from psolab.inverse import side_by_side
from psolab.inverse.launch import prepare
from psolab.models import ves
from psolab.models.ves.layout import Layout, shortest_path
from psolab.models.ves.places import Place

AB2 = np.geomspace(1, 100, 10)
QUICK = {"particles": 30, "iterations": 6, "size": 200, "seed": 0}
RADIUS, SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84


def sounding(*ground, **more):
    return ves.problem(AB2, None, ves.Forward(AB2)(*ground), layers=2, **more)


@pytest.fixture(scope="module")
def runs():
    grounds = {"A": ([100, 3], [8]), "B": ([100, 3], [20]), "=C": ([100, 900], [5])}
    return {name: psolab.invert(sounding(*each), **QUICK) for name, each in grounds.items()}


def laid_out(*places, **choices):
    return Layout(dict(zip("ABCDEFG", map(Place.of, places), strict=False)), **choices)


def grid(*points):
    return [{"east": east, "north": north} for east, north in points]


def meridian_arc(start, end):
    def radius(latitude):
        return RADIUS * (1 - SQUARED) / (1 - SQUARED * np.sin(latitude) ** 2) ** 1.5

    return quad(radius, *np.radians([start, end]))[0]


def test_degrees_give_true_distances_in_the_order_of_the_ground():
    layout = laid_out(*({"longitude": 179.9, "latitude": at} for at in (50, 50.02, 50.005)))
    assert layout.order == [0, 2, 1]
    expected = [0, meridian_arc(50, 50.02), meridian_arc(50, 50.005)]
    np.testing.assert_allclose(layout.distances, expected, atol=0.01)
    assert "from A to B, heading 0°" in layout.remarks[0]


@pytest.mark.parametrize(
    ("crs", "latitude"), [("UTM 30N", 9.5), ("30P", 9.5), ("32730", -20), ("zone 30 south", -20)]
)
def test_a_zones_central_meridian_is_where_its_definition_puts_it(crs, latitude):
    north = 0.9996 * meridian_arc(0, latitude) % 1e7
    layout = laid_out(*grid((500_000, north), (500_300, north + 400)), crs=crs)
    np.testing.assert_allclose(layout.degrees[0], [-3, latitude], atol=1e-8)
    assert layout.distances.tolist() == [0, 500]


def test_grids_in_feet_or_stretched_still_give_metres():
    feet = laid_out(*grid((6_000_000, 2_100_000), (6_001_000, 2_100_000)), crs="EPSG:2227")
    assert feet.distances[1] == pytest.approx(304.8, abs=0.01)
    web = laid_out(*grid((0, 8_399_738), (1000, 8_399_738)), crs="EPSG:3857")  # at 60° north
    assert web.distances[1] == pytest.approx(500, rel=0.005)


@pytest.mark.parametrize(
    ("points", "crs", "need"),
    [
        ([(500, 600), (700, 600)], None, "Name the system"),
        ([(1_052_400, 512_300), (1_052_500, 512_300)], "30N", "not swapped"),
        ([(512_300, 4e6), (512_400, 4e6)], "UTM 50S", "50 south or 50 north"),
        ([(-5.61, 9.52), (-5.62, 9.53)], "30N", "If they are degrees"),
    ],
)
def test_metres_are_never_passed_off_as_degrees(points, crs, need):
    layout = laid_out(*grid(*points), crs=crs)
    assert need in layout.why_no_degrees and np.isnan(layout.degrees).all()


@pytest.mark.parametrize("crs", ["UTM 30", "UTM 61N", "local", "Atlantis UTM 30N", "EPSG:5773"])
def test_an_unknown_system_is_refused(crs):
    with pytest.raises(ValueError, match="give"):
        laid_out({}, crs=crs)


def test_another_datum_is_shifted():
    points = grid((500_000, 9_800_000), (500_100, 9_800_000))
    old, new = (laid_out(*points, crs=f"{datum} UTM 37M").degrees[0] for datum in ("Arc1960", ""))
    assert 250 < 111_000 * np.linalg.norm(old - new) < 350


def test_scattered_soundings_get_a_stated_line():
    points = np.array([(0, 0), (300, 310), (100, 0), (0, 300), (290, 0), (140, 330)])
    layout = laid_out(*grid(*points))
    assert "not in line" in layout.remarks[0]
    lengths = [np.hypot(*np.diff(points[list(p)], axis=0).T).sum() for p in permutations(range(6))]
    assert np.nanmax(layout.distances) == pytest.approx(min(lengths))
    assert sorted(shortest_path(points)) == list(range(6))
    chosen = laid_out(*grid(*points), line=["d", "A", "C"])
    assert chosen.order == [3, 0, 2] and chosen.distances[chosen.order].tolist() == [0, 300, 400]
    with pytest.raises(ValueError, match="no sounding"):
        laid_out(*grid(*points), line=["A", "Z"])


@pytest.mark.parametrize(
    ("places", "said"),
    [
        ([{}, {}], "No places are known, so the soundings are evenly spaced"),
        ([{"chainage": 0}, {"chainage": 0}], "evenly spaced"),
        ([{"chainage": 0}, {}, {"chainage": 9}], "Left off the section, for want of a chainage: B"),
        ([{"height": 3}, {}], "no height for B, so depths are below"),
        ([{"east": 3}, {}], "Only one of two coordinates is known for A"),
        ([{"chainage": at} for at in (0, 50, 50)], "drawn side by side: B and C"),
        ([{"chainage": at} for at in (0, 50, 90, 9000)], "C and D are 8910 m apart"),
    ],
)
def test_nothing_about_a_place_is_guessed_in_silence(places, said):
    assert said in " ".join(laid_out(*places).remarks)


PLACES = {
    "A": {"east": 500_000, "north": 1_000_000, "height": 10},
    "B": {"east": 500_060, "north": 1_000_080, "height": 30},
    "=C": {"east": 501_200, "north": 1_001_600, "height": 20},
}


def test_the_section_is_at_true_distances_and_elevations(runs):
    section = ves.Section(runs, PLACES)
    image, *marks = section.chart().layers

    def pixel(x, elevation):
        left, right, low, high = image.extent
        shares = (elevation - low) / (high - low), (x - left) / (right - left)
        at = tuple((np.array(shares) * image.values.shape).astype(int))
        return image.values[at], image.pixels()[at][3]

    assert pixel(0, 6) == (pytest.approx(100, rel=0.1), 255)
    assert pixel(0, -4) == (pytest.approx(3, rel=0.2), 255)
    assert pixel(100, 15)[0] == pytest.approx(100, rel=0.1)
    assert pixel(2000, 10)[0] == pytest.approx(900, rel=0.2)
    assert pixel(0, 12)[1] == pixel(300, 0)[1] == pixel(1800, 0)[1] == 0  # air, and unseen ground
    assert 0 < pixel(0, 10 - 1.1 * section.columns["A"].sight)[1] < 128
    [bars] = [mark for mark in marks if isinstance(mark, Line) and "salt" in mark.label]
    ranges = [runs[name].calibrated.interval(0.9, "salt_water_depth") for name in "AB"]
    np.testing.assert_allclose(bars.y, [[10], [30]] - np.array(ranges))
    assert bars.x[:, 0].tolist() == [0, 100]
    assert ves.Section(runs, PLACES, depth=25).chart().y.limits[0] == -15


def test_the_map_has_medians_ranges_and_absences(runs):
    section = ves.Section(runs, PLACES)
    ring, disc, dot, absent = (each for each in section.map().layers if isinstance(each, Points))
    expected = runs["B"].calibrated.percentiles([5, 50, 95], "salt_water_depth")
    np.testing.assert_allclose([each.values[1] for each in (dot, disc, ring)], expected)
    assert np.isfinite([disc.x, absent.x]).tolist() == [[True, True, False], [False, False, True]]
    assert "likely under 2 of 3" in section.conclusion()
    assert "1 of 3" in ves.Section(runs, quantity="bedrock_depth").conclusion()


@pytest.mark.parametrize("quantity", ["aquifer_thickness", "investigation_depth", None])
@pytest.mark.parametrize("places", [{}, PLACES, {"A": {"chainage": 5}, "B": {"chainage": 90}}])
def test_every_quantity_can_be_drawn_with_any_places(runs, quantity, places):
    section = ves.Section(runs, places, quantity=quantity, failed={"D": "It is flat."})
    assert all(np.isfinite(chart.limits()).all() for chart in (section.chart(), section.map()))
    assert section.summary()["Sounding"].tolist() == ["A", "B", "=C", "D"]
    assert "No result for D" in section.remarks[0]


def test_the_table_as_csv_and_geojson(runs):
    with pytest.raises(ValueError, match="Name the system"):
        survey_geojson(ves.Section(runs, PLACES))
    section = ves.Section(runs, PLACES, crs="30N", failed={"D": "It is flat."})
    first, _, third, failed = json.loads(survey_geojson(section))["features"]
    longitude, latitude = first["geometry"]["coordinates"]
    assert (longitude, 0.9996 * meridian_arc(0, latitude)) == pytest.approx((-3, 1e6), abs=0.02)
    assert first["properties"]["Elevation of salt water, median (m)"] == pytest.approx(2, abs=0.5)
    assert third["properties"]["Sounding"] == "=C"
    assert third["properties"]["Depth to salt water, median (m)"] is None
    assert failed["geometry"] is None and "It is flat" in failed["properties"]["Cautions"]
    rows = list(csv.DictReader(survey_csv(section).decode("utf-8-sig").splitlines()))
    assert [row["Sounding"] for row in rows] == ["A", "B", "'=C", "D"]
    assert float(rows[0]["Latitude (°)"]) == latitude


def test_a_run_that_raises_or_is_lost_costs_no_other(runs, monkeypatch):
    take_turn = side_by_side._take_turn

    def troubled(run, _):
        if trouble := {1: ZeroDivisionError(), 2: BrokenExecutor()}.get(run.seed):
            raise trouble
        return take_turn(run, 0)

    monkeypatch.setattr(side_by_side, "_take_turn", troubled)
    new = {str(seed): prepare(runs["A"].problem, **QUICK | {"seed": seed}) for seed in (1, 2, 0)}
    with ThreadPoolExecutor(2) as pool:
        together = side_by_side.SideBySide(new, pool)
        assert sorted(name for ended in together for name in ended) == ["0", "1", "2"]
    assert together.failed == {"1": "ZeroDivisionError()", "2": side_by_side.LOST}
    np.testing.assert_array_equal(together.runs["0"].calibrated.models, runs["A"].calibrated.models)
