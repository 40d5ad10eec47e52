import json

import numpy as np
import pytest

import psolab
from psolab.cli import main
from psolab.dashboard.lab import copy_lessons
from psolab.models import ves

QUICK = ["--layers", "2", "--seed", "0", "--iterations", "10", "--size", "200"]


@pytest.fixture
def sheet(tmp_path):
    ab2 = np.geomspace(2, 200, 12)
    rhoa = ves.Forward(ab2, 0.5)([100, 4], [20])
    rows = [f"{a:.4f},0.5,{r:.4f},{2 * r:.4f}" for a, r in zip(ab2, rhoa, strict=True)]
    (path := tmp_path / "site.csv").write_text("\n".join(["AB/2,MN/2,SE1,SE2", *rows]))
    return str(path)


def test_show_prints_the_data_as_csv(sheet, capsys):
    assert main(["show", "ves", sheet, "--sounding", "SE2"]) == 0
    header, first, *_ = capsys.readouterr().out.splitlines()
    assert header.startswith("ab2,mn2,rhoa")
    assert first.startswith("2,0.5,199.9")


def test_invert_gives_json_a_run_a_report_and_exports(sheet, tmp_path, capsys):
    outputs = [
        "--out",
        f"{tmp_path}/run.npz",
        "--report",
        f"{tmp_path}/r.html",
        "--export",
        f"{tmp_path}/all",
    ]
    assert main(["invert", "ves", sheet, "--json", *QUICK, *outputs]) == 0
    result = json.loads(capsys.readouterr().out)
    depth = result["quantities"]["salt_water_depth"]
    assert depth["p5"] < 20 < depth["p95"]
    assert depth["best"] == pytest.approx(20, rel=1e-3)
    assert psolab.load(tmp_path / "run.npz").fun == result["best_misfit"] < result["tolerance"]
    assert "salt water" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path / "all" / "models.csv").exists()


def test_all_soundings_and_any_number_of_workers(sheet, capsys):
    assert main(["invert", "ves", sheet, "--all", "--json", "--workers", "2", *QUICK]) == 0
    first, second = json.loads(capsys.readouterr().out)["runs"].values()
    assert second["quantities"]["rho1"]["best"] == pytest.approx(200, rel=1e-3)
    assert first["quantities"]["rho1"]["best"] == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "ves", "absent.csv"], "absent.csv"),
        (["show", "radar", "{}"], "invalid choice"),
        (["invert", "ves", "{}", "--seed", "x"], "whole number"),
        (["invert", "ves", "{}", "--particles", "0"], "particles must be"),
        (["invert", "ves", "{}", "--out", "{}"], "name a new file"),
        (["invert", "ves", "{}", "--report", "no/such/page.html"], "folder does not exist"),
        (["invert", "ves", "{}", "--layers", "1", "--tolerance", "1%"], "was not reached"),
    ],
)
def test_bad_input_exits_2_with_a_sentence(sheet, capsys, arguments, message):
    assert main([argument.format(sheet) for argument in arguments]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_lessons_are_never_copied_over_edited_ones(tmp_path):
    first, *_ = copy_lessons(tmp_path)
    first.write_text("my notes")
    copy_lessons(tmp_path)
    assert first.read_text() == "my notes"
