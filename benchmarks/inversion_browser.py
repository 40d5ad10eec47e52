"""The VES panel in a real browser: updates a second, Stop, and memory over fifty runs."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from hosts import Dashboard, chromium, new_page, press
from playwright.sync_api import expect

COUNT_REDRAWS = """figure => new Promise(done => {
    const lines = () => [...figure.querySelectorAll("path.line")];
    const outline = () => lines().map(line => line.getAttribute("d")).join();
    let last = outline(), count = 0;
    const end = performance.now() + 3000;
    const look = () => {
        const now = outline();
        count += now !== last;
        last = now;
        performance.now() < end ? requestAnimationFrame(look) : done(count / 3);
    };
    look();
})"""
TIME_STOP = """panel => new Promise(done => {
    const start = performance.now();
    [...panel.querySelectorAll("button")].find(b => b.textContent.trim() === "Stop").click();
    const look = () => panel.querySelector(".psolab-status").textContent.includes("Stopped")
        ? done(performance.now() - start) : requestAnimationFrame(look);
    look();
})"""


def set_number(panel, name, value):
    panel.get_by_label(name, exact=True).fill(str(value))
    panel.page.keyboard.press("Enter")


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Dashboard(folder) as server,
        chromium() as browser,
    ):
        panel = server.open(new_page(browser), "VES")
        status = panel.locator(".psolab-status")
        server.wait_for_spare(pages=1)  # the next visitor's kernel starts meanwhile
        panel.get_by_text("Search", exact=True).click()
        panel.get_by_label("Speed").select_option(label="very slow")
        rates, stops = [], []
        for _ in range(5):
            press(panel, "Run")
            expect(panel.get_by_role("button", name="Pause")).to_be_enabled()
            time.sleep(1)
            rates.append(panel.locator(".convergence").evaluate(COUNT_REDRAWS))
            stops.append(panel.evaluate(TIME_STOP))
        print(f"updates a second in slow motion: {statistics.median(rates):.1f} (target 12)")
        print(f"Stop: {statistics.median(stops):.0f} ms (target 200)")

        panel.get_by_label("Speed").select_option(label="full")
        panel.get_by_label("Ranges from").select_option(label="the swarm alone")
        set_number(panel, "Iterations", 30)
        kernel, sizes = min(server.kernels(), key=lambda process: process.create_time()), []
        for _ in range(50):
            press(panel, "Reset")
            expect(status).to_have_text("Ready")
            press(panel, "Run")
            expect(status).to_have_text("Done")
            sizes.append(kernel.memory_info().rss / 1e6)
        print(f"kernel memory after 5 runs: {sizes[4]:.0f} MB, after 50: {sizes[-1]:.0f} MB")


if __name__ == "__main__":
    main()
