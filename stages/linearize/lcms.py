"""Pictures whose profile is made of tables, CMYK among them, brought to RGB by Little CMS."""

from dataclasses import replace

import imagecodecs
import numpy as np

from ..floor import Array
from ..floor.colour.spaces import SPACES, Space
from ..floor.containers.binary import FormatError
from ..floor.containers.icc import write_profile
from ..floor.support.threads import in_strips
from ..floor.values.picture import Picture

_MODELS = {b"RGB ": "rgb", b"CMYK": "cmyk"}
_TITLES = {"rgb": "a table-based profile", "cmyk": "CMYK"}
_NARROW_TO_WIDE = ("srgb", "adobe-rgb", "display-p3", "rec2020")
_STRIP_PIXELS = 2**20  # each strip pays for setting up the transform


def converted(picture: Picture, profile: bytes) -> Picture:
    """Relative colorimetric, at the picture's own depth."""
    model = _MODELS.get(profile[16:20], "")
    colours = 4 if model == "cmyk" else 3
    source = picture.pixels
    if not model or source.shape[2] not in (colours, colours + 1):
        raise FormatError("it is for other channels")

    def transform(strip: Array, space: Space, dtype: np.dtype) -> Array:
        codes = np.ascontiguousarray(strip[..., :colours], np.float32 if strip.dtype.kind == "f" else None)
        try:
            return imagecodecs.cms_transform(
                codes * 100 if model == "cmyk" and codes.dtype.kind == "f" else codes,  # in percent
                profile,
                write_profile(space),
                colorspace=model,
                outcolorspace="rgb",
                outdtype=dtype,
                intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
                # The optimised form is a coarser table, which is out by several codes near the gamut's edge.
                flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE,
            )
        except imagecodecs.CmsError as error:
            raise FormatError("Little CMS refuses it") from error

    space = SPACES["romm"]
    if source.dtype == np.uint8:
        sample = source[:: -(-len(source) // 128), :: -(-source.shape[1] // 128)]
        wide = SPACES["linear-romm"]
        space = _narrowest(transform(sample, wide, np.dtype(np.float32)) @ wide.to_xyz.T)
    dtype = np.dtype(np.float32) if source.dtype.kind == "f" else source.dtype
    pixels = np.empty((*source.shape[:2], source.shape[2] - colours + 3), dtype)
    pixels[..., 3:] = source[..., colours:]

    def convert(start: int, stop: int) -> None:
        pixels[start:stop, :, :3] = transform(source[start:stop], space, dtype)

    in_strips(convert, len(source), max(1, _STRIP_PIXELS // source.shape[1]))
    note = f"converted from {_TITLES[model]} to {space.name}"
    return replace(picture, pixels=pixels, colour=space, original=None, notes=(*picture.notes, note))


def _narrowest(xyz: Array) -> Space:
    """Eight bits go furthest in the smallest space that holds the picture's colours."""
    for name in _NARROW_TO_WIDE:
        outside = np.abs(xyz @ SPACES[name].from_xyz.T - 0.5).max(axis=-1) > 0.505
        if outside.mean() < 1e-3:
            break
    return SPACES[name]
