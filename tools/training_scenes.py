"""More scenes than were photographed: repainted, denoised and cropped ones."""

from dataclasses import replace

import cv2
import numpy as np
from measured_lights import DATA, SIDE, Photos
from numpy.random import Generator

from rebalance.stages.estimate import features
from rebalance.stages.floor import Array, spectra


def surface_colours(name: str) -> Array:
    """XYZ in daylight of a file's reflectances."""
    table = np.loadtxt(DATA / "reflectances" / name, delimiter=",", skiprows=1)
    weights = spectra.daylight(6504)[:, None] * spectra.observer()
    return spectra.resample(table[:, 0], table[:, 1:].T) @ weights / weights[:, 1].sum()


def repainted(photos: Photos, rng: Generator) -> Photos:
    """With patches of measured surfaces. The photos have few people, no charts and few vivid things."""
    paints, skins = surface_colours("sfu_1995.csv"), surface_colours("nist_skin_100.csv")
    white = spectra.daylight(6504) @ spectra.observer()
    y, x = np.mgrid[:SIDE, :SIDE]
    results = photos.pixels.copy()
    for pixels, light, matrix in zip(results, photos.lights, photos.matrices, strict=True):
        green = pixels[..., 1].copy()
        to_camera = (light / (matrix @ white / white[1]))[:, None] * matrix * np.percentile(green, 95)
        abstract = rng.random() < 0.3
        if abstract:
            pixels[:] = to_camera @ rng.choice(paints)
        flat = abstract or rng.random() < 0.3
        count = rng.integers(8, 80) if abstract else rng.choice([1, 2, 3, 6, 20])
        for _ in range(count):
            size = rng.uniform(3, 8 + 24 / count**0.5, 2)
            across, down = (
                np.abs(x - rng.uniform(0, SIDE)) / size[0],
                np.abs(y - rng.uniform(0, SIDE)) / size[1],
            )
            inside = (np.maximum(across, down) if flat else np.hypot(across, down)) < 1
            shading = (
                1 if flat else np.sqrt(green[inside, None] / (green[inside].mean() + 1e-6)).clip(0.2, 1.5)
            )
            colour = rng.choice(skins if not flat and rng.random() < 0.4 else paints)
            pixels[inside] = shading * (to_camera @ colour)
        np.clip(pixels, 0, 1, out=pixels)
    return replace(photos, pixels=results)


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
