"""Endless batches of thumbnails, with and without casts, from everyday and measured photos."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.auto.developed.features import SIDE
from rebalance.stages.floor import Array
from tools.auto.cameras import LUMINANCE
from tools.auto.developed.casts import Sensor, lamplight, scatter, wrong_preset
from tools.auto.developed.cleaning import OUTDOOR_SETS, Labels, as_labelled
from tools.auto.developed.styles import PLAIN, Style, as_pixels, saturating
from tools.auto.scenes import repainted
from tools.datasets.everyday import Everyday
from tools.datasets.measured_lights import Photos

EVERYDAY, MEASURED, LAMPLIT = 50, 41, 5  # pictures in a batch
# How often a photo is drawn. Varied sets and interiors count for more than their size.
ODDS = {"open-images": 2.5, "houses": 1.5, "fairface": 0.85, "scenes": 0.8, "landscapes": 0.8}
CASTS = ("none", "slight", "lamplight", "preset", "edited")
USUAL = np.cumsum([0.33, 0.04, 0.19, 0.33, 0.11])
# Outdoors and in a studio, warm light is mostly meant. No mix depends on whether a light was measured.
MEANT = np.cumsum([0.55, 0.02, 0.02, 0.31, 0.1])
MEANT_SETS = (*OUTDOOR_SETS, "portraits")
SCORED = np.arange(5, SIDE**2, 67)  # the pixels that the loss compares


class Batch(NamedTuple):
    thumbnails: Array  # (pictures, 3, SIDE²) codes
    targets: Array  # the SCORED pixels as they should be
    casts: Array  # log R/G and log B/G


class Batches:
    def __init__(self, everyday: Everyday, measured: Photos, rng: Generator) -> None:
        self.everyday, self.rng = everyday, rng
        self.measured = measured + repainted(measured[rng.choice(len(measured), len(measured) // 6)], rng)
        matrices, self.cameras = np.unique(self.measured.matrices, axis=0, return_inverse=True)
        self.sensors = [Sensor.of(matrix) for matrix in matrices]
        # Interiors, which are known by their warm lights, count double.
        over_lamp = (
            np.log(self.measured.lights) - np.array([one.light(215) for one in self.sensors])[self.cameras]
        )
        odds = 1 + (over_lamp[:, 0] > over_lamp[:, 2])
        self.measured_odds = odds / odds.sum()
        self.relabel(as_labelled(everyday))

    def relabel(self, labels: Labels) -> None:
        # A labelled photo counts double: its label is surer, and a right one has already fooled a network.
        draws = 1 + (self.everyday.labels != "")
        odds = labels.right * draws * np.array([ODDS.get(name, 1) for name in self.everyday.sets])
        self.everyday_odds, self.casts = odds / odds.sum(), labels.casts
        self.lamplit = np.repeat(np.arange(len(draws)), draws * labels.casts.any(axis=1))

    def next(self) -> Batch:
        rng = self.rng
        chosen = rng.choice(len(self.everyday), (EVERYDAY, 2), p=self.everyday_odds)
        examples = [self._everyday(*pair) for pair in chosen]
        examples += map(self._measured, rng.choice(len(self.measured), MEASURED, p=self.measured_odds))
        if len(self.lamplit):
            examples += map(self._lamplit, rng.choice(self.lamplit, LAMPLIT))
        return Batch(*(np.array(part, "f4") for part in zip(*examples, strict=True)))

    def _lamplit(self, index: int) -> Batch:
        """A real cast, which has mixed lights and white highlights that a simulated one lacks."""
        rng, (red, blue) = self.rng, self.casts[index]
        style = Style.random(self.sensors[rng.integers(len(self.sensors))].to_srgb, rng)
        rgb = style.undo(_crop(self.everyday.pixels[index], rng, cv2.INTER_LINEAR))
        cast, exposure = np.exp([red, 0, blue]), np.full(3, 2 ** rng.uniform(-0.4, 0.2))
        right = exposure / cast * (LUMINANCE @ style.matrix @ cast)
        return Batch(
            style.develop(rgb, exposure), style.develop(rgb.take(SCORED, axis=1), right), self.casts[index]
        )

    def _everyday(self, index: int, other: int) -> Batch:
        rng, photos = self.rng, self.everyday
        pixels = _crop(photos.pixels[index], rng, cv2.INTER_AREA if rng.random() < 0.4 else cv2.INTER_LINEAR)
        if rng.random() < 0.15:  # the sets have few people in places, and whole photos can be memorised
            inset = pixels[_box(rng, 14, 40)]
            inset[:] = cv2.resize(photos.pixels[other], inset.shape[1::-1])
        sensor = self.sensors[rng.integers(len(self.sensors))]
        style = Style.random(sensor.to_srgb, rng)
        # A camera keeps clipped white white under any balance; an editor tints it.
        rgb = style.undo(pixels, headroom=3 * (rng.random() < 0.6))
        if rng.random() < 0.5:
            rgb *= 2 ** rng.uniform(-0.7, 0.3)
        if rng.random() < 0.5:
            style = replace(style, matrix=saturating(rng.uniform(0.8, 1.15)) @ style.matrix)
        return self._example(rgb, style, sensor, MEANT if photos.sets[index] in MEANT_SETS else USUAL)

    def _measured(self, index: int) -> Batch:
        rng, light, sensor = self.rng, self.measured.lights[index], self.sensors[self.cameras[index]]
        pixels = _crop(
            self.measured.pixels[index], rng, cv2.INTER_NEAREST if rng.random() < 0.35 else cv2.INTER_LINEAR
        )
        if rng.random() < 0.3:  # they are single pixels, where a real thumbnail holds averages
            pixels = cv2.GaussianBlur(pixels, (3, 3), 0.6)
        rgb, style = exposed(pixels, light, Style.random(sensor.to_srgb, rng), rng)
        return self._example(rgb, style, sensor, USUAL, light)

    def _example(
        self, rgb: Array, style: Style, sensor: Sensor, mix: Array, light: Array | None = None
    ) -> Batch:
        """Pictures with no cast take the same path as the others, so that its traces give nothing away."""
        rng = self.rng
        if rng.random() < 0.15:  # a mask
            rgb.reshape(3, SIDE, SIDE)[:, *_box(rng, 5, 24)] = 0
        right = np.exp(scatter(rng, 0.015, 0.005))
        targets = style.develop(rgb.take(SCORED, axis=1), right)
        kind, cast = CASTS[np.searchsorted(mix[:-1], rng.random())], np.zeros(3)
        if kind == "edited":
            cast = scatter(rng, 0.45, 0.17)
            gains = np.exp(cast)
            gains /= rng.choice([gains @ LUMINANCE, 1, gains.max()], p=[0.6, 0.25, 0.15])
            codes = PLAIN.develop(PLAIN.undo(as_pixels(style.develop(rgb, right))), gains)
            return Batch(codes, targets, 0.55 * cast[::2])  # about what a sensor would need for the same
        if kind == "preset":
            cast = wrong_preset(sensor, rng, light)
        elif kind != "none":
            cast = lamplight(sensor, rng) if kind == "lamplight" else scatter(rng, 0.15, 0.05)
            right /= LUMINANCE @ style.matrix @ np.exp(cast)  # the camera metered with this cast in
        return Batch(style.develop(rgb, right * np.exp(cast)), targets, cast[::2])


def exposed(pixels: Array, light: Array, style: Style, rng: Generator) -> tuple[Array, Style]:
    """A measured photo, balanced and metered, and the style with a ceiling no higher than the sensor's."""
    green = pixels[..., 1].ravel()[::13]
    by_mean = 0.17 * 2 ** rng.uniform(-1.3, 0.9) / (green.mean() + 1e-5)
    by_highlights = rng.uniform(0.55, 1.1) / (np.sort(green)[-10] + 1e-4)
    exposure = float(by_mean if rng.random() < 0.5 else by_highlights)
    rgb = np.ascontiguousarray(pixels.reshape(-1, 3).T) * (exposure / light).astype("f4")[:, None]
    return rgb, replace(style, ceiling=min(style.ceiling, exposure))


def _crop(pixels: Array, rng: Generator, interpolation: int) -> Array:
    side = len(pixels)
    zoom = rng.uniform(0.3, 0.6) if rng.random() < 0.1 else rng.uniform(0.65, 1.15)
    height, width = (min(side, int(side * zoom * rng.uniform(0.8, 1.25))) for _ in range(2))
    top, left = rng.integers(side - height + 1), rng.integers(side - width + 1)
    crop = cv2.resize(
        pixels[top : top + height, left : left + width], (SIDE, SIDE), interpolation=interpolation
    )
    if rng.random() < 0.5:
        crop = cv2.flip(crop, 1)
    return cv2.rotate(crop, int(rng.integers(3))) if rng.random() < 0.15 else crop


def _box(rng: Generator, least: int, most: int) -> tuple[slice, ...]:
    sizes = rng.integers(least, most, 2)
    return tuple(
        slice(start, start + size) for start, size in zip(rng.integers(SIDE - sizes + 1), sizes, strict=True)
    )
