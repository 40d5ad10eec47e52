"""Run files of format version 1 open whole, give the numbers that they gave, and go on.

version-1/released.json holds what the release that wrote them gave. Neither it nor the files are
ever written again: a failure here is a fault of the reader. Only public names are used.
"""

import importlib.util
import json
import re
from html import escape
from pathlib import Path

import ipywidgets
import numpy as np
import pytest

import psolab

FOLDER = Path(__file__).with_name("version-1")
RECORD = json.loads((FOLDER / "released.json").read_text())
_spec = importlib.util.spec_from_file_location("version_1_observe", FOLDER / "observe.py")
observe = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(observe)

# What is stored comes back to the last digits. What is computed again may pass through another
# BLAS, and a polish magnifies that by taking differences.
STORED, RECOMPUTED, POLISHED = 1e-9, 1e-4, 2e-2
DERIVED = ("tolerance", "errors", "truth", "count", "wide count", "calibrated")
# Its sampler had not begun, so how that starts is for the present release to say.
BETWEEN_STAGES = "vti-after-peak.npz"
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
SLOW = ("aquifer.npz", "gravity.npz", "reservoir.npz")

PANELS = {
    "command-gravity.npz": "GravityPanel",
    "command-mt-profile.npz": "MtProfilePanel",
    "command-mt.npz": "MtPanel",
    "command-ves.npz": "VesPanel",
    "command-vti.npz": "VtiPanel",
    "gravity-map-finished.npz": "GravityPanel",
    "gravity-profile-cells.npz": "GravityPanel",
    "layer-by-layer.npz": "VtiPanel",
    "metropolis.npz": "InversionPanel",
    "mt-smooth-finished.npz": "MtPanel",
    "own-problem-finished.npz": "InversionPanel",
    "reservoir.npz": "ReservoirPanel",
    "ves-field-finished.npz": "VesPanel",
}


def differences(seen, recorded, rel, where):
    if isinstance(recorded, dict) and isinstance(seen, dict):
        for key, value in recorded.items():
            yield from differences(seen.get(key), value, rel, f"{where}, {key}")
    elif isinstance(recorded, list) and isinstance(seen, list) and len(seen) == len(recorded):
        for index, pair in enumerate(zip(seen, recorded, strict=True)):
            yield from differences(*pair, rel, f"{where}[{index}]")
    elif seen != (pytest.approx(recorded, rel, 1e-9) if isinstance(recorded, float) else recorded):
        yield f"{where}: {seen!r:.300}, and was {recorded!r:.300}"


def first_sentence(text):
    return text.split(". ")[0].removesuffix(".")


def says_the_same(seen, recorded):
    """The same words, and the same numbers but for rounding: ranges now have one precision."""
    if "This assumes exactly" in seen:
        # Layered ground is now described, and its number of layers owned up to, after this.
        seen, recorded = first_sentence(seen), first_sentence(recorded)
    numbers = zip(NUMBER.findall(seen), NUMBER.findall(recorded), strict=False)
    return NUMBER.sub("#", seen) == NUMBER.sub("#", recorded) and all(
        abs(float(new) - float(old)) <= (last_digit(new) + last_digit(old)) / 2
        for new, old in numbers
    )


def last_digit(number):
    """What it is worth. Zeros that end a whole number count only among its first two digits."""
    whole, _, decimals = number.lstrip("-").partition(".")
    return 0.1 ** len(decimals) if decimals else 10 ** (len(whole[2:]) - len(whole[2:].rstrip("0")))


def sentence_of(run):
    return run.problem.conclusion(run.calibrated)


def compare(seen, entry, keys):
    recorded, found = entry["shown"] | entry["computed"], []
    for key in keys:
        rel = RECOMPUTED if key in DERIVED or key in entry["computed"] else STORED
        if key.startswith("next") and recorded["stage"] == "polish":
            if key in ("next nfev", "next stage"):
                continue  # rounding decides when a polish has converged
            rel = POLISHED
        if key == "sentence" and seen[key] and says_the_same(seen[key], recorded[key]):
            continue
        found += differences(seen[key], recorded[key], rel, key)
    return found


def sound(seen, entry, way):
    return [key for key in seen if key not in entry["faults"].get(way, ())]


def test_every_file_has_a_record():
    assert sorted(path.name for path in FOLDER.glob("*.npz")) == sorted(RECORD)


@pytest.mark.parametrize("name", RECORD)
def test_a_file_gives_what_it_gave_and_goes_on(name):
    entry, run = RECORD[name], observe.load(name)
    seen = observe.shown(run, entry["asked"]) | observe.computed(run, entry["asked"])
    assert seen.keys() == (entry["shown"] | entry["computed"]).keys()
    if name == BETWEEN_STAGES:
        seen = {key: value for key, value in seen.items() if not key.startswith("next")}
    assert compare(seen, entry, sound(seen, entry, "whole")) == []


@pytest.mark.parametrize("name", observe.OWN_CODE)
def test_a_run_of_the_users_own_code_shows_without_it(name):
    entry = RECORD[name]
    seen = observe.shown(psolab.load(FOLDER / name), entry["asked"])
    assert says_the_same(seen.pop("sentence", None) or "", entry.get("bare sentence") or "")
    assert compare(seen, entry, sound(seen, entry, "bare")) == []


@pytest.mark.parametrize(
    ("name", "way"), [(name, way) for name, entry in RECORD.items() for way in entry["faults"]]
)
def test_a_file_gives_what_its_run_gave_before_saving(name, way):
    entry = RECORD[name]
    run = psolab.load(FOLDER / name) if way == "bare" else observe.load(name)
    seen = observe.shown(run, entry["asked"])
    if way == "whole":
        seen |= observe.computed(run, entry["asked"])
    assert compare(seen, entry, entry["faults"][way]) == []


@pytest.mark.parametrize("name", [name for name in RECORD if name not in SLOW])
def test_a_file_can_be_saved_again(name, tmp_path):
    entry, path = RECORD[name], tmp_path / name
    observe.load(name).save(path)
    seen = observe.shown(psolab.load(path, **observe.OWN_CODE.get(name, dict)()), entry["asked"])
    assert compare(seen, entry, sound(seen, entry, "whole")) == []


@pytest.mark.filterwarnings("ignore::UserWarning")  # the samples are too small to be trusted
@pytest.mark.parametrize(
    "name",
    [
        "sample-tolerance.npz",
        "sample-posterior.npz",
        "banana-polish.npz",
        "vti-before-peak.npz",
        BETWEEN_STAGES,
    ],
)
def test_a_stopped_run_ends_with_a_calibrated_sample(name):
    run = observe.load(name).resume()
    problem, sample = run.problem, run.calibrated
    assert len(sample) == 60
    assert problem.misfits(sample.models) == pytest.approx(sample.misfits, rel=1e-6)
    assert np.all(sample.misfits <= (sample.tolerance or np.inf))
    assert run.fun <= RECORD[name]["shown"]["fun"] * (1 + STORED)
    assert np.all((sample.min() < run.x) & (run.x < sample.max()))


def words(widget):
    own = widget.value if isinstance(widget, ipywidgets.HTML) else ""
    return own + "".join(map(words, getattr(widget, "children", ())))


@pytest.mark.parametrize("name", PANELS)
def test_a_file_opens_in_its_panel(name):
    shown = RECORD[name]["shown"]
    panel = getattr(psolab.panels, PANELS[name])(psolab.load(FOLDER / name))
    assert (panel.run.nfev, panel.run.fun) == (shown["nfev"], pytest.approx(shown["fun"]))
    assert np.allclose(panel.run.problem.bounds, shown["bounds"], STORED, 0)
    if shown["calibrated"]:
        assert len(panel.ensemble) == shown["calibrated"]["size"]
        assert says_the_same(sentence_of(panel.run), shown["sentence"])
        assert escape(sentence_of(panel.run)) in words(panel)


def test_a_file_makes_a_report(tmp_path):
    name = "command-ves.npz"
    psolab.files.write_report(run := psolab.load(FOLDER / name), tmp_path / "report.html")
    page, shown = (tmp_path / "report.html").read_text("utf-8"), RECORD[name]["shown"]
    for text in (shown["title"], sentence_of(run), *shown["remarks"]):
        assert escape(text) in page
