"""More scenes than were photographed: repainted, denoised and cropped ones."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.auto.linear import features
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.colorimetry import angle
from tools.auto.cameras import natural_lights
from tools.datasets import DATA
from tools.datasets.measured_lights import SIDE, Photos


def surface_colours(name: str) -> Array:
    """XYZ in daylight of a file's reflectances."""
    table = np.loadtxt(DATA / "reflectances" / name, delimiter=",", skiprows=1)
    weights = spectra.daylight(6504)[:, None] * spectra.observer()
    return spectra.resample(table[:, 0], table[:, 1:].T) @ weights / weights[:, 1].sum()


def repainted(photos: Photos, rng: Generator) -> Photos:
    """With patches of measured surfaces. The photos have few people, few vivid things and no flat art."""
    paints, skins = surface_colours("sfu_1995.csv"), surface_colours("nist_skin_100.csv")
    white = spectra.daylight(6504) @ spectra.observer()
    white /= white[1]
    vivid = paints[np.argsort(angle(paints, white))[-len(paints) // 4 :]]
    greys = white * rng.uniform(0.15, 0.95, (500, 1)) ** 2 * rng.normal(1, 0.006, (500, 3))
    results = photos.pixels.copy()
    for pixels, light, matrix in zip(results, photos.lights, photos.matrices, strict=True):
        to_camera = (light / (matrix @ white))[:, None] * matrix * np.percentile(pixels[..., 1], 95)
        some_greys = greys[: rng.choice([0, 150, 400])]
        palette = np.vstack([paints[:: rng.integers(2, 9)], vivid, some_greys]) @ to_camera.T
        style = rng.random()
        if style < 0.2:
            _paint_tiles(pixels, palette, greys @ to_camera.T, rng)
        elif style < 0.4:
            pixels[:] = rng.choice(palette)
            _paint_boxes(pixels, palette, rng)
        else:
            _paint_things(pixels, np.vstack([palette, *[skins @ to_camera.T] * 5]), rng)
    return replace(photos, pixels=results.clip(0, 1))


def _paint_tiles(pixels: Array, palette: Array, greys: Array, rng: Generator) -> None:
    if rng.random() < 0.5:
        pixels[:] = rng.choice(palette if rng.random() < 0.5 else greys)
    (top, left), (bottom, right) = rng.integers(0, 16, 2), SIDE - rng.integers(0, 16, 2)
    pixels[top:bottom, left:right] = 0.06 * rng.choice(greys)
    (height, width), gap = rng.integers(5, 15, 2), rng.integers(0, 3)
    for y in range(top + gap, bottom - height + 1, height):
        for x in range(left + gap, right - width + 1, width):
            pixels[y : y + height - gap, x : x + width - gap] = rng.choice(palette)
    pixels *= np.exp(rng.normal(0, 0.15) * np.linspace(-1, 1, SIDE))[:, None]


def _paint_boxes(pixels: Array, palette: Array, rng: Generator) -> None:
    for _ in range(rng.integers(8, 80)):
        (top, left), (height, width) = rng.integers(-4, SIDE, 2).clip(0), rng.integers(5, 24, 2)
        pixels[top : top + height, left : left + width] = rng.choice(palette)


def _paint_things(pixels: Array, palette: Array, rng: Generator) -> None:
    """Ovals that keep the shading of what they cover."""
    shading, count = np.sqrt(pixels[..., 1:2]) + 1e-3, rng.choice([1, 1, 2, 3, 6, 20])
    for _ in range(count):
        centre, radii = rng.uniform(0, SIDE, (2, 1, 1)), rng.uniform(3, 6 + 40 / count**0.7, (2, 1, 1))
        inside = np.hypot(*(np.indices((SIDE, SIDE)) - centre) / radii) < 1
        pixels[inside] = (shading[inside] / shading[inside].mean()).clip(0.2, 1.5) * rng.choice(palette)


def skies(photos: Photos, rng: Generator) -> Photos:
    """Under painted skies, by day and at sunset, with daylight as their light.

    Nobody can hold a chart up to the clouds, so the sets have next to no such pictures.
    """
    daylight = natural_lights(photos.matrices, np.full(len(photos), 175))
    results = photos.pixels * (daylight / photos.lights)[:, None, None].astype("f4")
    height = np.linspace(1, 0, SIDE)[:, None]

    def billows() -> Array:
        grids = [rng.normal(0, size**-0.7, (size, rng.integers(2, size + 1))) for size in (3, 6, 12, 24, 48)]
        return np.sum([cv2.resize(grid, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC) for grid in grids], 0)

    def colour(warmth: tuple[float, float], pink: tuple[float, float], level: tuple[float, float]) -> Array:
        """In log balanced camera RGB."""
        along, across = rng.uniform(*warmth), rng.uniform(*pink)
        return np.array([along + across, 0, across - along]) + np.log(rng.uniform(*level))

    for pixels, light in zip(results, daylight, strict=True):
        zenith = colour((-0.6, -0.12), (-0.1, 0.03), (0.1, 0.35))
        if sunset := rng.random() < 0.6:
            glow = colour((0, 0.9), (-0.03, 0.25), (0.2, 0.8))
            lit, shaded = (
                colour((0.1, 0.7), (0.03, 0.35), (0.15, 0.6)),
                colour((-0.3, 0.2), (0, 0.14), (0.06, 0.25)),
            )
        else:
            glow = zenith - zenith[1] * rng.uniform(0, 0.5) - (zenith - zenith[1]) * rng.uniform(0, 0.7)
            lit, shaded = (
                colour((-0.06, 0.04), (-0.01, 0.01), (0.5, 1)),
                colour((-0.25, -0.03), (-0.02, 0.01), (0.12, 0.4)),
            )
        horizon = rng.uniform(-0.25, 0.5)
        low = np.exp(-np.maximum(height - horizon + 0.1 * billows(), 0) / rng.uniform(0.1, 0.5))[..., None]
        light_share = np.clip(0.5 + billows(), 0, 1)[..., None]
        cover = np.clip(rng.uniform(-0.5, 0.8) + rng.uniform(0.7, 3) * billows(), 0, 1)[..., None]
        clear = low * np.exp(glow) + (1 - low) * np.exp(zenith)
        clouds = light_share * np.exp(lit) + (1 - light_share) * np.exp(shaded)
        pixels *= (rng.uniform(0.002, 0.04) if sunset else rng.uniform(0.01, 0.15)) / pixels[..., 1].mean()
        above = height > horizon + rng.uniform(0, 0.25) * billows()
        pixels[above] = (light * (cover * clouds + (1 - cover) * clear))[above]
    return replace(photos, pixels=results.clip(0, 1), lights=daylight)


def denoised(photos: Photos, rng: Generator) -> Photos:
    """As a camera's processing, or a resize that averages, would leave them."""
    results = np.empty_like(photos.pixels)
    for result, pixels in zip(results, photos.pixels, strict=True):
        root = np.sqrt(pixels)
        smooth = cv2.bilateralFilter(root, 5, rng.uniform(0.08, 0.25) * float(root.mean()), 2) ** 2
        if rng.random() < 0.5:
            smooth = cv2.GaussianBlur(smooth, (3, 3), rng.uniform(0.4, 0.7))
        result[:] = smooth * pixels.any(axis=-1, keepdims=True)
    return replace(photos, pixels=results)


def crops(pixels: Array, chosen: Array, rng: Generator, *, close_ups: float) -> Array:
    """A (chosen, 3, 32²) view of each chosen photo, turned at random, and often with a part hidden."""
    count, steps = len(chosen), (np.arange(features.SIDE) + 0.5) / features.SIDE
    zoom = np.where(
        rng.random(count) < close_ups, rng.uniform(0.15, 0.55, count), rng.uniform(0.6, 1.15, count)
    )
    span = np.minimum(zoom[:, None] * rng.uniform(0.8, 1.25, (2, count, 1)), 0.99)
    flipped = np.where(rng.random((2, count, 1)) < 0.5, steps, 1 - steps)
    places = (SIDE * (rng.random((2, count, 1)) * (1 - span) + span * flipped)).astype(int)
    turned = rng.random((count, 1)) < 0.5
    rows, columns = places[0] * np.where(turned, 1, SIDE), places[1] * np.where(turned, SIDE, 1)
    index = (chosen[:, None] * SIDE**2 + rows)[:, :, None] + columns[:, None]
    views = pixels.reshape(-1, 3).take(index, axis=0)

    for view in views[: count // 3]:
        (top, left), (height, width) = rng.integers(-4, 28, 2).clip(0), rng.integers(3, 14, 2)
        if rng.random() < 0.2:  # a user's mask
            view[: top // 2] = view[:, :left] = 0
        view[top : top + height, left : left + width] = 0
    return np.ascontiguousarray(views.reshape(count, -1, 3).swapaxes(1, 2)).take(features.Z_ORDER, axis=2)
