"""Images that are in memory already: arrays, and PIL's with their colour tags."""

import sys
from dataclasses import replace
from typing import Any

from ..floor.values.picture import Metadata, Picture, Storage, as_pixels

_DEEP_GREYS = ("I", "F", "I;16", "I;16L", "I;16B")  # which PIL would clip on the way to RGB


def is_pil(image: object) -> bool:
    return "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image)


def picture_of(image: Any) -> Picture:
    if isinstance(image, Picture):
        return image
    return _from_pil(image) if is_pil(image) else Picture(as_pixels(image))


def _from_pil(image: Any) -> Picture:
    """It is not turned by its EXIF, since PIL does not show it turned either."""
    from .pictures.tags import exif_block, tagged

    profile, exif = image.info.get("icc_profile") or None, image.info.get("exif")
    if image.mode not in ("RGB", "RGBA", "CMYK", *_DEEP_GREYS):
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    metadata = Metadata(exif=exif_block(exif) if exif else None)
    picture = tagged(as_pixels(image), profile, metadata, Storage(), [], cmyk=image.mode == "CMYK")
    return replace(picture, orientation=1, metadata=Metadata())
