"""Write the screenshot of the review page for the docs. Needs Chromium.

python -m tools.docs.review
"""

import shutil
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from rebalance.samples import PHOTOS
from tools.scores.scenes import write_jpeg

OUTPUT = Path(__file__).parents[2] / "docs/images/review.jpg"
# Of each frame: its share of the sample's width, and where it lies in what is left across and down.
FRAMINGS = ((1, 0, 0.1), (0.85, 0, 0), (0.8, 1, 0.1), (0.7, 0.5, 0.1), (0.9, 0.5, 0.4), (0.75, 0.2, 0.3))


def write_shoot(folder: Path) -> None:
    """A scene of each sample."""
    for scene, path in enumerate(PHOTOS):
        sample = Image.open(path)
        for frame, (share, across, down) in enumerate(FRAMINGS):
            width = share * min(sample.width, 4 * sample.height / 3)
            left, top = across * (sample.width - width), down * (sample.height - 0.75 * width)
            framed = sample.resize((640, 480), box=(left, top, left + width, top + 0.75 * width))
            moment = datetime(2024, 6, 1, 14) + timedelta(minutes=25 * scene, seconds=4 * frame)
            write_jpeg(folder / f"IMG_{101 + 10 * scene + frame:04}.jpg", np.array(framed), moment)


def main() -> None:
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        (folder := Path(scratch, "shoot")).mkdir()
        write_shoot(folder)
        command = [sys.executable, "-m", "rebalance", "review", str(folder), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.goto(server.stdout.readline())
                expect(page.locator("#grid[aria-busy=false]")).to_be_visible()
                page.keyboard.press("Enter")
                page.keyboard.press("s")
                expect(page.locator("#alternatives img[src]")).to_have_count(6)
                page.evaluate(
                    "Promise.all([...document.images].map((image) => image.decode().catch(() => {})))"
                )
                page.screenshot(path=OUTPUT, quality=85)
            finally:
                server.kill()


if __name__ == "__main__":
    main()
