"""How long each inversion tab takes to open and to answer, in a fresh page of the dashboard.

Name tabs to time only those. The scenarios' cache is empty at each visit.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from hosts import Dashboard, chromium, new_page

VISITS = int(os.environ.get("VISITS", 3))
RUN, ONLY_OPENED = ("VES", "Gravity", "MT", "VTI"), ("MT 2-D", "Aquifer", "Reservoir")
READING_SECONDS = 4  # before a visitor clicks a tab or Run
SPARE_SECONDS = 8  # between visitors, for the next kernel to start

# Seconds from a click until a frame has been painted in which the condition holds.
TIME_CLICK = """(button, until) => new Promise(done => {
    const seen = css => [...document.querySelectorAll(css)].filter(e => e.checkVisibility());
    const conditions = {
        picture: () => seen(".bqplot").some(figure => !earlier.includes(figure)
            && figure.querySelector(".tick text")
            && figure.querySelector("path.line[d], image, .object_grp path")),
        answer: () => seen(".psolab-status")[0].textContent === "Done"
            && seen(".psolab-verdict")[0].textContent.includes("95%")
            && seen(".histogram path.line[d]").length,
    };
    const earlier = seen(".bqplot"), start = performance.now();
    button.click();
    const look = () => conditions[until]()
        ? requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)))
        : setTimeout(look, 40);
    look();
})"""


def visit(server, browser, tab):
    page = new_page(browser)
    server.open(page)
    time.sleep(READING_SECONDS)
    times = [page.get_by_role("tab", name=tab, exact=True).evaluate(TIME_CLICK, "picture")]
    run = page.get_by_role("button", name="Run", exact=True).filter(visible=True)
    run.wait_for()
    if tab in RUN:
        time.sleep(READING_SECONDS)
        times.append(run.evaluate(TIME_CLICK, "answer"))
    server.leave(page)
    return times


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PSOLAB_CACHE"] = cache = str(Path(folder, "cache"))
        with Dashboard(folder) as server, chromium() as browser:
            for tab in sys.argv[1:] or (*RUN, *ONLY_OPENED):
                visits = []
                for _ in range(VISITS):
                    shutil.rmtree(cache, ignore_errors=True)
                    time.sleep(SPARE_SECONDS)
                    server.wait_for_spare()
                    visits.append(visit(server, browser, tab))
                for what, times in zip(
                    ("picture", "answer"), zip(*visits, strict=True), strict=False
                ):
                    spread = f"{min(times):.1f} to {max(times):.1f}"
                    print(
                        f"{tab}, to the {what}: {statistics.median(times):.1f} s ({spread})",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
