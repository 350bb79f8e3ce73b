"""From whatever describes a picture's colour to curves and a matrix."""

from dataclasses import replace

import numpy as np

from ..floor.colour.camera import Camera
from ..floor.colour.spaces import SRGB, Space
from ..floor.containers.binary import FormatError
from ..floor.containers.icc import read_profile
from ..floor.support.errors import InputError
from ..floor.values.picture import Picture

_MOST_HEADROOM = 16.0


def as_declared(picture: Picture, space: Space | None, camera: Camera | None) -> Picture:
    """The picture with the camera or colour space that the user says it has."""
    if picture.is_grey:
        return picture
    if isinstance(picture.colour, bytes) and picture.colour[16:20] == b"CMYK" and (camera or space):
        raise InputError("it is CMYK, so it cannot be taken as RGB; leave out --input-space and --camera")
    if camera is not None:
        if picture.format is not None and picture.pixels.dtype == np.uint8:
            raise InputError(
                "--camera is for RAW or linear camera RGB, but this is a developed 8-bit picture"
            )
        return replace(picture, colour=camera)
    if space is not None and not isinstance(picture.colour, Camera):
        return replace(picture, colour=space)
    return picture


def with_profile_read(picture: Picture) -> Picture:
    """The picture in a Space or a Camera's RGB. Pixels change only under a profile made of tables."""
    profile = picture.colour
    if not isinstance(profile, bytes):
        return picture
    try:
        if (space := read_profile(profile)) is not None:
            return replace(picture, colour=space)
        if picture.is_grey:
            raise FormatError("it is not for grey")
        from .lcms import converted

        return converted(picture, profile)
    except FormatError as error:
        if profile[16:20] not in (b"RGB ", b"GRAY"):
            raise InputError(f"its ICC profile cannot be used: {error}") from error
        note = "its ICC profile is damaged, so it was taken as sRGB"
        return replace(picture, colour=SRGB, notes=(*picture.notes, note))


def in_unit_range(picture: Picture) -> Picture:
    """Encoded floats that mostly lie far above 1 were never divided by 255, or are really linear."""
    pixels = picture.pixels
    if pixels.dtype.kind != "f" or not isinstance(picture.colour, Space) or picture.colour.is_linear:
        return picture
    sample = pixels[:: len(pixels) // 16 + 1, :: pixels.shape[1] // 16 + 1, :3]
    if 2 * np.count_nonzero((sample > _MOST_HEADROOM) & np.isfinite(sample)) <= sample.size:
        return picture
    if picture.format is None:
        raise InputError(
            "floats run from 0 to 1, but most are far above; divide by 255, or name a linear space"
        )
    note = "most of its values are far above 1; if they are linear, give --input-space linear-srgb"
    return replace(picture, notes=(*picture.notes, note))
