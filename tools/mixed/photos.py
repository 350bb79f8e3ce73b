"""The rightly balanced photos that training scenes are made from, as 8-bit sRGB."""

from typing import NamedTuple

import cv2
import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.camera import TYPICAL_SENSOR
from rebalance.stages.floor.colour.spaces import SRGB

from ..datasets import DATA
from ..datasets.everyday import read_everyday
from ..datasets.measured_lights import read_photos

FITTED_ROOMS = 350  # of 405. Neighbours in number are alike, so the rest are left out as one run.
# Houses are left out because their own light is so often mixed.
UNFITTED_SETS = ("houses", "score-flickr", "score-food")
SHOULDER = 3.0  # of the tone curve that the measured photos are given


class Room(NamedTuple):
    photo: Array
    depth: Array  # in metres, at half the photo's resolution


def everyday_photos(*, tuning: bool = False) -> Array:
    """Those to fit on, or the twentieth of the same sets that is kept for choosing thresholds."""
    photos = read_everyday()
    pixels, sets = photos.pixels, photos.sets
    index = np.arange(len(sets))
    thinned = np.isin(sets, ("fairface", "portraits")) & (index % 3 > 0)  # or a quarter would be faces
    tinted = np.isin(photos.labels, ("warm", "doubtful"))  # these would teach that a lamp's colour is right
    return pixels[~np.isin(sets, UNFITTED_SETS) & ~thinned & ~tinted & ((index % 20 == 0) == tuning)]


def measured_photos() -> Array:
    """Balanced by their measured light, and developed plainly. NUS is left out, to be scored on."""
    photos = read_photos()
    photos = photos[photos.sets != "nus"]
    to_srgb = np.linalg.inv(TYPICAL_SENSOR).astype(np.float32)
    codes = np.empty(photos.pixels.shape, np.uint8)
    for index, (pixels, light) in enumerate(zip(photos.pixels, photos.lights, strict=True)):
        rgb = np.minimum(pixels / light.astype(np.float32), 1) @ to_srgb.T
        rgb = np.clip(rgb / min(1.25 * np.quantile(rgb[::2, ::2, 1], 0.98) + 1e-4, 1), 0, 1)
        codes[index] = 255 * SRGB.encode(toned(rgb, SHOULDER)) + 0.5
    return codes


def rooms() -> list[Room]:
    paths = sorted((DATA / "mixed-light" / "depth").glob("*.jpg"))
    return [
        Room(_read(str(path))[..., ::-1], _read(str(path.with_suffix(".png"))) / np.float32(1000))
        for path in paths
    ]


def toned(linear: Array, shoulder: Array | float) -> Array:
    """A camera's tone curve from 0 to 1. The reciprocal `shoulder` undoes it."""
    return shoulder * linear / (1 + (shoulder - 1) * linear)


def _read(path: str) -> Array:
    return np.asarray(cv2.imread(path, cv2.IMREAD_UNCHANGED))
