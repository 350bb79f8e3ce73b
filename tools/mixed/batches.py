"""Training batches: right photos put under one, two or three lights, developed or as a sensor sees them."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.mixed.features import SIDE, Features, chroma, describe, ends_first, from_chroma
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.development import to_sensor
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.colour.temperature import kelvin_to_xyz

from . import fields, photos
from .photos import toned
from .shading import shading

SHADINGS = 16  # for each room
LUMINANCE = SRGB.to_xyz[1].astype(np.float32)
FLOOR = 0.03  # the weakest channel of a light, against its luminance
_LINEAR = SRGB.decode(np.repeat(np.arange(256)[:, None] / 255, 3, axis=1))[:, 0].astype(np.float32)
_MIREDS = np.linspace(50, 480, 44)
_WHITES = np.array([SRGB.from_xyz @ kelvin_to_xyz(1e6 / mired, 5) for mired in _MIREDS])
_FIELDS = (fields.smooth, fields.shading_bound, fields.edge_bound, fields.cast_shadow)


class Batch(NamedTuple):
    features: Features
    target: Array  # the light's chroma, at half resolution
    weights: Array  # how much each of those pixels counts


@dataclass(frozen=True)
class Sources:
    everyday: Array
    measured: Array
    rooms: Array  # their photos
    shadings: Array  # (rooms, SHADINGS, rows, columns)

    @classmethod
    def read(cls, rng: Generator) -> "Sources":
        rooms = photos.rooms()[: photos.FITTED_ROOMS]
        small = [
            cv2.resize(room.photo, room.depth.shape[::-1], interpolation=cv2.INTER_AREA) for room in rooms
        ]
        shadings = np.array([[shading(room.depth, rng) for _ in range(SHADINGS)] for room in rooms])
        return cls(photos.everyday_photos(), photos.measured_photos(), np.array(small), shadings)


class Example(NamedTuple):
    photo: Array  # (3, pixels) linear sRGB, as displayed
    shares: Array  # (3, pixels)
    brightness: Array  # (1, pixels): what the new lights do to the photo's own
    sensor: Array  # linear sRGB → the RGB in which light multiplies
    lights: Array  # (3, 3) in that RGB, after the camera's balance
    nameable: int  # how many of them a user could name


def batch(sources: Sources, size: int, rng: Generator) -> Batch:
    def uniform(low: float, high: float, share: float = 1, otherwise: float = 1) -> Array:
        values = np.where(rng.random(size) < share, rng.uniform(low, high, size), otherwise)
        return values.astype(np.float32)[:, None, None]

    developed = rng.random(size) < 0.7
    examples = [_example(sources, rng, developed=each) for each in developed]
    photo, shares, brightness, sensor, lights, counts = map(np.array, zip(*examples, strict=True))
    is_developed = developed[:, None, None]
    shoulder = np.where(is_developed, uniform(1.5, 4, 0.35), uniform(1.5, 5))
    scene = toned(photo, 1 / shoulder) * brightness * uniform(0.5, 1.1, 0.5)

    # A developed picture goes back to sRGB, and a sensor's RGB mostly stays as it is, with gains of its own.
    out = np.linalg.inv(sensor)
    as_sensed = ~developed & (rng.random(size) < 0.85)
    out[as_sensed] = np.eye(3) * rng.uniform((0.4, 0.9, 0.4), (1, 1, 1), (as_sensed.sum(), 1, 3))
    shoulder = np.where(is_developed, shoulder, 1)
    lights = lights.swapaxes(1, 2)
    light = lights @ shares
    rgb = toned(np.clip(out @ (light * (sensor @ scene)), 0, 1), shoulder)
    rgb += uniform(0, 0.006, 0.5, 0) * np.sqrt(rgb) * rng.standard_normal(rgb.shape[1:], np.float32)
    rgb = np.maximum(rgb, 0).reshape(size, 3, SIDE, SIDE)

    def shown(light: Array, grey: Array | float) -> Array:
        """The colour that a grey takes. A tone curve weakens it toward white."""
        return chroma(toned(np.minimum(np.maximum(out @ light, FLOOR) * grey, 1), shoulder).swapaxes(1, 2))

    grey = _halved((LUMINANCE @ scene)[:, None])
    target = shown(_halved(light), np.where(shoulder > 1, grey.clip(0.01, 0.5), 0.01))
    misnamed = uniform(0, 0.06, 0.4, 0) * rng.standard_normal((size, 3, 2), np.float32)
    named = from_chroma(shown(lights, 0.1) + misnamed)
    for each, count in zip(named, counts, strict=True):
        each[:count] = each[ends_first(each[:count])]

    clipped = (rgb.max(axis=1) > 0.96).astype(np.float32)
    # An error of colour shows less in the dark, and not at all where the picture is black or blown.
    weights = np.where(is_developed, np.cbrt(toned(grey.clip(0, 1), shoulder)), 0.6 * grey / (grey + 0.004))
    weights *= 1 - 0.8 * _halved(clipped.reshape(size, 1, -1))
    for picture in rgb[: rng.binomial(size, 0.04)]:  # as under a mask
        picture *= fields.smooth(picture[1], rng) < rng.uniform(-0.3, 1)
    features = describe(rgb, clipped, developed, named, counts * (rng.random(size) < 0.35))
    half = (size, SIDE // 2, SIDE // 2)
    return Batch(features, target.reshape(*half, 2), weights.reshape(half))


def _example(sources: Sources, rng: Generator, *, developed: bool) -> Example:
    count = int(rng.choice((1, 2, 3), p=(0.2, 0.68, 0.12) if developed else (0.12, 0.7, 0.18)))
    room = rng.integers(len(sources.rooms))
    chosen = sources.shadings[room, rng.choice(SHADINGS, 3, replace=False)].transpose(1, 2, 0)
    if rng.random() < 0.14:
        codes, shadings = _cropped(rng, sources.rooms[room], chosen)
        luminance, by_depth = None, True
    else:
        pool = sources.everyday if rng.random() < (0.8 if developed else 0.35) else sources.measured
        (codes,), by_depth = _cropped(rng, pool[rng.integers(len(pool))]), False
    photo = _LINEAR[codes.reshape(-1, 3).T]
    if not by_depth and rng.random() < 0.08:  # another room's shadows
        (shadings,), by_depth = _cropped(rng, chosen), True

    lamps_in_view = False
    if by_depth:
        amounts = shadings.reshape(-1, 3).T ** np.float32(rng.uniform(0.8, 1.6))
        relit = rng.uniform(0, 1) * (rng.random() < 0.7)
    else:
        luminance = np.log(LUMINANCE @ photo + 0.01).reshape(SIDE, SIDE)
        amounts = np.ones((3, SIDE**2), np.float32)
        for amount in amounts[1 : max(count, 2)]:
            field = _FIELDS[rng.choice(4, p=(0.45, 0.27, 0.18, 0.1))](luminance, rng)
            amount[:] = np.exp((rng.uniform(0.7, 3.2) * field.ravel()).clip(-5, 5))
        relit = rng.uniform(0, 0.3) * (rng.random() < 0.35)
        if lamps_in_view := rng.random() < 0.08:  # the warm light brightens what is near it
            amounts[1], relit = fields.pools(rng).ravel(), rng.uniform(0.2, 0.7)
    amounts = amounts * np.exp(rng.normal(0, 0.6, (3, 1))).astype(np.float32)
    amounts[max(count, 2) :] = 0
    total = amounts.sum(axis=0, keepdims=True)
    shares = amounts / total
    brightness = np.minimum((total / total.mean()) ** np.float32(relit), 1.5)
    if count == 1:
        shares[:] = [[1], [0], [0]]

    saturation = rng.uniform(0.7, 1.1) if not developed else rng.uniform(0, 1.1) * (rng.random() < 0.55)
    sensor = to_sensor(saturation)
    lights = _lights(sensor, rng)
    if not lamps_in_view:
        lights[:2] = rng.permutation(lights[:2])
    lights /= _balance(lights, shares.mean(axis=1), count, rng)
    lights /= np.maximum(lights @ np.linalg.solve(sensor.T, LUMINANCE), 0.3 * lights.mean(axis=1))[:, None]
    return Example(photo, shares, brightness, sensor.astype("f4"), lights.astype("f4"), max(count, 2))


def _lights(sensor: Array, rng: Generator) -> Array:
    """Three lights: mostly a cool one, a warm one, and any other."""
    cool = rng.uniform(90, 210) if rng.random() < 0.8 else rng.uniform(60, 300)
    mireds = np.array([cool, cool + rng.triangular(30, 170, 330), rng.uniform(100, 400)])
    lights = np.array([np.interp(mireds, _MIREDS, channel) for channel in _WHITES.T]).T @ sensor.T
    lights = np.maximum(lights, 0.06)
    lights[:, 1] *= np.exp(rng.normal(0, (0.03, 0.05, 0.12)))
    if rng.random() < 0.15:  # a fluorescent tube, or a coloured lamp
        lights[1] = lights[rng.integers(2)] * np.exp(rng.normal(0, 0.25, 3))
    return lights


def _balance(lights: Array, shares: Array, count: int, rng: Generator) -> Array:
    """The white that the camera chose."""
    kind = rng.random()
    if count == 1:
        return lights[0] if kind < 0.65 else lights[0] * (lights[1] / lights[0]) ** rng.uniform(0.1, 1)
    if kind < 0.25:  # daylight
        return np.ones(3)
    if kind < 0.4:
        return lights[0].copy()
    error = np.exp(rng.normal(0, 0.02, 3) + rng.normal(0, 0.06) * np.array([1, 0, -1]))
    blend = rng.beta(3, 3)
    return error * (shares @ lights if kind < 0.65 else lights[0] ** blend * lights[1] ** (1 - blend))


def _cropped(rng: Generator, *images: Array) -> list[Array]:
    """The same random part of each, at SIDE × SIDE, sometimes mirrored or on its side."""
    shape = np.array(images[0].shape[:2])
    height, width = (shape * rng.uniform(0.6, 1.15, 2).clip(0, 1)).astype(int)
    top, left = rng.integers(shape - (height, width) + 1)
    step, turned = rng.choice((-1, 1)), rng.random() < 0.1
    method = cv2.INTER_AREA if min(height, width) > SIDE else cv2.INTER_LINEAR
    parts = (image[top : top + height, left : left + width] for image in images)
    small = (cv2.resize(part, (SIDE, SIDE), interpolation=method)[:, ::step] for part in parts)
    return [each.swapaxes(0, 1) if turned else each for each in small]


def _halved(planes: Array) -> Array:
    """(pictures, channels, pixels) at half the resolution."""
    x = planes.reshape(*planes.shape[:2], SIDE, SIDE)
    x = x[:, :, ::2] + x[:, :, 1::2]
    return (x[..., ::2] + x[..., 1::2]).reshape(*planes.shape[:2], -1) / 4
