"""Soundings' places, in the layouts that people keep."""

import io

import openpyxl
import pytest

from psolab.files import ReadError, Source, soundings
from psolab.files.readers.ves.place_cells import system_in, typed_coordinate
from psolab.files.readers.ves.place_lists import read_places

CURVE = [(1.5, 90), (3, 70), (10, 30), (30, 12)]
BLOCK = "AB/2,rhoa\n" + "".join(f"{ab2},{rhoa}\n" for ab2, rhoa in CURVE)
WIDE = "".join(f"{ab2},{rhoa},{2 * rhoa}\n" for ab2, rhoa in CURVE)
GRID = [
    {"east": 512300, "north": 1052400, "height": 35.5},
    {"east": 512420, "north": 1052450, "height": 31},
]
CHAINED = [{"chainage": 0, "height": 35.5}, {"chainage": 1250, "height": 31}]
DEGREES = [{"longitude": -5.6125, "latitude": 9.52}, {"longitude": -5.6, "latitude": 9.525}]
LIST = "Station,Easting,Northing,Elevation\nVES-01,512300,1052400,35.5\nVES-02,512420,1052450,31\n"


def long(header, first, second, every_row=True):
    rows = [
        f"{name},{cells if every_row or ab2 == 1.5 else ',' * cells.count(',')},{ab2},{rhoa}"
        for name, cells in (("VES 1", first), ("VES 2", second))
        for ab2, rhoa in CURVE
    ]
    return "\n".join([f"sounding,{header},AB/2,rhoa", *rows]) + "\n"


def blocks(first, second):
    return f"VES 1\n{first}\n{BLOCK}\nVES 2\n{second}\n{BLOCK}"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([float(c) if c.replace(".", "").isdecimal() else c for c in cells])
    book.save(file := io.BytesIO())
    return Source("survey.xlsx", file.getvalue())


def read(text):
    return soundings.read_all(Source.from_text(text) if isinstance(text, str) else text)


LAYOUTS = {
    "columns": (long("X,Y,Z", "512300,1052400,35.5", "512420,1052450,31"), GRID),
    "first rows": (long("E,N,RL (masl)", "512300,1052400,35.5", "512420,1052450,31", False), GRID),
    "an odd space": (long("x,z", "0,35.5", "1250,31").replace(" ", "\xa0", 1), CHAINED),
    "kilometres": (long("x (km),height", "0,35.5", "1.25,31"), CHAINED),
    "stakes": (long("Chainage,Elev.", "0+000,35.5", "1+250,31"), CHAINED),
    "minutes": (long("Lat,Long", "9°31'12\"N,5°36'45\"W", "N 9 31.5,5.6W"), DEGREES),
    "side in the header": (long("Lat (°N),Long (°W)", "9.52,5.6125", "9.525,5.6"), DEGREES),
    "rows above": ("Chainage,0,1250\nHeight,35.5,31\nAB/2,VES 1,VES 2\n" + WIDE, CHAINED),
    "rows under": ("AB/2,VES 1,VES 2\nChainage,0,1250\nHeight,35.5,31\n" + WIDE, CHAINED),
    "rows below": ("AB/2,VES 1,VES 2\n" + WIDE + "lon,-5.6125,-5.6\nlat,9.52,9.525", DEGREES),
    "lines": (
        blocks(
            "Easting: 512300 Northing: 1052400\nElevation: 35.5 m",
            "X = 512420; Y = 1052450; Z = 31",
        ),
        GRID,
    ),
    "labels in cells": (
        blocks("Chainage,0\nHeight (m),35.5", "Chainage:,1250,Height:,31"),
        CHAINED,
    ),
    "a line of degrees": (
        blocks("GPS: 9°31'12\"N 5°36'45\"W", "Latitude: 9.525, Longitude: -5.6"),
        DEGREES,
    ),
    "spaced minutes and spelled sides": (
        blocks("Lat: N 09 31 12\nLong: 005 36 45 W", "Position: 9.525 North 5.600 West"),
        DEGREES,
    ),
    "commas within numbers": (
        blocks("Latitude: 9,52\nLongitude: -5,6125", "Latitude: 9,5250 Longitude: W 5,6"),
        DEGREES,
    ),
    "sides for labels": (
        blocks("512300 mE 1052400 mN\nRL 35.5", "E 512420 N 1052450, elev. 31 masl"),
        GRID,
    ),
    "a list above": (LIST + "\nAB/2,VES 1,VES 2\n" + WIDE, GRID),
    "a list below": (long("MN/2", "0.5", "0.5") + "\n" + LIST, GRID),
    "a sheet of places": (workbook(Places=LIST, VES1=BLOCK, VES2=BLOCK), GRID),
    "a form on each sheet": (
        workbook(
            VES1="Easting,Northing,Elevation\n512300,1052400,35.5\n\n" + BLOCK,
            VES2="Easting,512420\nNorthing,1052450\nAltitude,31\n" + BLOCK,
        ),
        GRID,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sheet_gives_its_places_and_its_readings(layout):
    text, expected = LAYOUTS[layout]
    found = read(text)
    assert [each.place.known() for each in found] == [pytest.approx(each) for each in expected]
    assert [each.name.replace(" ", "") for each in found] == ["VES1", "VES2"]
    for each in found:
        assert each.ab2.tolist() == [1.5, 3, 10, 30]
        assert not any(text.startswith(("Did not", "Check")) for text in each.remarks)


def test_a_line_of_coordinates_does_not_become_a_soundings_name():
    text = blocks("Chainage: 0", "Chainage: 50").replace("VES 1", "Farm").replace("VES 2", "School")
    assert [each.name for each in read(text)] == ["Farm", "School"]


def test_the_centres_of_electrodes_are_chainages():
    rows = [f"{x - a},{x + a},{x - 0.5},{x + 0.5},{rho}" for x in (0, 250) for a, rho in CURVE]
    assert [each.place.chainage for each in read("\n".join(["A,B,M,N,rhoa", *rows]))] == [0, 250]


@pytest.mark.parametrize(
    "text",
    [
        "Borehole 20 m east of the school, distance to the river 300 m\n" + BLOCK,
        "Water table elevation: 31\nPosition: 512300 1052400\n" + BLOCK,
        "Electrode distance: 5 m\nn = 4\n" + BLOCK,
        "AB/2,rhoa,x\n" + "".join(f"{ab2},{rhoa},{2 * ab2}\n" for ab2, rhoa in CURVE),
        "Easting: 5000\nNorthing: 7000\nAB/2,VES 1,VES 2\n" + WIDE,
    ],
)
def test_what_is_no_soundings_place_is_not_taken_for_one(text):
    assert not any(each.place.known() for each in read(text))


def test_a_place_that_cannot_be_read_is_said_and_spoils_no_sounding():
    first, second = read(long("lon,lat", "512300,1052400", "-5.6,9.5"))
    assert not first.place.known() and "row 2: A longitude of 512300" in first.place.remarks[0]
    assert second.place.latitude == 9.5


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LIST, GRID),
        ("name\tchainage\nves 2\t1250\nves 1\t0", [{"chainage": 0}, {"chainage": 1250}]),
        ("No;Progresiva (km);Cota\n1;0;35,5\n2;1,25;31", CHAINED),
        ("Sounding Chainage (m) Height (m)\nVES 1 0 35.5\nVES 2 1250 31", CHAINED),
        ("VES,Chainage,Height\n,km,m\nVES1,0,35.5\nVES9,7,7\nVES2,1.25,31", CHAINED),
        ("Site\tLat\tLon\nVES1\t9°31'12\"N\t5°36'45\"W\nVES2\t9°31.5'N\t5°36'W", DEGREES),
        ("longitude,latitude\n-5.6125,9.52\n-5.6,9.525", DEGREES),
    ],
)
def test_a_table_of_places(text, expected):
    found = read_places(Source.from_text(text), ["VES 1", "VES 2"])
    assert [found[name].known() for name in sorted(found)] == [pytest.approx(e) for e in expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,1,2\nB,3,4", "no table of places"),
        ("name,x,y\nP,1,2\nQ,3,4", "none of its names"),
        ("name,x,y\nA,1,2\nA,3,4", 'row 3: "A" has a second place'),
        ("x,y\n1,2\n3,4\n5,6", "3 places have no names"),
        ("name,x,y\nA,1,2\nB,3o0,4", 'row 3: "3o0" is not the easting'),
        ("name,lat,lon\nA,9°75'N,5°W", "is not the latitude"),
        ("name,lat,lon\nA,5°W,9°N", "is not the l"),
        ("name,lat,lon\nA,9,52,5,61", "more numbers than there are headers"),
    ],
)
def test_a_bad_table_of_places_is_refused(text, message):
    with pytest.raises(ReadError, match=message):
        read_places(Source.from_text(text), ["A", "B"])


def test_the_system_is_read_where_the_sheet_names_it():
    for header, cells in ("Easting (UTM 30N),Northing (UTM 30N)", "5,6"), ("X,Y,Zone", "5,6,30N"):
        place = read(long(header, cells, cells))[1].place
        assert (place.east, place.north, place.crs) == (5, 6, "UTM 30N")
    assert system_in("Arc 1960, UTM zone 36 south") == "Arc 1960 UTM 36 south"
    assert system_in("Datum: Leigon, UTM 30N") == "Leigon UTM 30N"
    assert system_in("Grid EPSG 27700") == "EPSG:27700"
    assert system_in("Fracture zone 2 near the well") == ""


def test_typed_cells():
    assert typed_coordinate("12,5", "height") == 12.5
    assert typed_coordinate("1+250", "chainage") == 1250
    assert typed_coordinate("-0°30'", "latitude") == -0.5
    assert typed_coordinate(" ", "east") is None
