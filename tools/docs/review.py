"""Write the screenshot of the review page for the docs. Needs Chromium.

python -m tools.docs.review
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from rebalance.samples import PHOTOS

OUTPUT = Path(__file__).parents[2] / "docs/images/review.jpg"


def main() -> None:
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        (folder := Path(scratch, "shoot")).mkdir()
        for path in PHOTOS:
            shutil.copy(path, folder)
        command = [sys.executable, "-m", "rebalance", "review", str(folder), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1280, "height": 760})
                page.goto(server.stdout.readline())
                expect(page.locator(".cell img[src]")).to_have_count(len(PHOTOS))
                page.locator(".cell", has_text="astronaut").click()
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
