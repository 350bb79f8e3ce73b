"""Turning what callers pass into checked values."""

import numbers
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .stages.estimate import ESTIMATORS
from .stages.floor import Array
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.illuminants import written_light
from .stages.floor.colour.light import Light
from .stages.floor.support.errors import InputError, UsageError
from .stages.floor.support.names import choose, find
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.text_files.saved_estimate import decode_estimate, looks_like_estimate
from .stages.floor.text_files.text import read_text
from .stages.floor.values.change import Viewing
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import upright
from .stages.floor.values.scene import Scene
from .stages.load import load

FilePath = str | os.PathLike[str]
CameraLike = ArrayLike | FilePath | tuple[ArrayLike, ArrayLike] | Camera
Source = str | Callable[[Scene], Any] | Light | Estimate  # an estimator, by name or itself, or a light


def as_pixels(image: ArrayLike) -> Array:
    """An H×W×3 or ×4 array of a type whose range is known. It is not copied."""
    pixels = np.asarray(image)
    if pixels.ndim != 3 or pixels.shape[2] not in (3, 4):
        raise InputError(f"an image must be an H×W×3 or H×W×4 array, not of shape {pixels.shape}")
    if pixels.dtype.kind != "f" and pixels.dtype.newbyteorder("=") not in (np.uint8, np.uint16):
        raise InputError(f"an image must be uint8, uint16 or floating point, not {pixels.dtype}")
    return pixels


def as_colours(xyz: ArrayLike) -> Array:
    colours = np.asarray(xyz, dtype=float)
    if colours.shape[-1:] != (3,):
        raise InputError(f"colours must be an array of shape (..., 3), not {colours.shape}")
    return colours


def as_source(source: LightLike | Callable[[Scene], Any]) -> Source:
    """An estimator's proper name, or the light. A saved estimate stays whole."""
    if isinstance(source, Estimate) or callable(source):
        return source
    if isinstance(source, np.ndarray | list | tuple):
        raise UsageError(
            "three numbers could be RGB or XYZ; pass the Estimate itself, or Light.from_xyz(xyz)"
        )
    if isinstance(source, str):
        if name := find(source, ESTIMATORS):
            return name
        if looks_like_estimate(source):
            return decode_estimate(source, "--from")
        if light := written_light(source):
            return light
    if isinstance(source, str | os.PathLike) and os.path.isfile(source) and _starts_like_json(Path(source)):
        return decode_estimate(read_text(source), os.fspath(source))
    return get_light(source, others=tuple(ESTIMATORS))


def _starts_like_json(path: Path) -> bool:
    try:
        return looks_like_estimate(read_text(path))
    except InputError:  # the reader of lights says why
        return False


def as_camera(camera: CameraLike) -> Camera:
    """From an XYZ → camera matrix, a pair of wavelengths and sensitivities, or a file of either."""
    if isinstance(camera, Camera):
        return camera
    if isinstance(camera, str | os.PathLike) or (isinstance(camera, tuple) and len(camera) == 2):
        from .stages.floor.text_files.cameras import camera_from_sensitivities, read_camera

        return camera_from_sensitivities(*camera) if isinstance(camera, tuple) else read_camera(Path(camera))
    return Camera.from_matrix(camera)


def as_mask(mask: ArrayLike | FilePath) -> Array:
    """True where an estimator may look: an array's non-zero values, or a picture's light, opaque parts."""
    if isinstance(mask, str | os.PathLike):
        picture = load(Path(mask))
        pixels = upright(picture.pixels, picture.orientation)
        colours = 1 if picture.is_grey else 3
        brightest = pixels[..., :colours].max(axis=2)
        chosen = brightest > brightest.max() / 2
        if pixels.shape[2] > colours:  # a shape painted on a transparent layer counts, in any one colour
            opaque = pixels[..., colours] > pixels[..., colours].max() / 2
            chosen = opaque & chosen if (opaque & chosen).any() or opaque.all() else opaque
        if not chosen.any():
            raise InputError(f"{os.fspath(mask)}: the mask is black all over; white marks where to look")
        return chosen
    values = np.asarray(mask)
    if values.ndim != 2 or values.size == 0:
        raise UsageError(f"a mask must be an H×W array, not of shape {values.shape}")
    return values.astype(bool, copy=False)


def in_range(value: Any, name: str, low: float, high: float) -> float:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def as_viewing(
    luminance: float | None, target_luminance: float | None, surround: str | None, degree: float | None
) -> Viewing:
    """Viewing conditions, with None for each default."""
    return Viewing(
        Viewing.luminance if luminance is None else in_range(luminance, "luminance", 0.01, 1e6),
        None if target_luminance is None else in_range(target_luminance, "target luminance", 0.01, 1e6),
        choose(surround or Viewing.surround, ("average", "dim", "dark"), "surround"),
        None if degree is None else in_range(degree, "degree", 0, 1),
    )


def as_patch(pick: str | Sequence[int]) -> tuple[int, ...]:
    try:
        patch = tuple(int(value) for value in (pick.split(",") if isinstance(pick, str) else pick))
    except (TypeError, ValueError):
        patch = ()
    if len(patch) not in (2, 4) or min(patch) < 0 or 0 in patch[2:]:
        raise UsageError(f"pick must be X,Y or X,Y,W,H in whole pixels, not {pick!r}")
    return patch
