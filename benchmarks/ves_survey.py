"""Twenty soundings across a coast, from the command line and in the dashboard's VES tab."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from hosts import PSOLAB, Dashboard, chromium, new_page, press, upload
from playwright.sync_api import expect

from psolab.models import ves

TARGET_SECONDS = 40
ANSWERED = "document.querySelector('.psolab-summary').textContent.includes('of 20 soundings')"
AB2 = np.array([1.5, 2, 3, 4.5, 7, 10, 10, 15, 20, 30, 45, 45, 60, 80, 100, 140, 200, 250])
MN2 = np.repeat([0.5, 2.5, 10], [6, 5, 7])


def write_survey(path, count=20):
    """Inland the ground rises and the salt water sinks, until there is none. Returns its depths."""
    rng = np.random.default_rng(0)
    inland = np.cumsum(rng.uniform(60, 180, count) * np.where(np.arange(count) == 12, 4, 1))
    share = inland / inland[-1]
    heights = 2 + 22 * share + 3 * np.sin(9 * share)
    salt = np.where(share < 0.85, heights + 6 + 45 * share, np.nan)
    east, north = 431_000 + 0.8 * inland, 581_000 + 0.6 * inland + rng.normal(0, 25, count)
    rows = [
        "UTM zone 30N",
        "Sounding,Easting (m),Northing (m),Elevation (m),AB/2 (m),MN/2 (m),rhoa",
    ]
    for index, depth in enumerate(salt):
        dry = heights[index] / 2
        ground = ([400, 60, 2.5], [dry, depth - dry]) if depth > 0 else ([400, 60], [dry])
        rhoa = ves.Forward(AB2, MN2)(*ground) * rng.lognormal(0, 0.03, len(AB2))
        place = f"VES {index + 1},{east[index]:.0f},{north[index]:.0f},{heights[index]:.1f}"
        rows += [f"{place},{a:g},{m:g},{r:.2f}" for a, m, r in zip(AB2, MN2, rhoa, strict=True)]
    Path(path).write_text("\n".join(rows), encoding="utf-8")
    return salt


def say(what, start):
    print(f"{what}: {time.monotonic() - start:.1f} s (target {TARGET_SECONDS})", flush=True)


def from_the_shell(sheet, salt):
    table, page = sheet.with_name("table.csv"), sheet.with_name("report.html")
    command = [*PSOLAB, "invert", "ves", sheet, "--all", "--seed", "0", "--csv", table]
    for name, more in ("--all", []), ("--all --report", ["--report", page]):
        start, before = time.monotonic(), sum(os.times()[2:4])
        subprocess.run([*command, *more], check=True, capture_output=True)
        say(name, start)
        print(f"  {sum(os.times()[2:4]) - before:.1f} s of CPU in all its processes")
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    headings = (
        "Depth to salt water, 5% (m)",
        "Depth to salt water, 95% (m)",
        "Chance of salt water (%)",
    )
    low, high, chance = np.array([[row[h] or "nan" for row in rows] for h in headings], float)
    held, fresh = np.sum((low <= salt) & (salt <= high)), np.isnan(salt)
    print(f"ranges that hold the truth: {held} of {np.sum(~fresh)}")
    print(f"marked as probably absent: {np.sum(chance[fresh] <= 50)} of {fresh.sum()} without it")


def in_the_tab(sheet):
    with Dashboard(sheet.parent) as server, chromium() as browser:
        panel = server.open(new_page(browser), "VES")
        upload(panel, "Upload data", sheet)
        expect(panel.get_by_role("button", name="Run all")).to_be_visible()
        server.wait_for_spare(pages=1)  # the next visitor's kernel starts meanwhile
        start = time.monotonic()
        press(panel, "Run all")
        panel.page.wait_for_function(ANSWERED, polling=250, timeout=300_000)
        say("Run all", start)


def main():
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "coast.csv")
        from_the_shell(sheet, write_survey(sheet))
        in_the_tab(sheet)


if __name__ == "__main__":
    main()
