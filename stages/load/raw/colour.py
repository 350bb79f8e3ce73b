"""A RAW file's matrix and as-shot white, checked before they are trusted."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65, angle
from ...floor.colour.spaces import SRGB
from ...floor.colour.spectra import WAVELENGTHS
from ...floor.values.picture import Picture
from .dng import is_sound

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
    elif daylight is None and neutral_of(raw.camera_whitebalance) is None:
        # A camera that records no multipliers at all has balanced and mixed its channels itself.
        return Camera((SRGB.from_xyz,), name=name, calibrated=False)
    else:
        from ...floor.text_files.cameras import camera_from_sensitivities

        filters = np.exp(-0.5 * ((WAVELENGTHS[:, None] - _PEAKS) / _WIDTHS) ** 2)
        (matrix,) = camera_from_sensitivities(WAVELENGTHS, filters).matrices
    white = np.array(_TYPICAL_WHITE) if daylight is None else daylight
    return Camera((matrix * (white / (matrix @ D65))[:, None],), name=name, calibrated=calibrated)


def neutral_of(multipliers: ArrayLike) -> Array | None:
    """The RGB that LibRaw's multipliers make grey. It marks missing ones with 0, -1 or all ones."""
    gains = np.asarray(multipliers, dtype=float)[:3]
    return gains[1] / gains if np.isfinite(gains).all() and gains.min() > 0 and np.ptp(gains) > 0 else None


def is_a_light(white: Array | None, camera: Camera) -> bool:
    if white is None or not (np.isfinite(white).all() and white.min() > white.max() / 50):
        return False
    light = camera.light(white)
    most_tint = _MOST_TINT if np.ptp(white) else _USUAL_TINT  # equal channels are often a placeholder
    return bool(light.xyz[0] > 0 and light.kelvin > _LOWEST_KELVIN and abs(light.tint) < most_tint)


def camera_picture(pixels: Array, camera: Camera, white: Array | None) -> Picture:
    """The picture with its as-shot `white` if that is sound, and a note for each fallback."""
    notes = []
    if not camera.calibrated:
        notes.append(
            "no colour matrix is known for this camera; used a typical one, so Kelvin is approximate"
        )
    if white is not None and is_a_light(white, camera):
        return Picture(pixels, camera, as_shot=white / white[1], notes=tuple(notes))
    if white is not None and np.ptp(white) == 0 and _looks_balanced(pixels, camera):
        matrices = tuple(matrix / (camera.matrices[-1] @ D65)[:, None] for matrix in camera.matrices)
        notes.append("the camera balanced its sensor data; Kelvin is counted as if its white were D65")
        return Picture(pixels, replace(camera, matrices=matrices), as_shot=np.ones(3), notes=tuple(notes))
    return Picture(pixels, camera, notes=(*notes, "the file holds no usable as-shot white balance"))


def _looks_balanced(pixels: Array, camera: Camera) -> bool:
    """Whether the picture is about grey, which to the bare sensor would be a magenta light."""
    mean = pixels[::8, ::8].mean(axis=(0, 1)) + 1e-3
    return bool(angle(mean, np.ones(3)) < 12 and camera.light(mean).tint < -_USUAL_TINT)
