"""Endless batches of each kind of linear picture, made from the measured photos."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.auto.linear.features import REFERENCE, TYPICAL_WHITE, Kind, chroma, describe
from rebalance.stages.estimate.layers import Tensor
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from tools.auto.cameras import LUMINANCE, natural_lights, to_srgb
from tools.auto.scenes import crops, denoised, repainted, skies
from tools.datasets.measured_lights import Photos

COUNTS = {Kind.CAMERA: 36, Kind.SENSOR: 18, Kind.LINEAR: 14}


class Batch(NamedTuple):
    pixels: Tensor
    mean: Tensor
    context: Tensor
    light: Tensor  # in the reference camera
    to_scored: Tensor  # from there to the RGB in which the angle is measured
    balanced: Tensor
    sensor: Tensor


class Batches:
    def __init__(self, photos: Photos, rng: Generator) -> None:
        self.rng = rng
        some, few = (photos[rng.choice(len(photos), len(photos) // share)] for share in (4, 14))
        photos = photos + repainted(some, rng) + skies(few, rng)
        self.photos = photos + denoised(photos, rng)
        # A large set counts for more than a small one, but not in proportion.
        _, members, sizes = np.unique(self.photos.sets, return_inverse=True, return_counts=True)
        self.odds = np.cumsum(sizes[members] ** -0.3)

    def next(self) -> Batch:
        kinds = self._camera(), self._sensor(), self._linear()
        return Batch(*(np.concatenate(parts, dtype="f4") for parts in zip(*kinds, strict=True)))

    def _shoot(self, kind: Kind, *, relit: float, close_ups: float) -> tuple[Array, Array, Array]:
        """Raw views that clip at 1 or below, their lights, and their XYZ → camera matrices."""
        rng, count = self.rng, COUNTS[kind]
        chosen = np.searchsorted(self.odds, rng.random(count) * self.odds[-1])
        views = crops(self.photos.pixels, chosen, rng, close_ups=close_ups)
        measured, matrices = self.photos.lights[chosen], self.photos.matrices[chosen]

        mireds = sometimes(rng, 0.8, rng.uniform(110, 380, count), rng.uniform(50, 480, count))
        lamps = natural_lights(matrices, mireds).clip(0.05) * self._gains(count, 0, 0.05, green=0.03)
        lamps *= sometimes(rng, 0.15, self._gains(count, 0.1, 0.25), 1)
        lights = sometimes(rng, relit, lamps, measured * self._gains(count, 0.04, 0.015))

        # Another sensor sees the same white, but other colours a little differently.
        mixing = rng.normal(0, 0.04, (count, 3, 3))
        mixing += np.eye(3) * (1 - mixing.sum(axis=2, keepdims=True))
        gains = lights / measured
        ceiling = gains.min(axis=1) * sometimes(rng, 0.15, rng.uniform(0.25, 1, count), 1)
        change = lights[:, :, None] * mixing / measured[:, None] / ceiling[:, None, None]
        return np.clip(change.astype("f4") @ views, 0, 1), lights, matrices

    def _gains(self, count: int, warmth: float, tint: float, green: float = 0) -> Array:
        """Random gains, with G = 1, spread along the locus of lights and across it."""
        along, across = self.rng.normal(0, warmth, count), self.rng.normal(-green, tint, count)
        spread = self.rng.normal(0, tint / 2, count)
        return np.exp(
            np.stack([0.8 * along + across + spread, 0 * along, across - along], axis=1), dtype="f4"
        )

    def _camera(self) -> Batch:
        views, lights, matrices = self._shoot(Kind.CAMERA, relit=0.15, close_ups=0.08)
        stated = matrices * self._gains(len(views), 0.03, 0.025)[..., None]  # no matrix is exact
        to_reference = REFERENCE @ SRGB.from_xyz @ np.linalg.inv(stated)
        return _batch(Kind.CAMERA, views, lights, to_reference, np.linalg.inv(to_reference))

    def _sensor(self) -> Batch:
        views, lights, matrices = self._shoot(Kind.SENSOR, relit=0.15, close_ups=0.08)
        count = len(views)
        sharper = sometimes(self.rng, 0.15, self.rng.random((count, 1, 1)), 0)
        mixing = sharper * to_srgb(matrices) + (1 - sharper) * np.eye(3)
        gains = self._gains(count, 0.08, 0.08, green=-0.03)
        gains *= sometimes(self.rng, 0.2, TYPICAL_WHITE ** -self.rng.random((count, 1)), 1)
        change = (gains * lights)[:, :, None] * mixing / lights[:, None]
        views = np.clip(change.astype("f4") @ views, 0, gains.min(axis=1)[:, None, None])
        to_reference = np.diag(1 / TYPICAL_WHITE)
        return _batch(Kind.SENSOR, views, gains * lights, to_reference, np.diag(TYPICAL_WHITE))

    def _linear(self) -> Batch:
        views, lights, matrices = self._shoot(Kind.LINEAR, relit=0.3, close_ups=0.15)
        rng, count = self.rng, len(views)
        balanced, unbalanced, multiplied, sensor = np.eye(4, dtype=bool)[
            :, rng.choice(4, count, p=[0.33, 0.25, 0.17, 0.25])
        ]
        saturation = sometimes(rng, 0.5, rng.uniform(0.9, 1.4, (count, 1, 1)), 1)
        change = (saturation * np.eye(3) + (1 - saturation) * LUMINANCE) @ to_srgb(matrices) / lights[:, None]
        change[multiplied] *= self._gains(count, 0.45, 0.15)[multiplied, :, None]
        change[unbalanced] = SRGB.from_xyz @ np.linalg.inv(matrices[unbalanced])
        change[sensor] = (np.eye(3) * self._gains(count, 0.1, 0.1, green=-0.05)[:, None])[sensor]
        views[~sensor] = np.minimum(views, lights[..., None] / lights.max(axis=1)[:, None, None])[~sensor]
        views = np.maximum(change.astype("f4") @ views, sometimes(rng, 0.3, np.full((count, 1, 1), -9), 0))
        batch = _batch(Kind.LINEAR, views, (change @ lights[..., None])[..., 0], REFERENCE, np.eye(3))
        return batch._replace(balanced=balanced, sensor=sensor)


def _batch(kind: Kind, views: Array, lights: Array, to_reference: Array, to_scored: Array) -> Batch:
    light = (to_reference @ lights[..., None])[..., 0]
    light = chroma(np.maximum(light, 0.02 * light.max(axis=1, keepdims=True)))
    no = np.zeros(len(views))
    return Batch(
        *describe(views, to_reference, kind), light, np.broadcast_to(to_scored, (len(views), 3, 3)), no, no
    )


def sometimes(rng: Generator, share: float, values: Array, otherwise: Array | float) -> Array:
    """`values` for a `share` of the first axis."""
    chosen = rng.random(len(values)).reshape(-1, *[1] * (values.ndim - 1)) < share
    return np.where(chosen, values, otherwise).astype(np.float32)
