"""Photos under two lights, to score on. Of the training simulators, only `depth` is used here."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from skimage.segmentation import felzenszwalb

from rebalance import Light
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import BRADFORD, D65
from rebalance.stages.floor.colour.spaces import SRGB

from .shading import shading

Simulator = Callable[[Array, Generator], Array]  # from a photo to the first light's share of each pixel
# Linear sRGB → the RGB in which a light multiplies.
SENSORS = (np.eye(3), BRADFORD @ SRGB.to_xyz)


class Trial(NamedTuple):
    right: Array  # 8-bit sRGB
    lit: Array
    lights: list[Light]
    median: Light  # of the true map


def waves(photo: Array, rng: Generator) -> Array:
    """A smooth field: the sum of three long waves."""
    y, x = np.indices(photo.shape[:2]) / max(photo.shape[:2])
    each = [np.sin(rng.normal(0, 3) * x + rng.normal(0, 3) * y + rng.uniform(0, 7)) for _ in range(3)]
    return _share(np.sum(each, axis=0), rng)


def facets(photo: Array, rng: Generator) -> Array:
    """The photo is cut along its edges into surfaces, each of which faces the lights in its own way."""
    small = cv2.resize(photo, (112, 112), interpolation=cv2.INTER_AREA)
    surfaces = felzenszwalb(small, scale=300, sigma=0.8, min_size=250)
    facing = cv2.GaussianBlur(rng.normal(size=surfaces.max() + 1)[surfaces], (0, 0), 1)
    return _share(cv2.resize(facing, photo.shape[1::-1]) + 4 * waves(photo, rng), rng)


def by_depth(depth: Array) -> Simulator:
    def simulate(photo: Array, rng: Generator) -> Array:
        first, second = shading(depth, rng), shading(depth, rng)
        return np.asarray(cv2.resize(first / (first + second), photo.shape[1::-1]))

    return simulate


def developed_trial(photo: Array, simulator: Simulator, rng: Generator) -> Trial:
    """A lamp and daylight, in a camera whose balance lies somewhere between them."""
    share, sensor = simulator(photo, rng)[..., None], SENSORS[rng.integers(2)]
    warm, cool = rng.uniform(2700, 4000), rng.uniform(5500, 8000)
    kelvins = (*rng.permutation([warm, cool]), 1e6 / rng.uniform(1e6 / cool, 1e6 / warm))
    seen = sensor @ SRGB.from_xyz
    *whites, balance = (seen @ Light.from_kelvin(kelvin, rng.normal(3, 6)).xyz for kelvin in kelvins)
    lights = [Light(np.linalg.solve(seen, white / balance * (seen @ D65))) for white in whites]
    xyz = share * lights[0].xyz + (1 - share) * lights[1].xyz
    lit = (SRGB.decode(photo / 255) @ sensor.T * (xyz @ seen.T) / (seen @ D65)) @ np.linalg.inv(sensor).T
    codes = (255 * SRGB.encode(lit.clip(0, 1)) + 0.5).astype(np.uint8)
    return Trial(photo, codes, lights, Light(np.median(xyz, axis=(0, 1))))


def sensor_trial(pixels: Array, light: Array, simulator: Simulator, rng: Generator) -> tuple[Array, Array]:
    """A linear photo with a second light beside its measured one, and the true map."""
    photo = (255 * np.minimum(2 * pixels / light, 1) ** 0.45).astype(np.uint8)
    share = simulator(photo, rng)[..., None]
    # Warmer if the photo's own light is daylight, and otherwise cooler; from about 4° to 30° away.
    step = rng.uniform(0.15, 0.9) * (1 if light[0] < light[2] else -1)
    second = light * np.exp(step * np.array([0.9, 0, -1]) + rng.normal(0, 0.06, 3))
    truth = share * light + (1 - share) * second / second[1]
    lit = pixels / light * truth
    return (lit / lit.max()).astype(np.float32), truth


def _share(field: Array, rng: Generator) -> Array:
    standard = (field - field.mean()) / (field.std() + 1e-9)
    return np.asarray(0.5 + np.tanh(rng.uniform(0.7, 1.5) * standard + rng.normal(0, 0.3)) / 2)
