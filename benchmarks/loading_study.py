"""Whether the dashboard appears every time: 100 loads in a row, beside a process that spins."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import TimeoutError as PageTimeoutError

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from hosts import Dashboard, chromium, new_page

LOADS = 100
MOST_SECONDS = 2400
SPIN = f"import time\nwhile time.process_time() < {MOST_SECONDS}: pass"


@contextmanager
def busy_core():
    burner = subprocess.Popen([sys.executable, "-c", SPIN])
    try:
        yield
    finally:
        burner.kill()
        burner.wait()


def load(server, browser, dark):
    """Seconds until a figure is drawn, with an empty browser cache, or None if it never is."""
    page, start = new_page(browser), time.perf_counter()
    try:
        server.open(page, dark=dark)
        return time.perf_counter() - start
    except PageTimeoutError:
        return None
    finally:
        server.leave(page)
        page.context.close()


def main():
    results, queues, deadline = [], [], time.monotonic() + MOST_SECONDS
    with tempfile.TemporaryDirectory() as folder, Dashboard(folder) as server:
        with chromium() as browser, busy_core():
            while len(results) < LOADS and time.monotonic() < deadline:
                results.append(load(server, browser, dark=len(results) % 10 == 9))
                queues.append(psutil.getloadavg()[0])
                print("." if results[-1] else "X", end="", flush=True)
        complaints = server.log.read_text().splitlines()[2:]
    times = [seconds for seconds in results if seconds]
    print(f"\n{len(times)} of {len(results)} pages appeared", *complaints, sep="\n")
    print(f"median {statistics.median(times):.1f} s, slowest {max(times):.1f} s")
    print(f"mean load average {statistics.mean(queues):.1f} on {psutil.cpu_count()} cores")
    sys.exit(len(times) < LOADS)


if __name__ == "__main__":
    main()
