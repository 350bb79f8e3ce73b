"""From the sensor data that LibRaw has unpacked to linear camera RGB that saturates at 65535."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65
from ...floor.colour.spaces import SPACES, SRGB
from ...floor.containers.ifd import Directory
from ...floor.values.picture import Halved, Picture
from .colour import LINEAR, camera_picture, is_a_light, libraw_camera, neutral_of
from .dng.calibration import dng_neutral
from .saturation import saturating


def developed(raw: Any, dng: Directory | None, own: Camera | None, name: str, reduced: bool) -> Picture:
    """`own` is the camera as a DNG describes it."""
    if raw.num_colors == 1:
        return Picture(raw.postprocess(**LINEAR)[..., :1], SPACES["linear-srgb"])
    # Asked only once, since after a development LibRaw counts three colours.
    has_four = raw.num_colors == 4 and raw.color_desc != b"RGBG"
    develop = partial(_four_colours, raw, name) if has_four else partial(_three_colours, raw, dng, own, name)
    if raw.raw_image.ndim == 3:
        return develop(halved=False)
    if raw.raw_pattern is not None and len(raw.raw_pattern) == 6:
        # To halve X-Trans, LibRaw takes the first cell with no red or blue for the all-green one.
        # A black corner would mislead it, and leave a ninth of the picture pure green.
        corner = raw.raw_image_visible[:6, :8]
        np.maximum(corner, max(raw.black_level_per_channel) + raw.white_level // 1024, out=corner)
    smaller = develop(halved=True)
    if reduced:
        return replace(smaller, reduction=2)
    return replace(smaller, pixels=develop(halved=False).pixels, halved=Halved(smaller.pixels))


def _three_colours(
    raw: Any, dng: Directory | None, own: Camera | None, name: str, *, halved: bool
) -> Picture:
    camera = own or libraw_camera(raw, name)
    white = dng_neutral(dng, camera) if dng else None
    if white is None:
        white = (
            np.ones(3) if raw.camera_whitebalance[:3] == [1, 1, 1] else neutral_of(raw.camera_whitebalance)
        )
    rough = white if white is not None and is_a_light(white, camera) else camera.matrices[-1] @ D65
    # Demosaicing compares the channels, and fringes less when they are about balanced. It is undone below.
    gains = np.clip(rough[1] / rough, 0.5, 3)[[0, 1, 2, 1]]
    pixels = _demosaiced(raw, halved, user_wb=gains.tolist())
    if _is_balanced_already(raw, gains):
        # All its channels clip at white, so the balance stays in the pixels and goes into the matrix.
        applied = np.divide(raw.camera_whitebalance[:3], raw.camera_whitebalance[1])[:, None]
        camera = replace(camera, matrices=tuple(applied * matrix for matrix in camera.matrices))
        picture = camera_picture(_demosaiced(raw, halved, use_camera_wb=True), camera, np.ones(3), sure=True)
    else:
        undo = gains.max() / gains[:3]
        pixels = saturating(pixels, undo, _stated(raw), is_grey=undo.max() <= 1.05)
        picture = camera_picture(pixels, camera, white)
    if dng and not own and camera.calibrated:
        return replace(picture, notes=("the DNG has no sound colour matrix; used LibRaw's", *picture.notes))
    return picture


def _demosaiced(raw: Any, halved: bool, **balance: object) -> Array:
    import rawpy

    return raw.postprocess(
        output_color=rawpy.ColorSpace.raw,
        highlight_mode=rawpy.HighlightMode.Ignore,  # scales down, so that no channel is cut off
        half_size=halved,
        **balance,
        **LINEAR,
    )[..., :3]


def _is_balanced_already(raw: Any, asked: Array) -> bool:
    """As in small RAWs and multiple exposures. LibRaw then divides the gains asked for by the camera's."""
    used = getattr(raw, "auto_whitebalance", None)  # which rawpy 0.25 lacks
    return used is not None and not np.allclose(np.divide(used, max(used)), asked / asked.max(), atol=1e-3)


def _stated(raw: Any) -> float:
    """The share of the white level at which the maker says that the sensor clips."""
    stated = min(filter(None, (raw.camera_white_level_per_channel or [])[:3]), default=raw.white_level)
    black = min(raw.black_level_per_channel)
    return (stated - black) / max(raw.white_level - black, 1)


def _four_colours(raw: Any, name: str, *, halved: bool) -> Picture:
    """A CMYG or RGBE sensor has no RGB of its own, so its matrix gives it one."""
    import cv2
    import rawpy

    camera = Camera((SPACES["rec2020"].from_xyz,), name=name)
    # A DNG's own matrix, for the sensor as balanced for daylight. LibRaw ignores most four-colour ones.
    mixing = camera.matrices[0] @ SRGB.to_xyz @ raw.color_matrix
    space = rawpy.ColorSpace.raw if mixing.any() else rawpy.ColorSpace.Rec2020
    pixels = raw.postprocess(output_color=space, half_size=halved, **LINEAR)
    daylight = np.array(raw.daylight_whitebalance)
    if mixing.any():
        pixels = cv2.transform(pixels, mixing)
    else:  # what LibRaw has just mixed by, which the white must go through too
        mixing = camera.matrices[0] @ np.linalg.pinv(daylight[:, None] * raw.rgb_xyz_matrix)
    as_shot = None
    if neutral_of(raw.camera_whitebalance) is not None and min(raw.camera_whitebalance) > 0:
        white = mixing @ (daylight / raw.camera_whitebalance)
        as_shot = white / white[1] if white.min() > 0 else None
    return Picture(pixels, camera, as_shot=as_shot, notes=("a four-colour sensor: mixed to Rec.2020",))
