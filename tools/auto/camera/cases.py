"""Cameras' files with a known right answer, in two parts: to calibrate on, and left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D50, D65, von_kries
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.capture import CAMERA, Capture
from rebalance.stages.floor.values.scene import Scene
from tools.auto.cameras import LUMINANCE
from tools.auto.developed.batches import exposed
from tools.auto.developed.casts import Sensor, lamplight, scatter, wrong_preset
from tools.auto.developed.cleaning import OUTDOOR_SETS
from tools.auto.developed.styles import Style, as_pixels
from tools.datasets.edited import Edited, read_edited, rebalanced, scene_light
from tools.datasets.everyday import Everyday, read_everyday
from tools.datasets.measured_lights import Photos, read_photos

AS_SHOT_ERROR = 3  # degrees, about what a camera's automatic balance misses by
_TABLES = np.array([[0.85] * 3, [0.85] * 3, [0.4] * 3, [0.04] * 3, [0.4, 0.27, 0.15]])  # linear sRGB


@dataclass(frozen=True)
class Case:
    scene: Scene
    right: Array  # a developed picture's codes, 0–1, as they should be; for a RAW, its light in camera RGB
    weight: float = 1.0


@dataclass(frozen=True)
class Sources:
    edited: Edited
    everyday: Everyday  # that no network was fitted on
    nus: Photos  # likewise, given the linear fit that leaves it out

    @classmethod
    def read(cls, *, left_out: bool) -> "Sources":
        edited, everyday, measured = read_edited(), read_everyday(), read_photos()
        nus = measured[measured.sets == "nus"]
        cameras = np.unique(nus.matrices, axis=0, return_inverse=True)[1]
        looks_right = np.isin(everyday.labels, ["", "right"])
        return cls(
            edited[edited.left_out == left_out],
            everyday[looks_right & (everyday.splits == ("test" if left_out else "validation"))],
            nus[cameras % 2 == left_out],
        )


def edited_jpegs(edited: Edited) -> Iterator[Case]:
    for i, (capture, weight) in enumerate(_shots(edited)):
        pixels = edited.pixels[i]
        yield Case(
            Scene(pixels, SRGB, capture=capture), rebalanced(pixels, edited.shot[i], edited.edit[i]), weight
        )


def edited_raws(edited: Edited, matrices: Array, rng: Generator) -> Iterator[Case]:
    """The same photos as sensor data. Their tone curve is a guess, so it is varied."""
    for i, (capture, weight) in enumerate(_shots(edited)):
        matrix, shot = rng.choice(matrices), edited.shot[i]
        to_camera = matrix @ von_kries(D65, shot) @ SRGB.to_xyz
        rgb = scene_light(edited.pixels[i], rng.uniform(0.2, 0.8)) @ to_camera.T
        as_shot = matrix @ shot
        pixels = (0.9 * rgb / as_shot.max()).clip(0).astype(np.float32)
        scene = Scene(pixels, Camera.from_matrix(matrix), None, as_shot / as_shot[1], capture)
        yield Case(scene, matrix @ edited.edit[i], weight)


def _shots(edited: Edited) -> Iterator[tuple[Capture, float]]:
    """A long day is one editor's taste many times over, so each of its photos counts for less."""
    weights = np.bincount(edited.days)[edited.days] ** -0.4
    for value, flash, weight in zip(edited.exposure_values, edited.flashes, weights, strict=True):
        yield Capture(CAMERA, exposure_value=float(value), flash=bool(flash)), weight / weights.mean()


def good_photos(everyday: Everyday, like: Edited, rng: Generator) -> Iterator[Case]:
    """Outdoors with a daylight exposure, and otherwise with that of one of the professionals' photos."""
    captures = [capture for capture, _ in _shots(like)]
    for pixels, name in zip(everyday.pixels, everyday.sets, strict=True):
        capture = _capture(rng, outdoors=True) if name in OUTDOOR_SETS else captures[rng.integers(len(like))]
        yield Case(Scene(pixels, SRGB, capture=capture), pixels / 255)


def measured_jpegs(photos: Photos, rng: Generator, *, preset: bool) -> Iterator[Case]:
    """Developed with a wrong preset, or with the slight error of an automatic balance."""
    for pixels, light, matrix in zip(photos.pixels, photos.lights, photos.matrices, strict=True):
        sensor, daylight = Sensor.of(matrix), _is_daylight(light, matrix)
        rgb, style = exposed(pixels, light, Style.random(sensor.to_srgb, rng), rng)
        if preset:
            gains = np.exp(wrong_preset(sensor, rng, light))
        else:
            gains = np.exp(scatter(rng, 0.08, 0.025) if daylight else 0.6 * lamplight(sensor, rng))
            gains /= LUMINANCE @ style.matrix @ gains
        scene = Scene(as_pixels(style.develop(rgb, gains)), SRGB, capture=_capture(rng, outdoors=daylight))
        yield Case(scene, as_pixels(style.develop(rgb, np.ones(3))) / 255)


def chart_jpegs(count: int, matrices: Array, rng: Generator) -> Iterator[Case]:
    """With what a camera leaves of indoor light."""
    for picture in _charts(count, rng):
        sensor = Sensor.of(rng.choice(matrices))
        style, cast = Style.random(sensor.to_srgb, rng), np.exp(_left_indoors(sensor, rng))
        rgb = (0.7 * np.linalg.inv(sensor.to_srgb) @ picture.reshape(-1, 3).T).astype("f4")
        shown, right = (
            style.develop(rgb, one / (LUMINANCE @ style.matrix @ one)) for one in (cast, np.ones(3))
        )
        capture = Capture(CAMERA, exposure_value=rng.uniform(5.5, 10))
        yield Case(Scene(as_pixels(shown), SRGB, capture=capture), as_pixels(right) / 255)


def chart_raws(count: int, matrices: Array, rng: Generator) -> Iterator[Case]:
    for picture in _charts(count, rng):
        matrix = rng.choice(matrices)
        sensor = Sensor.of(matrix)
        light = np.exp(sensor.light(rng.uniform(150, 360)) + scatter(rng, 0, 0.04))
        pixels = 0.6 * picture @ np.linalg.inv(sensor.to_srgb).T * light / light.max()
        as_shot = light / np.exp(_left_indoors(sensor, rng) * rng.random())
        capture = Capture(CAMERA, exposure_value=rng.uniform(5.5, 10))
        yield Case(Scene(pixels, Camera.from_matrix(matrix), None, as_shot, capture), light)


def _left_indoors(sensor: Sensor, rng: Generator) -> Array:
    return scatter(rng, 0.07, 0.03) + rng.uniform(0, 0.6) * lamplight(sensor, rng)


def _charts(count: int, rng: Generator) -> Iterator[Array]:
    """Drawn ColorCheckers on a pale, dark or wooden table, in linear sRGB."""
    import colour

    xyy = np.array(list(colour.CCS_COLOURCHECKERS["ColorChecker24 - After November 2014"].data.values()))
    patches = colour.xyY_to_XYZ(xyy) @ (SRGB.from_xyz @ von_kries(D50, D65)).T
    for _ in range(count):
        cells = np.full((4, 16, 6, 16, 3), rng.uniform(0.02, 0.05))
        cells[:, 1:-2, :, 1:-2] = patches.clip(0).reshape(4, 1, 6, 1, 3)
        margins = rng.integers(2, rng.choice([8, 24, 50]), (2, 2))
        is_table = np.pad(np.zeros((64, 96), bool), margins, constant_values=True)
        picture = np.pad(cells.reshape(64, 96, 3), (*margins, (0, 0))) * rng.uniform(0.6, 1.1)
        picture[is_table] = rng.choice(_TABLES) * rng.uniform(0.6, 1) * rng.normal(1, 0.025, 3)
        turned = np.rot90(picture, 2 * (rng.random() < 0.2))
        shading = np.exp(rng.normal(0, 0.15) * np.linspace(-1, 1, 64))[:, None]
        yield shading * cv2.resize(turned, (64, 64), interpolation=cv2.INTER_AREA)


def measured_raws(photos: Photos, rng: Generator, *, preset: bool) -> Iterator[Case]:
    for pixels, light, matrix in zip(photos.pixels, photos.lights, photos.matrices, strict=True):
        if preset:
            as_shot = light / np.exp(wrong_preset(Sensor.of(matrix), rng, light))
        else:
            aside = np.cross(light, rng.normal(size=3))
            aside *= np.linalg.norm(light) / np.linalg.norm(aside)
            as_shot = light + np.tan(np.radians(AS_SHOT_ERROR)) * aside
        capture = _capture(rng, outdoors=_is_daylight(light, matrix) and rng.random() < 0.7)
        yield Case(Scene(pixels, Camera.from_matrix(matrix), None, as_shot / as_shot[1], capture), light)


def _is_daylight(light: Array, matrix: Array) -> bool:
    return Light(np.linalg.solve(matrix, light)).kelvin > 4600


def _capture(rng: Generator, *, outdoors: bool) -> Capture:
    """These sets have no EXIF, so a likely one is drawn. Some cameras record no exposure."""
    value = rng.uniform(8, 15) if outdoors else rng.uniform(3, 9)
    flash = not outdoors and rng.random() < 0.15
    return Capture(CAMERA, exposure_value=value if rng.random() < 0.85 else None, flash=flash)
