"""A running review, and made-up scenes for it."""

import contextlib
import subprocess
import time
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from playwright.sync_api import expect

from command_support import COMMAND, photo
from rebalance.stages.floor.colour.spaces import SRGB
from tools.datasets.synthetic_dng import colour_matrix, write_dng
from tools.scores.scenes import write_jpeg

PATIENCE = 120  # seconds; a first run compiles its kernels
CARD = np.s_[6:18, 10:22]  # grey in every frame
expect.set_options(timeout=1000 * PATIENCE)


@contextlib.contextmanager
def serving(*arguments):
    with psutil.Popen(
        [*COMMAND, "review", *arguments, "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.kill()


def entries(path="s/rebalance.toml"):
    return tomllib.loads(Path(path).read_text(encoding="utf-8"))


def until(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


def settle(page):
    """Wait until the page has saved its edits and shows their results."""
    expect(page.locator("#summary")).to_contain_text("scene")
    page.evaluate("lastRequest")
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def write_scene(folder, scene, frames, *, card=(150, 150, 150), kinds=("jpg",)):
    """Small frames of one view, seconds apart and half an hour after the last scene."""
    folder.mkdir(exist_ok=True)
    view = np.array(Image.fromarray(photo(scene % 5)).resize((80, 54)))
    view[:30, :44] = card
    for frame in range(frames):
        pixels = np.ascontiguousarray(view[frame % 2 :, frame:][:48, :64])
        moment = datetime(2024, 6, 1, 8) + timedelta(minutes=30 * scene, seconds=5 * frame)
        path = folder / f"{scene:02}_{frame}.jpg"
        if "jpg" in kinds:
            write_jpeg(path, pixels, moment)
        if "dng" in kinds:
            to_camera = colour_matrix("D65") @ SRGB.to_xyz
            white = to_camera.sum(axis=1)
            rgb = 0.6 * (pixels / 255) ** 2.2 @ to_camera.T / white.max()
            tags = {36867: ("s", f"{moment:%Y:%m:%d %H:%M:%S}"), 50728: ("2I", white / white.max())}
            write_dng(path.with_suffix(".dng"), rgb.repeat(2, axis=0).repeat(2, axis=1), tags)
