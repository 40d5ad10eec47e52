import numpy as np
import pytest

import psolab
from psolab.charts import Line, Raster
from psolab.panels import StabilityPanel
from psolab.panels.stability import maps, words
from psolab.panels.stability.points import COLOURS, HOMES
from psolab.swarm.members import MEMBERS
from psolab.swarm.stagnation import Particle

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PAGES = ["Trajectories", "Moments", "Eigenvalues", "Random φ", "Spring"]


def charts(panel):
    return [plot.chart for plot in panel._page(panel._pages.current).children]


def layer(chart, label):
    return next(layer for layer in chart.layers if layer.label == label)


def in_sight(chart):
    """How many of the chart's coloured vertices lie inside its frame."""
    (left, right), (bottom, top) = chart.limits()
    count = 0
    for shape in chart.layers:
        if shape.colour in COLOURS.values():
            x, y = np.broadcast_arrays(shape.x, shape.y)
            count += np.count_nonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    return count


@pytest.mark.parametrize("member", MEMBERS)
@pytest.mark.parametrize(("dt", "ratio"), [(1.0, 1.0), (1.2, 3.0)])
def test_the_borders_are_where_the_radii_reach_one(member, dt, ratio):
    chart = maps.stability_map(member, dt, ratio)
    (left, right), (_, top) = chart.limits()
    radii = {
        "1st-order border": lambda *at: psolab.first_order_radius(member, *at, dt),
        "2nd-order border": lambda *at: psolab.second_order_radius(member, *at, dt, ratio),
    }
    for label, radius in radii.items():
        line = layer(chart, label)
        seen = (line.x > left) & (line.x < right) & (line.y > 0) & (line.y < top)
        assert seen.sum() > 10
        np.testing.assert_allclose(radius(line.x[seen], line.y[seen]), 1, atol=1e-3)


@pytest.mark.parametrize("name", maps.LAYERS)
def test_each_layer_holds_its_value_at_the_right_place(name):
    raster = maps.stability_map("GPSO", layer=name).layers[0]
    left, right, _, top = raster.extent
    side = len(raster.values)
    value = raster.values[int(1.494 / top * side), int((0.729 - left) / (right - left) * side)]
    expected = dict(zip(maps.LAYERS, (0.854, 0.943, 0.91, 0.228, 0), strict=True))
    assert value == pytest.approx(expected[name], abs=0.03)


@pytest.mark.parametrize(
    ("particle", "fate", "opening"),
    [
        (Particle("GPSO", 0.729, 1.494), "converges", "Stable"),
        (Particle("GPSO", 0.729, 2.0), "explores", "Explores"),
        (Particle("GPSO", 0.9, 3.5), "explores", "Explores wildly"),
        (Particle("GPSO", 0.2, 3.5), "explodes", "Unstable"),
        (Particle("GPSO", -0.2, 1.7), "bursts", "Unstable on average"),
        (Particle("GPSO", 1.0, 1.0), "explodes", "Unstable"),
        (Particle("GPSO", 0.5, 0.0), "drifts", "Drifts"),
        (Particle("RR", 3.0, 4.5), "converges", "Converges path by path"),
        (Particle("RR", 5.0, 2.0), "explodes", "Unstable"),
    ],
)
def test_the_verdict(particle, fate, opening):
    assert words.fate(particle) == fate
    assert words.verdict(particle).startswith(opening)
    careful = psolab.growth_rate(particle.member, particle.omega, particle.phi)
    assert words.rates(particle).growth == pytest.approx(careful, abs=0.015)


def test_every_member_opens_on_a_point_that_converges():
    assert {words.fate(Particle(member, *HOMES[member])) for member in MEMBERS} == {"converges"}


def test_the_random_numbers_stay_the_same_while_dragging():
    panel = StabilityPanel(omega=0.5, phi=1.2)
    before = layer(charts(panel)[0], "24 paths").y
    panel._dragged("A", 0.502, 1.2)
    assert 0 < np.abs(layer(charts(panel)[0], "24 paths").y - before).max() < 0.05
    assert panel._points.omega.value == 0.502
    panel._reseed()
    assert np.abs(layer(charts(panel)[0], "24 paths").y - before).max() > 0.5


@pytest.mark.parametrize("member", MEMBERS)
def test_no_corner_of_the_map_gives_an_empty_plot_or_a_warning(member):
    panel = StabilityPanel(member, gap=0.5, dt=2.0 if member == "GPSO" else 1.0)
    left, right, _, top = maps.window(member)
    for page in PAGES:
        panel._pages.turn_to(page)
        for place in [(left, top), (right, top), (right, 0.0), (1.0, 0.0), (2.0, 0.01)]:
            panel._dragged("A", *place)
            assert "nan" not in panel._words.value
            assert in_sight(charts(panel)[0]) >= 2, (page, place)


def test_each_point_has_its_colour_in_every_plot():
    panel = StabilityPanel(omega=[0.5, 0.7], phi=1.5)
    panel._points.add()
    for page in PAGES:
        panel._pages.turn_to(page)
        for chart in charts(panel):
            assert {shape.colour for shape in chart.layers} >= {COLOURS[key] for key in "ABC"}
    panel._points._letters.value = "A"
    panel._points.remove()
    assert {point.colour for point in panel._scene().points} == {COLOURS["B"], COLOURS["C"]}
    assert COLOURS["A"] not in {shape.colour for shape in charts(panel)[0].layers}


def test_typing_moves_the_point_and_the_map_makes_room():
    panel = StabilityPanel()
    panel._points.phi.value = 9.0
    assert "explodes" in panel._words.value
    assert panel._map.chart.limits()[1][1] >= 9
    panel._points.omega.value = 1e6
    assert "off the map" in panel._error.value
    assert panel._points.places == {"A": (0.729, 9.0)}
    panel._go_to.value = "Carlisle and Dozier"
    assert panel._scene().particle.accelerations == pytest.approx((0.948, 2.041))


def test_rr_shows_its_growth_rate_and_says_why():
    panel = StabilityPanel()
    panel._member.value = "RR"
    assert panel._map.chart.layers[0].label == maps.GROWTH
    assert "infinite" in panel._note.value
    panel._dragged("A", 5.0, 10.0)
    panel._member.value = "CC"
    assert panel._map.chart.layers[0].label == maps.SECOND
    assert panel._points.places["A"] == HOMES["CC"]


def test_five_members_follow_the_layer_and_the_point():
    panel = StabilityPanel(omega=0.5, phi=2.3, layer="first", page="five")
    assert "converges under CC, CP, RR" in panel._words.value
    shown = {name: plot.chart for name, plot in panel._page("Five members")._maps.items()}
    assert [chart.title for chart in shown.values()] == list(MEMBERS)
    for member, chart in shown.items():
        left, right, _, top = maps.window(member)
        radius = psolab.first_order_radius(member, left + (right - left) / 128, top / 128)
        assert chart.layers[0].values[0, 0] == pytest.approx(radius)


def test_a_measured_map_is_best_where_paths_converge_and_is_kept():
    panel = StabilityPanel(page="Measured map", function="Sphere", dimension=4)
    page = panel._page("Measured map")
    page._side.value, page._runs.value, page._iterations.value = 25, 1, 60
    page._player.play()
    raster, *lines = page._map.chart.layers
    assert isinstance(raster, Raster) and all(isinstance(line, Line) for line in lines)
    measured = page._kept[page._plan]
    rows, columns = np.nonzero(raster.values < -6)
    assert len(rows) > 10
    assert psolab.growth_rate("GPSO", measured.omega[columns], measured.phi[rows]).max() < 1
    assert "best 5%" in panel._words.value

    panel._member.value = "CP"
    assert "Press Measure" in panel._words.value
    panel._member.value = "GPSO"
    np.testing.assert_array_equal(page._map.chart.layers[0].values, raster.values)
    page._player.reset()
    assert "Press Measure" in panel._words.value
    assert not panel._error.value


@pytest.mark.parametrize(
    ("keywords", "cure"),
    [
        ({"member": "XY"}, "choose one of GPSO"),
        ({"page": "M"}, "choose one of Trajectories"),
        ({"layer": "red"}, "choose one of First-order"),
        ({"dt": 0}, "dt must be from 0.05 to 2"),
        ({"phi": -1}, "off the map"),
        ({"omega": np.nan}, "off the map"),
        ({"omega": [0, 0.1], "phi": [1, 1, 1]}, "as many omega as phi"),
        ({"omega": np.zeros(6)}, "from 1 to 5 points"),
        ({"function": "Banana"}, "choose one of Sphere"),
    ],
)
def test_bad_keywords_name_their_cure(keywords, cure):
    with pytest.raises(ValueError, match=cure):
        StabilityPanel(**keywords)
