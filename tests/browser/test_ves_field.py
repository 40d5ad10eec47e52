"""A field sheet, from upload to answer, as someone who writes no code would do it."""

import re

import numpy as np
from hosts import drag, paths, press, upload, wait_for
from playwright.sync_api import expect

from psolab.models import ves

AB2 = np.geomspace(1.5, 100, 12).round(1)
TWELVE_METRES = re.compile(r"median (11\.9\d*|12(\.0\d*)?) m")


def test_a_sheet_is_mapped_cleaned_run_and_fitted_by_hand(open_panel, tmp_path):
    rhoa = ves.Forward(AB2)([120, 3], [12])
    rhoa[3] *= 4
    rows = [f"{x};{y:.2f}".replace(".", ",") for x, y in zip(AB2, rhoa, strict=True)]
    sheet = tmp_path / "pozo.csv"
    sheet.write_text("\n".join(["Línea 1", "ala;lectura", *rows]), encoding="cp1252")

    panel = open_panel("VES")
    verdict = panel.locator(".psolab-summary .psolab-verdict")
    upload(panel, "Upload data", sheet)
    expect(panel.locator(".psolab-error")).to_contain_text("pozo.csv, row 2")
    panel.get_by_label("AB/2", exact=True).select_option(label="1: ala")
    press(panel, "Read with these columns")
    expect(verdict).to_contain_text("12 data")

    press(panel, "Results")
    readings = panel.locator(".data-view .object_grp path:visible")
    expect(readings).to_have_count(12)
    readings.nth(3).click()
    expect(verdict).to_contain_text("11 data")
    panel.get_by_label("Layers", exact=True).select_option(label="2")
    expect(verdict).to_contain_text("3 unknowns")
    press(panel, "Run")
    expect(verdict).to_contain_text(TWELVE_METRES)

    readings.last.hover()  # the one that was left out
    expect(panel.get_by_role("tooltip")).to_contain_text(f"{rhoa[3]:.1f}")
    drag(panel.locator(".histogram .plotarea_background"), 60, 0)
    expect(panel.get_by_label("Light up")).not_to_have_value("")
    frame = panel.locator(".data-view .plotarea_background")
    small = frame.bounding_box()["width"]
    panel.get_by_role("button", name="Enlarge").first.click()
    wait_for(lambda: frame.bounding_box()["width"] > 3 * small)
    panel.page.keyboard.press("Escape")
    wait_for(lambda: frame.bounding_box()["width"] == small)

    press(panel, "Fit by hand")
    misfit, curve = panel.get_by_text("Misfit by hand"), panel.locator(".hand-curve")
    handles = panel.locator(".hand-model .object_grp path:visible")
    expect(handles).to_have_count(3)
    handles.last.hover()
    before, said = wait_for(lambda: paths(curve)), misfit.inner_text()
    drag(handles.last, 0, 30)
    expect(misfit).not_to_have_text(said)
    wait_for(lambda: paths(curve) != before)


def test_dipole_soundings_get_their_array_a_section_and_places(open_panel, tmp_path):
    a, n = np.repeat([2, 6, 18], 4), np.tile([1, 2, 3, 5], 3)
    dipoles = np.column_stack([0 * a, -a, n * a, (n + 1) * a])
    curves = [ves.Forward(electrodes=dipoles)([120, 3], [depth]) for depth in (12, 20)]
    sheet = tmp_path / "dunes.csv"
    np.savetxt(sheet, np.transpose([a, n, *curves]), "%.4g", ",", header="a,n,S1,S2", comments="")

    panel = open_panel("VES")
    verdict = panel.locator(".psolab-summary .psolab-verdict")
    upload(panel, "Upload data", sheet)
    expect(panel.locator(".psolab-error")).to_contain_text("name the array")
    panel.get_by_label("Array", exact=True).select_option(label="dipole-dipole")
    expect(panel.locator(".data-view").first).to_contain_text("dipole-dipole")
    panel.get_by_label("Layers", exact=True).select_option(label="2")
    expect(verdict).to_contain_text("3 unknowns")
    press(panel, "Run all")
    expect(verdict).to_contain_text("likely under 2 of 2")
    expect(panel.locator(".psolab-status")).to_have_text("Done")
    press(panel, "Places")
    panel.get_by_label("Chainage (m) of S1").click()
    panel.page.keyboard.type("0\n0+150\n")
    expect(panel.locator(".psolab-summary")).not_to_contain_text("evenly spaced")
    press(panel, "Plots")
    panel.locator(".section .object_grp path:visible").first.click()
    expect(verdict).to_contain_text(TWELVE_METRES)
