"""Every released name, argument and flag keeps working.

released/surface.json and released/examples.json were written from commit 13e4231, and are never
written again. Anything may be added, and what went through `**` may become an explicit keyword.
"""

import argparse
import functools
import importlib
import importlib.util
import json
from html import escape
from pathlib import Path

import numpy as np
import pytest

import psolab

FOLDER = Path(__file__).with_name("released")
RELEASED = json.loads((FOLDER / "surface.json").read_text())
EXAMPLES = json.loads((FOLDER / "examples.json").read_text())
_spec = importlib.util.spec_from_file_location("released_surface", FOLDER / "surface.py")
surface = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(surface)

POSITIONAL = ("positional_only", "positional_or_keyword")
BY_NAME = ("positional_or_keyword", "keyword_only")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # of samples kept small for speed


def breaks(released, present, keywords=()):
    """The ways in which a call that was right could now fail, or mean something else."""
    if released is None:
        return []
    if present is None:
        return ["it cannot be called"]
    found, now = [], {parameter[0]: parameter for parameter in present}
    kinds = [parameter[1] for parameter in present]
    in_order = [parameter for parameter in present if parameter[1] in POSITIONAL]
    matched = []
    for place, (name, kind, *default) in enumerate(released):
        if kind.startswith("var_"):
            if kind not in kinds and (kind == "var_positional" or not keywords):
                found.append(f"*{name} is gone")
            continue
        match = now.get(name)
        if kind in POSITIONAL:
            match = in_order[place] if place < len(in_order) else None
        if not match or (kind in BY_NAME and (match[0] != name or match[1] not in BY_NAME)):
            found.append(f"{name} is gone, renamed or moved")
            continue
        matched.append(match[0])
        if default and match[2:] != default:
            found.append(f"the default of {name} is {match[2:]}, and was {default}")
    for name in keywords:
        if "var_keyword" not in kinds and (name not in now or now[name][1] not in BY_NAME):
            found.append(f"the keyword {name} is gone")
    for name, kind, *default in present:
        if name not in matched and not default and not kind.startswith("var_"):
            found.append(f"{name} is new and has no default")
    return found


@pytest.mark.parametrize(
    ("function", "fine"),
    [
        (lambda a, b=1, *, c=2, **rest: 0, True),
        (lambda a, b=1, new=0, *, d=3, c=2: 0, True),
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2, d=3: 0, False),
        (lambda a, new=0, b=1, *, c=2, d=3: 0, False),
        (lambda z, b=1, *, c=2, d=3: 0, False),
        (lambda a, /, b=1, *, c=2, d=3: 0, False),
        (lambda a, b=1, *, c=5, d=3: 0, False),
        (lambda a, b, *, c=2, d=3: 0, False),
        (lambda a, b=1, **rest: 0, False),
        (lambda a, b=1, *, new, c=2, d=3: 0, False),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(function, fine):
    released = surface.parameters(lambda a, b=1, *, c=2, **rest: 0)
    assert (breaks(released, surface.parameters(function), ["d"]) == []) == fine


@pytest.mark.parametrize("module", RELEASED["__all__"])
def test_a_module_exports_what_it_did(module):
    assert set(RELEASED["__all__"][module]) <= set(importlib.import_module(module).__all__)


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_takes_what_it_took(path):
    thing, released = surface.find(path), RELEASED["names"][path]
    keywords = RELEASED["keywords"].get(path, ())
    if path == "psolab.files:read":
        keywords = {name for names in RELEASED["keywords of read"].values() for name in names}
    assert thing is not None
    assert breaks(released, released and surface.parameters(thing), keywords) == []


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_an_object_has_what_it_had(name):
    found = {}
    for path, released in RELEASED["attributes"][name].items():
        thing = functools.reduce(getattr, path.split("."), surface.subject(name))
        found[path] = released is not None and breaks(released, surface.parameters(thing))
    assert {path: broken for path, broken in found.items() if broken} == {}


@pytest.mark.parametrize("name", RELEASED["quantities"])
def test_a_problem_has_the_quantities_that_it_had(name):
    problem = surface.subject(name)
    middle = psolab.Ensemble(problem.bounds.mean(axis=1)[None], np.ones(1), problem=problem)
    for quantity in RELEASED["quantities"][name]:
        assert middle.share_absent(quantity) in (0, 1)


def test_a_refused_file_raises_a_value_error():
    with pytest.raises(psolab.files.ReadError) as caught:
        psolab.files.read("ves", psolab.files.Source("empty.csv", b""))
    assert isinstance(caught.value, ValueError)


def test_the_dashboard_has_its_tabs_in_order():
    released = RELEASED["dashboard"]["tabs"]
    assert [title for title in surface.tab_titles() if title in released] == released


# A signature does not tell the default of what goes through `**`, nor of a keyword whose None
# stands for "the usual". So each call is made bare, and with the released defaults spelt out.


def outcome(result):
    if isinstance(result, psolab.Run):
        sample = result.calibrated
        return [result.nfev, result.x, result.history.dispersions, sample and sample.models]
    if isinstance(result, psolab.Problem):
        middle = result.bounds.mean(axis=1)[None]
        return [result.names, result.bounds, result.data, result.errors, result.misfits(middle)]
    return result


def ripples(models):
    return (models**2 - np.cos(9 * models)).sum(axis=1)


CALLS = {
    "psolab:minimize": lambda: ([ripples, [(-2, 3)] * 2], {"batch": True, "iterations": 80}),
    "psolab:explore": lambda: ([surface.line()], {"particles": 10}),
    "psolab:invert": lambda: ([surface.line()], {}),
    "psolab:evolve": lambda: ([surface.line()], {"generations": 5}),
    "psolab.models.vti:layer_by_layer": lambda: (
        [surface.subject("vti")],
        {"generations": 4, "hybrid": False},
    ),
    "psolab.models.vti:example": lambda: ([], {}),
    "psolab.models.mt:example": lambda: ([], {}),
    "psolab.models.mt:profile_example": lambda: ([], {"rows": 3, "components": None}),
}


@pytest.mark.parametrize("path", CALLS)
def test_keywords_default_as_they_did(path):
    function, (arguments, given) = surface.find(path), CALLS[path]()
    defaults = {k: v for k, v in RELEASED["keywords"][path].items() if v != "varies"}
    bare = function(*arguments, seed=0, **given)
    np.testing.assert_equal(
        outcome(function(*arguments, seed=0, **defaults | given)), outcome(bare)
    )


def test_trials_and_panels_take_the_settings_of_an_inversion():
    settings = RELEASED["keywords"]["psolab:invert"] | {"particles": 9, "iterations": 3, "size": 60}
    problem = surface.line()
    panel = psolab.panels.InversionPanel(problem, seed=4, executor=None, **settings)
    panel.player.play()
    np.testing.assert_equal(outcome(panel.run), outcome(psolab.invert(problem, seed=4, **settings)))
    taken = {name: settings[name] for name in RELEASED["keywords"]["psolab.models.mt:trials"]}
    assert psolab.models.mt.trials(surface.subject("mt"), 2, **taken).shape == (2, 5)


@pytest.mark.parametrize("kind", surface.KINDS)
def test_the_keywords_of_read_default_as_they_did(kind):
    path = surface.INPUTS / f"{kind}.csv"
    given = {"density": -600} if kind == "gravity" else {}
    spelt_out = psolab.files.read(kind, path, **RELEASED["keywords of read"][kind] | given)
    np.testing.assert_equal(outcome(spelt_out), outcome(psolab.files.read(kind, path, **given)))


# The command line.


def same_default(action, released):
    """None leaves the default to the library, where the test of `read` holds it."""
    if action.default in (None, argparse.SUPPRESS) or surface.plain(action.default) == released:
        return True
    return bool(released and action.type) and action.type(str(released)) == action.default


@pytest.mark.parametrize("words", RELEASED["commands"])
def test_a_command_has_its_flags(words):
    actions, released = surface.actions(*words.split()), RELEASED["commands"][words]
    assert [name for name in released if name.startswith("-") and name not in actions] == []
    positional = [action for action in actions.values() if not action.option_strings]
    for name, was in released.items():
        action = actions[name] if name.startswith("-") else positional[0]
        assert action.nargs == was["nargs"], name
        assert action.choices is None or was["choices"], name
        assert set(was["choices"] or ()) <= set(action.choices or was["choices"] or ()), name
        # The layers are now free by default; test_ves_questions.py holds the JSON's keys.
        assert (words, name) == ("invert ves", "--layers") or same_default(action, was["default"])
    assert [name for name, a in actions.items() if a.required and a not in positional[:1]] == []


# Flags as the manual writes them, and the keywords of `read` that mean the same.
TYPED = {
    "ves": (
        "--sounding 1 --array schlumberger --layers 3 --error 4 --cutoff 8 --shifts estimate "
        "--leave-out 4,7 --bounds rho2=5:50,h1=4 --borehole 2=18:26 --columns ab2=1,mn2=2,rhoa=3 "
        "--units ab2=m",
        {"layers": 3, "error": 4, "cutoff": 8, "shifts": "estimate", "leave_out": [4, 7]}
        | {"bounds": {"rho2": [5, 50], "h1": 4}, "borehole": {"2": [18, 26]}},
    ),
    "gravity": (
        "--density=0:-600,500:-450 --regional none --outline 900,5100 --error 0.1 --search cells "
        "--smoothing 0 --cell-size 600 --depth-factors 0.4,2.5 --max-depth 900 --window 0,5800",
        {"density": [[0, -600], [500, -450]], "regional": None, "outline": [900, 5100]}
        | {"error": 0.1, "search": "cells", "smoothing": 0, "cell_size": 600, "max_depth": 900}
        | {"depth_factors": [0.4, 2.5], "window": [0, 5800]},
    ),
    "mt": (
        "--smooth --layers 5 --smoothing 10 --floor 10",
        {"smooth": True, "layers": 5, "smoothing": 10, "floor": 10},
    ),
    "mt-profile": (
        "--modes TM --periods 2 --smoothing-x 10 --smoothing-z 2 --rows 3 --refine 1 "
        "--components 3 --seeded 10 --floor 8",
        {"modes": "TM", "periods": 2, "smoothing_x": 10, "smoothing_z": 2, "rows": 3}
        | {"components": 3, "seeded": 10, "floor": 8},
    ),
    "vti": (
        "--error 2 --max-offset 1400 --thickness 100,900 --velocity 1000,4000 --eta=-0.1,0.5 "
        "--interval",
        {"error": 2, "max_offset": 1400, "thickness": [100, 900], "velocity": [1000, 4000]}
        | {"eta": [-0.1, 0.5], "interval": True},
    ),
}
SEARCH = ["--seed=3", "--member=cp", "--particles=12", "--iterations=2", "--ranges=swarm"]


def check_keys(summary):
    assert set(RELEASED["json"]["run"]) <= set(summary)
    assert summary["quantities"]
    for row in summary["quantities"].values():
        assert set(RELEASED["json"]["quantity"]) <= set(row)


@pytest.mark.parametrize("kind", surface.KINDS)
def test_flags_mean_what_they_meant(kind, tmp_path):
    (flags, keywords), path, out = TYPED[kind], surface.INPUTS / f"{kind}.csv", tmp_path / "run.npz"
    search = [*SEARCH, "--tolerance=500%", "--size=60", "--workers=1"]
    code, printed = surface.command(
        "invert", kind, path, *flags.split(), *search, "--json", "--out", out
    )
    assert code == 0
    summary, run = json.loads(printed), psolab.load(out)
    check_keys(summary)
    assert (summary["seed"], summary["tolerance"], summary["ranges"]) == (3, 5, "swarm")
    assert (summary["best_misfit"], summary["evaluations"]) == (run.fun, run.nfev)
    assert (run.nit, len(run.history[0].models)) == (2, 12)
    np.testing.assert_equal(
        outcome(run.problem), outcome(psolab.files.read(kind, path, **keywords))
    )


@pytest.mark.parametrize("kind", surface.KINDS)
def test_show_prints_the_columns_that_it_printed(kind):
    code, printed = surface.command("show", kind, surface.INPUTS / f"{kind}.csv")
    assert code == 0
    assert set(RELEASED["columns"][kind]) <= set(printed.splitlines()[0].split(","))


def test_all_prints_each_run_and_bad_input_exits_with_2():
    words = ["invert", "ves", surface.INPUTS / "ves.csv", *SEARCH]
    printed = surface.command(*words, "--layers=2", "--tolerance=500%", "--all", "--json")[1]
    [summary] = json.loads(printed)["runs"].values()
    check_keys(summary)
    assert surface.command(*words, "--layers=many") == (2, "")


# The examples of the manual and the lessons, as they were released.


def run_example(page):
    names = {}
    exec(compile("\n".join(EXAMPLES[page]), page, "exec"), names)
    return names


def widgets(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from widgets(child)


def words(panel):
    traits = ("value", "title", "description", "legend")
    texts = (getattr(widget, trait, None) for widget in widgets(panel) for trait in traits)
    return "\n".join(text for text in texts if isinstance(text, str))


def report(run, folder):
    psolab.files.write_report(run, folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


def test_the_subclasses_of_the_architecture_page_take_effect(tmp_path):
    names = run_example("architecture.md")
    panel = names["CoolingPanel"](particles=20, iterations=5, size=200, seed=0)
    assert "Cooling" in words(panel)

    [noise] = [w for w in widgets(panel) if getattr(w, "description", "") == "Error σ (K)"]
    noise.value = 0.25
    panel.player.play()
    assert isinstance(panel.run.problem, names["Cooling"])
    assert panel.run.problem.errors == pytest.approx(0.25)
    assert panel.run.x == pytest.approx([20, 1], rel=1e-3)
    assert "Cooling" in words(panel)
    assert 'alt="Cooling"' in report(panel.run, tmp_path)


def test_a_subclass_gives_its_own_model_view_and_closing_sentence(tmp_path):
    from psolab.charts import BEST, Axis, Chart, Points

    class Spoken(psolab.Problem):
        def model_charts(self, findings):
            layers = [] if findings.best is None else [Points([0, 1], findings.best, BEST, "best")]
            yield Chart("My own view", Axis("Index"), Axis("Value"), layers)

        def conclusion(self, ensemble):
            return f"My own words on {len(ensemble)} models."

    problem = Spoken(lambda m: m, [1, 2], [(0, 5)] * 2, errors=0.5, batch=True)
    run = psolab.invert(problem, particles=10, iterations=3, size=200, seed=0)
    for shown in (words(psolab.panels.InversionPanel(run)), report(run, tmp_path)):
        assert "My own view" in shown
        assert "My own words on 200 models." in shown


def test_the_lesson_on_your_own_model_gives_its_answer():
    names = run_example("11-your-own-model.ipynb")
    panel = names["panel"]
    panel.player.play()
    assert panel.ensemble.interval(0.9, "roof depth") == pytest.approx([13, 21], abs=1.5)
    assert {"radius", "roof depth", "missing mass"} <= set(panel.ensemble.to_dataframe())
    assert escape(names["problem"].conclusion(panel.ensemble)) in words(panel)


# The other pages take too long to run twice; surface.json holds their names.
@pytest.mark.parametrize(
    ("page", "check"),
    [
        ("api.md", lambda n: n["sample"].median("half-life") == pytest.approx(0.87, abs=0.15)),
        ("arena.md", lambda n: n["panel"].run.x.shape == (2,)),
        ("file-formats.md", lambda n: n["sounding"].ab2[0] == pytest.approx(1.524)),
        ("reduction.md", lambda n: n["best"].shape == n["spread"].shape == (40, 40)),
        ("runs.md", lambda n: n["longer"].nit == 40),
        ("theory.md", lambda n: n["psolab"].second_order_radius("GPSO", 0.7, 1) < 1),
        ("uncertainty.md", lambda n: n["run"].ensemble().distance(n["within"], "beta") < 0.15),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_released_examples_of_a_page_run(page, check, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert check(run_example(page))


def test_the_stability_lab_takes_the_names_of_its_layers_and_pages():
    calls = [
        ("kind", "Moments"),
        ("First-order radius", "Spring"),
        ("First-order radius", "Eigenvalues"),
        ("Second-order radius", "Five members"),
    ]
    for layer, page in calls:
        panel = psolab.panels.StabilityPanel("CC", omega=[0.3, 0.8], layer=layer, page=page)
        assert page in words(panel)
        assert "Try this" in words(panel.with_hint("Try this"))
