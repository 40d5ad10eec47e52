"""Make the pictures of the manual from the real dashboard, in a real browser."""

import io
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests" / "browser"))
from hosts import Dashboard, chromium, expect, new_page, open_tab, press  # noqa: E402


def picture(page):
    time.sleep(0.4)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def film_a_drag(panel):
    """Up across the second-order border, and back."""
    box, mouse = panel.locator(".stability-map .object_grp path").bounding_box(), panel.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    frames = []
    for rise in range(-45, 136, 18):
        mouse.move(x - 25, y - rise, steps=2)
        frames.append(picture(panel.page).resize((1093, 614), Image.Resampling.LANCZOS))
    mouse.up()
    first, *rest = frames + frames[-2:0:-1]
    first.save(
        DOCS / "images" / "stability.gif", save_all=True, append_images=rest, duration=350, loop=0
    )


def main():
    (DOCS / "images").mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Dashboard(folder) as server,
        chromium() as browser,
    ):
        page = new_page(browser)
        film_a_drag(server.open(page))
        panel = open_tab(page, "VES")
        press(panel, "Run")
        expect(panel.locator(".psolab-status")).to_have_text("Done")
        page.mouse.move(0, 760)
        picture(page).save(DOCS / "images" / "ves.png", optimize=True)


if __name__ == "__main__":
    main()
