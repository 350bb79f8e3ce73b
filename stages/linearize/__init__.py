"""The linearize stage: from whatever describes a picture's colour to curves and a matrix."""

from dataclasses import replace

from ..floor.colour.spaces import SRGB
from ..floor.containers.binary import FormatError
from ..floor.containers.icc import read_profile
from ..floor.support.errors import InputError
from ..floor.values.picture import Picture

__all__ = ["linearize"]


def linearize(picture: Picture) -> Picture:
    """The picture in a Space or a Camera's RGB. Pixels change only under a profile made of tables."""
    profile = picture.colour
    if not isinstance(profile, bytes):
        return picture
    try:
        if (space := read_profile(profile)) is not None:
            return replace(picture, colour=space)
        if picture.is_grey:
            raise FormatError("it is not for grey")
        from .tables import converted

        return converted(picture, profile)
    except FormatError as error:
        if profile[16:20] not in (b"RGB ", b"GRAY"):
            raise InputError(f"its ICC profile cannot be used: {error}") from error
        note = "its ICC profile is damaged, so it was taken as sRGB"
        return replace(picture, colour=SRGB, notes=(*picture.notes, note))
