"""`psolab invert ves FILE --all`, with places."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import psolab
from psolab.inverse import side_by_side
from psolab.inverse.run import Run

HOSTILE = "<i>$B$"


def test_a_survey_gives_a_report_a_table_and_points(invert, soundings):
    soundings("many.csv", ["A", HOSTILE])
    Path("gps.txt").write_text(f"name;E;N;Z\n{HOSTILE};500300;1000400;7,5\nA;500000;1000000;9")
    outputs = "--report r.html --csv t.csv --geojson p.json"
    status, text, errors = invert(f"ves many.csv --all --places gps.txt --crs 30N {outputs}")
    assert status == 0 and "likely under 2 of 2" in text and "runs 500 m from A" in errors
    page = Path("r.html").read_text("utf-8")
    assert page.count("<img") == 6 and "<i>" not in page and "<h2>&lt;i&gt;$B$</h2>" in page
    second = json.loads(Path("p.json").read_text("utf-8"))["features"][1]["properties"]
    assert (second["Sounding"], second["Height (m)"], second["Distance (m)"]) == (HOSTILE, 7.5, 500)
    assert len(Path("t.csv").read_text("utf-8-sig").splitlines()) == 3


def test_a_sounding_that_travels_between_workers_ends_as_it_would_alone(
    invert, soundings, monkeypatch
):
    monkeypatch.setattr(side_by_side, "_LONGEST_TURN", 0.05)
    soundings("many.csv", "AB", noisy="B")
    assert invert("ves many.csv --all --workers 2 --layers free --out all.npz")[0] == 0
    assert invert("ves many.csv --sounding B --layers free --out alone.npz")[0] == 0
    together, alone = (psolab.load(name).calibrated for name in ("all-b.npz", "alone.npz"))
    np.testing.assert_array_equal(together.models, alone.models)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the workers must inherit the fault")
def test_a_sounding_that_ends_its_worker_loses_no_other(invert, soundings, monkeypatch):
    step, home = Run.__next__, os.getpid()

    def step_or_die(run):
        if run.problem.title.endswith("B") and os.getpid() != home:
            os._exit(1)
        return step(run)

    monkeypatch.setattr(Run, "__next__", step_or_die)
    soundings("many.csv", "ABC")
    status, text, _ = invert("ves many.csv --all --workers 2 --json")
    assert status == 1 and list(json.loads(text)["runs"]) == ["A", "C"]


def test_ctrl_c_keeps_the_runs_so_far(invert, soundings, monkeypatch):
    def interrupt_in_the_second(_, status):
        if status()[0] > 0.5:
            raise KeyboardInterrupt

    monkeypatch.setattr("psolab.inverse.progress.Progress.show", interrupt_in_the_second)
    monkeypatch.setattr(side_by_side, "_POLL_SECONDS", 0)
    soundings("many.csv", "AB")
    status, _, errors = invert("ves many.csv --all --workers 1 --out r.npz")
    assert status == 130 and "1 of 2 done" in errors
    assert [psolab.load(f"r-{name}.npz").stage for name in "ab"] == ["done", "search"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--places gps.csv", "add --all"),
        ("--all --geojson p.json", "Give the soundings a longitude"),
        ("--all --places gps.csv --geojson p.json", "Name the system"),
        ("--all --places gps.csv --csv gps.csv", "over the input"),
        ("--all --line A,Z", "no sounding"),
        ("--all --crs moon", "not a known coordinate system"),
        ("--all --down-to -5", "positive number"),
    ],
)
def test_a_slip_is_said_before_any_run(invert, soundings, monkeypatch, flags, message):
    monkeypatch.delattr(Run, "__next__")
    soundings("many.csv", "AB")
    Path("gps.csv").write_text("name,x,y\nA,100,200\nB,400,600")
    status, _, errors = invert(f"ves many.csv {flags}")
    assert status == 2 and message in errors
