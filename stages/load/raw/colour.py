"""A RAW file's matrix and as-shot white, checked before they are trusted."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65, angle
from ...floor.colour.light import Light
from ...floor.colour.spaces import SRGB
from ...floor.colour.spectra import WAVELENGTHS
from ...floor.values.picture import Picture
from .dng.calibration import is_sound

# What makes LibRaw's output linear, at a fixed scale, and not turned.
LINEAR = {"gamma": (1, 1), "output_bps": 16, "no_auto_bright": True, "adjust_maximum_thr": 0, "user_flip": 0}
# A typical Bayer sensor: the peaks and widths of its filters in nm, and its RGB for D65.
_PEAKS, _WIDTHS, _TYPICAL_WHITE = (600, 530, 465), (35, 45, 35), (0.42, 1.0, 0.74)
# Wider than any camera's presets, to admit a custom white under water or a stage light.
_LOWEST_KELVIN, _MOST_TINT = 1400, 200
_USUAL_TINT = 50


def libraw_camera(raw: Any, name: str) -> Camera:
    """The camera as LibRaw knows it, or else an uncalibrated stand-in."""
    if is_sound(matrix := raw.rgb_xyz_matrix[:3].astype(float)):
        return Camera((matrix,), name=name)
    daylight = neutral_of(raw.daylight_whitebalance)
    # Some makers store a matrix from balanced camera RGB to sRGB.
    calibrated = is_sound(to_srgb := raw.color_matrix[:, :3].astype(float))
    if calibrated:
        matrix = np.linalg.solve(to_srgb, SRGB.from_xyz)
    elif (hidden := _hidden_matrix(raw)) is not None:
        matrix, calibrated = np.linalg.solve(hidden, SRGB.from_xyz), True
        daylight = np.ones(3) if daylight is None else daylight
    elif daylight is None and neutral_of(raw.camera_whitebalance) is None:
        # A camera that records no multipliers at all has balanced and mixed its channels itself.
        return Camera((SRGB.from_xyz,), name=name, calibrated=False)
    else:
        from ...floor.text_files.cameras import camera_from_sensitivities

        filters = np.exp(-0.5 * ((WAVELENGTHS[:, None] - _PEAKS) / _WIDTHS) ** 2)
        (matrix,) = camera_from_sensitivities(WAVELENGTHS, filters).matrices
    white = np.array(_TYPICAL_WHITE) if daylight is None else daylight
    return Camera((matrix * (white / (matrix @ D65))[:, None],), name=name, calibrated=calibrated)


def _hidden_matrix(raw: Any) -> Array | None:
    """Balanced camera RGB → sRGB, where LibRaw has one that rawpy does not show. Two developments tell it."""
    import rawpy

    own, srgb = (
        raw.postprocess(output_color=space, half_size=True, user_wb=[1, 1, 1, 1], **LINEAR)[::3, ::3, :3]
        for space in (rawpy.ColorSpace.raw, rawpy.ColorSpace.sRGB)
    )
    unclipped = ((srgb > 0) & (srgb < 65535)).all(axis=-1)
    if np.array_equal(own, srgb) or unclipped.sum() < 100:
        return None
    matrix, _, _, sizes = np.linalg.lstsq(own[unclipped].astype(float), srgb[unclipped] + 0.5)
    # A picture without colours tells nothing of it.
    return matrix.T if sizes[-1] > 10 * unclipped.sum() ** 0.5 and is_sound(matrix.T) else None


def neutral_of(multipliers: ArrayLike) -> Array | None:
    """The RGB that LibRaw's multipliers make grey. It marks missing ones with 0, -1 or all ones."""
    gains = np.asarray(multipliers, dtype=float)[:3]
    return gains[1] / gains if np.isfinite(gains).all() and gains.min() > 0 and np.ptp(gains) > 0 else None


def is_a_light(white: Array | None, camera: Camera) -> bool:
    if white is None or not _is_possible(white):
        return False
    light = camera.light(white)
    most_tint = _MOST_TINT if np.ptp(white) else _USUAL_TINT  # equal channels are often a placeholder
    return bool(light.xyz[0] > 0 and light.kelvin > _LOWEST_KELVIN and abs(light.tint) < most_tint)


def camera_picture(pixels: Array, camera: Camera, white: Array | None, *, sure: bool = False) -> Picture:
    """The picture with its as-shot `white` if that is `sure` or sound, and a note for each fallback."""
    notes = []
    if not camera.calibrated:
        notes.append(
            "no colour matrix is known for this camera; used a typical one, so Kelvin is approximate"
        )
    if white is not None and (sure or is_a_light(white, camera)):
        return Picture(pixels, camera, as_shot=white / white[1], notes=tuple(notes))
    if white is None or not _is_possible(white) or not _is_under(pixels, white, camera):
        return Picture(pixels, camera, notes=(*notes, "the file holds no usable as-shot white balance"))
    cause = "the camera balanced its sensor data"
    if np.ptp(white):
        cause = "the camera's custom white is no visible light's, as in infrared"
    notes.append(f"{cause}; Kelvin is counted as if its white were D65")
    white = white / white[1]
    scales = (white / camera.neutral(Light(D65)))[:, None]
    matrices = tuple(scales * matrix for matrix in camera.matrices)
    camera = replace(camera, matrices=matrices, calibrated=camera.calibrated and not np.ptp(white))
    return Picture(pixels, camera, as_shot=white, notes=tuple(notes))


def _is_possible(white: Array) -> bool:
    return bool(np.isfinite(white).all() and white.min() > white.max() / 50)


def _is_under(pixels: Array, white: Array, camera: Camera) -> bool:
    """Whether the picture bears out a white that no light has, which may be a placeholder or a mistake."""
    mean = pixels[::8, ::8].mean(axis=(0, 1)) + 1e-3
    if not np.ptp(white):  # grey, to the bare sensor, is a magenta light
        return bool(angle(mean, white) < 12 and camera.light(mean).tint < -_USUAL_TINT)
    usual = [camera.neutral(Light.from_kelvin(kelvin)) for kelvin in (2856, 4000, 6500)]
    own, *others = np.log(mean / np.maximum([white, *usual], 1e-3)).std(axis=1)
    return bool(own < min(others))
