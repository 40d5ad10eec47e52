import re

import pytest
from hosts import drag, paths, press, wait_for
from playwright.sync_api import expect

POINT = ".stability-map .object_grp path"

# The texts of axes that touch another, or leave their figure.
CLASHES = """panel => [...panel.querySelectorAll(".bqplot")].flatMap(figure => {
    const frame = figure.getBoundingClientRect();
    const texts = [...figure.querySelectorAll(".axis text")].filter(text => text.textContent);
    const boxes = texts.map(text => text.getBoundingClientRect());
    const touch = (a, b) => a !== b && a.left < b.right && b.left < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    const leaves = box => box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
    const clashes = box => leaves(box) || boxes.some(other => touch(box, other));
    return texts.filter((_, index) => clashes(boxes[index])).map(text => text.textContent);
})"""


def picture(figure):
    """The bytes of the image that a figure really shows."""
    return figure.locator("image").evaluate(
        "async image => (await fetch(image.getAttribute('href'))).text().catch(() => '')"
    )


def test_dragging_the_point_changes_the_paths_and_the_verdict(open_in_both):
    panel = open_in_both("Stability")
    point, fan = panel.locator(POINT), panel.locator(".trajectory")
    verdict, phi = panel.locator(".psolab-verdict"), panel.get_by_label("Acceleration φ̄")
    expect(point).to_have_count(1)
    expect(verdict).to_contain_text("converges")
    before = wait_for(lambda: paths(fan))

    drag(point, -60, -170)
    expect(verdict).to_contain_text("explodes")
    wait_for(lambda: paths(fan) != before)
    assert "NaN" not in "".join(filter(None, paths(fan)))

    drag(point, 0, -190)  # out of the axes
    expect(phi).to_have_value("4.5")
    phi.fill("1")
    phi.press("Enter")
    expect(verdict).to_contain_text("converges")
    expect(panel.locator(".psolab-error")).to_be_hidden()

    ticks = panel.locator(".stability-map .tick")
    wait_for(lambda: not panel.evaluate(CLASHES))
    panel.page.set_viewport_size({"width": 760, "height": 768})
    wait_for(lambda: ticks.count() < 13 and not panel.evaluate(CLASHES))
    panel.page.set_viewport_size({"width": 1920, "height": 1080})
    wait_for(lambda: ticks.count() > 13 and not panel.evaluate(CLASHES))


def test_a_lecture_goes_from_a_second_point_to_a_measured_map(open_panel):
    panel = open_panel("Stability")
    verdict, plane = panel.locator(".psolab-verdict"), panel.locator(".stability-map")
    press(panel, "Add point")
    expect(panel.locator(POINT)).to_have_count(2)
    press(panel, "Random φ")
    expect(verdict).to_contain_text(re.compile(r"B\. \d+% of the draws"))
    drag(panel.locator(POINT).first, -30, 60)
    expect(verdict).to_contain_text("A. None of the draws")
    press(panel, "Remove")
    expect(panel.locator(POINT)).to_have_count(1)

    colours, borders = picture(plane), paths(plane)
    panel.get_by_label("Member").select_option(label="CP")
    wait_for(lambda: paths(plane) != borders and picture(plane) != colours)

    press(panel, "Measured map")
    expect(verdict).to_contain_text("Press Measure")
    empty = picture(panel.locator(".measured-map"))
    press(panel, "Measure")
    expect(verdict).to_contain_text("best 5%")
    press(panel, "Stop")
    expect(panel.locator(".psolab-status")).to_contain_text("Stopped")
    wait_for(lambda: len(picture(panel.locator(".measured-map"))) > len(empty) + 100)
    assert panel.page.evaluate("document.documentElement.scrollWidth") == pytest.approx(1366)
