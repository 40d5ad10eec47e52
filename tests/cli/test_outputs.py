import errno
import json
import os
import shutil
from pathlib import Path

import pytest

import psolab
from psolab.files import read
from psolab.files.reports import export
from psolab.inverse.run import Run


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ves summary.csv --export .", "over the input summary.csv"),
        ("ves resistivity-by-depth.csv --export .", "over the input"),
        ("ves 1-sounding.svg --export .", "over the input"),
        ("ves ves.csv --out VES.csv", "over the input"),
        ("ves ves.csv --report hard", "over the input"),
        ("ves ves.csv --out soft", "over the input"),
        ("ves ves.csv --export linked", "over the input"),
        ("ves run-a.npz --all --out run.npz", "over the input"),
        ("gravity gravity.csv --density side.txt --out side.txt", "over the input side.txt"),
        ("gravity gravity.csv --segments side.txt --out side.txt", "over the input"),
        ("gravity gravity.csv --outline side.txt --report side.txt", "over the input"),
        ("gravity gravity.csv --boreholes side.txt --boreholes b --out side.txt", "over the input"),
        ("ves ves.csv --out a --report A", "over the file of --out"),
        ("ves ves.csv --all --out r.html --report r-a.html", "over the file of --out"),
        ("ves ves.csv --out models.csv --export .", "over the file of --out"),
        ("ves ves.csv --report 9-convergence.svg --export .", "over the file of --report"),
        ("ves ves.csv --out new --export new/deep", "needs a folder"),
        ("ves ves.csv --export mt.csv", "mt.csv is a file"),
        ("ves ves.csv --export mt.csv/deep", "mt.csv is a file"),
        ("ves ves.csv --export blocked", "Not an ordinary file"),
        (f"ves ves.csv --report {'x' * 300}", "cannot write"),
    ],
)
def test_a_bad_output_is_refused_before_the_run(folder, invert, no_run, command, message):
    for name in ("summary.csv", "resistivity-by-depth.csv", "1-sounding.svg", "run-a.npz"):
        shutil.copy("ves.csv", name)
    Path("side.txt").write_text("depth,contrast\n0,-600\n1000,-500")
    Path("blocked/models.csv").mkdir(parents=True)
    Path("linked").mkdir()
    os.link("ves.csv", "hard")
    os.symlink("ves.csv", "soft")
    os.symlink("../ves.csv", "linked/models.csv")
    before = set(folder.rglob("*"))
    status, _, errors = invert(command)
    assert (status, no_run, set(folder.rglob("*"))) == (2, [], before)
    assert message in errors


def test_the_stations_in_a_folder_are_inputs(invert, no_run):
    Path("line").mkdir()
    blocks = {"FREQ": "1 0.1", "ZXYR": "9 3", "ZXYI": "9 3", "ZYXR": "-9 -3", "ZYXI": "-9 -3"}
    body = "".join(f">{name} //2\n{values}\n" for name, values in blocks.items())
    for number in (1, 2):
        head = f">HEAD\nLAT=10\nLONG=20.0{number}\n>=MTSECT\n"
        Path(f"line/{number}.edi").write_text(f"{head}{body}>END\n")
    status, _, errors = invert("mt-profile line --strike 0 --out line/2.edi")
    assert status == 2 and "over the input" in errors


@pytest.mark.parametrize("flag", ["--out a.npz", "--report r.html", "--export .", "--export new"])
def test_a_read_only_disk_is_found_before_the_run(invert, no_run, monkeypatch, flag):
    opener = Path.open

    def read_only(path, mode="r", *arguments, **options):
        if "r" not in mode:
            raise OSError(errno.EROFS, "Read-only file system")
        return opener(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", read_only)
    status, _, errors = invert(f"ves ves.csv {flag}")
    assert (status, no_run) == (2, []) and "Read-only" in errors


@pytest.mark.parametrize(
    ("kind", "file", "options"),
    [
        ("ves", "ves.csv", {}),
        ("mt", "mt.csv", {}),
        ("gravity", "gravity.csv", {"density": -600}),
        ("mt-profile", "line.csv", {"periods": 2, "rows": 4, "components": 8}),
    ],
)
def test_the_exported_tables_are_known_beforehand(kind, file, options):
    problem = read(kind, file, **options)
    run = psolab.explore(problem, particles=6, iterations=1, seed=0)
    assert export.table_names(problem) == list(export.table_files(problem, run.findings(1e9)))


def test_names_that_clash_get_files_of_their_own(invert, soundings, monkeypatch):
    monkeypatch.setattr("psolab.cli.steps.figure_files", lambda *_: {})
    names = ["VES 1", "VES-1", "VES 1 2"]
    soundings("many.csv", names)
    assert invert("ves many.csv --all --out run.npz --export all")[0] == 0
    titles = {psolab.load(path).problem.title for path in Path().glob("*.npz")}
    assert titles == {f"Sounding {name}" for name in names}
    assert len(list(Path("all").glob("*/models.csv"))) == 3


def test_one_failing_sounding_does_not_end_the_others(invert, soundings):
    soundings("many.csv", "ABC", noisy="B")
    status, text, errors = invert("ves many.csv --all --tolerance 6% --report r.html")
    assert [line[0] for line in text.splitlines()[1:3]] == ["A", "C"]
    assert "No result for B" in text and "No result for B" in Path("r.html").read_text("utf-8")
    assert status == 1 and "no result for B" in errors
    result = json.loads(invert("ves many.csv --all --tolerance 6% --json")[1])
    assert (list(result["runs"]), list(result["failed"])) == (["A", "C"], ["B"])


def test_a_fault_of_every_sounding_is_said_once(invert, soundings):
    soundings("many.csv", "AB")
    status, _, errors = invert("ves many.csv --all --cutoff -1")
    assert status == 2 and errors.startswith("psolab: A, B: The cut-off")


def test_the_answer_is_printed_though_the_run_cannot_be_saved(invert, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Run, "save", full_disk)
    status, text, errors = invert("ves ves.csv --out a.npz")
    assert status == 1 and "salt water" in text
    assert errors.count("No space left") == 1 and "Warning" not in errors


def test_a_closed_pipe_does_not_cost_the_files(invert, monkeypatch):
    def closed(_):
        raise BrokenPipeError

    monkeypatch.setattr("psolab.cli.steps.print_json", closed)
    monkeypatch.setattr("psolab.cli.steps.figure_files", lambda *_: {})
    invert("ves ves.csv --json --export .")
    assert Path("models.csv").exists()
