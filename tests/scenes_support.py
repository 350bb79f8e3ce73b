"""Made-up shoots with a grey card in every frame."""

from datetime import datetime, timedelta
from pathlib import Path

import cv2
import numpy as np
from skimage import color, data

from command_support import pixels_of, run
from rebalance.stages.floor.colour.spaces import SRGB
from tools.datasets import synthetic_dng as dng
from tools.scores.scenes import write_jpeg

NOON = datetime(2024, 6, 1, 12)
WORLDS = [cv2.resize(photo, (400, 400)) for photo in (data.astronaut(), data.coffee(), data.chelsea())]
VIEWS = [(0, 0, 400), (100, 60, 260), (20, 120, 240), (130, 140, 200)]  # left, top and side
WANDER = [0.0, 0.08, -0.07, 0.04]
TO_SENSOR = dng.colour_matrix("D65") @ SRGB.to_xyz
GREY, SIDE = 0.3, 192


def linear_view(view, world=0):
    """There is a grey card in the middle of each world."""
    left, top, side = VIEWS[view]
    whole = 0.8 * SRGB.decode(WORLDS[world])
    ramp = np.tile(np.linspace(-0.04, 0.04, 50), (50, 1))  # so that a JPEG's rounding averages out
    whole[175:225, 175:225] = GREY + np.dstack([ramp, 0 * ramp, ramp.T])
    return cv2.resize(whole[top : top + side, left : left + side], (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def card_in(view):
    left, top, side = VIEWS[view]
    return round((200 - left) * SIDE / side), round((200 - top) * SIDE / side)


def developed(linear, warmth):
    return (255 * SRGB.encode((linear * np.exp([warmth, 0, -warmth])).clip(0, 1))).round().astype(np.uint8)


def jpeg(name, view, second, *, world=0, warmth=0.2, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    pixels = developed(linear_view(view, world), warmth + WANDER[view])
    write_jpeg(Path(name), pixels, NOON + timedelta(seconds=second), **options)


def raw(name, view, second, warmth=0.2):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    time = f"{NOON + timedelta(seconds=second):%Y:%m:%d %H:%M:%S}"
    tags = {50728: ("2I", TO_SENSOR.sum(axis=1)), 36867: ("s", time), 272: ("s", "Made-up One")}
    tags |= {33434: ("2I", 1 / 100), 33437: ("2I", 2.8), 34855: ("H", 400)}
    dng.write_dng(Path(name), 0.7 * linear_view(view) * np.exp([warmth, 0, -warmth]) @ TO_SENSOR.T, tags)


def card(path, view):
    x, y = card_in(view)
    return color.rgb2lab(pixels_of(path)[y - 8 : y + 8, x - 8 : x + 8]).mean(axis=(0, 1))[1:]


def cards(pattern):
    return np.array([card(pattern.format(view), view) for view in range(len(VIEWS))])


def spread(colours):
    return np.linalg.norm(colours - colours.mean(axis=0), axis=1).max()


def by_name(*arguments, key="scene"):
    return {Path(line["input"]).name: line[key] for line in run(*arguments, "--json").lines}


def fix(text, version=2):
    Path("s/rebalance.toml").write_text(f"version = {version}\n{text}")


PICK = '["a1.jpg"]\npick = "{},{}"\n'.format(*card_in(1))


def write_two_scenes():
    """Two scenes, of which the second follows the first at once."""
    for view in range(len(VIEWS)):
        jpeg(f"s/a{view}.jpg", view, 3 * view)
        jpeg(f"s/b{view}.jpg", view, 14 + 3 * view, world=1)
