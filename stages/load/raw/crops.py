"""Cutting developed pixels to a part of the sensor."""

from typing import Any, NamedTuple

import numpy as np

from ...floor import Array
from ...floor.containers import tiff
from ...floor.containers.ifd import Directory

_CROP_ORIGINS = {tiff.DEFAULT_CROP_ORIGIN, tiff.SONY_CROP_ORIGIN}


class Box(NamedTuple):
    """In pixels of the sensor."""

    top: float
    left: float
    height: float
    width: float

    def places(self, pixels: Array) -> tuple[Array, Array]:
        """The rows and columns of pixels that fill it, which may be fewer or more than the sensor's."""
        height, width = pixels.shape[:2]
        rows = self.top + (np.arange(height) + 0.5) * (self.height / height) - 0.5
        return rows, self.left + (np.arange(width) + 0.5) * (self.width / width) - 0.5

    def narrowed(self, top: float, left: float, height: float, width: float) -> "Box":
        """A part, counted from this one's corner. One that is not within it is passed over."""
        if not (0 <= top < self.height and 0 <= left < self.width and height >= 1 and width >= 1):
            return self
        return Box(
            self.top + top, self.left + left, min(height, self.height - top), min(width, self.width - left)
        )


def cropped(pixels: Array, covers: Box, crop: Box) -> tuple[Array, Box]:
    """Of pixels that fill `covers`, those in `crop`, and what they cover as counted from its corner."""
    rows, columns = covers.places(pixels)
    top, bottom = np.searchsorted(rows + 0.5, (crop.top, crop.top + crop.height))
    left, right = np.searchsorted(columns + 0.5, (crop.left, crop.left + crop.width))
    if top == bottom or left == right:
        return pixels, covers
    down, across = covers.height / len(rows), covers.width / len(columns)
    corner = covers.top + top * down - crop.top, covers.left + left * across - crop.left
    return pixels[top:bottom, left:right], Box(*corner, (bottom - top) * down, (right - left) * across)


def shown_by_libraw(sizes: Any) -> Box:
    return Box(sizes.top_margin, sizes.left_margin, sizes.height, sizes.width)


def as_the_maker_crops(pixels: Array, sizes: Any, sensor: Directory | None) -> Array:
    """LibRaw reads the crop, but develops the margins and any padding too. `sizes` are rawpy's."""
    crop = Box(sizes.crop_top_margin, sizes.crop_left_margin, sizes.crop_height, sizes.crop_width)
    # rawpy gives 0, 0 where a file states only a size, which may be its JPEG's.
    is_placed = crop.top or crop.left or (sensor and _CROP_ORIGINS & sensor.entries.keys())
    fits = crop.top + crop.height <= sizes.raw_height and crop.left + crop.width <= sizes.raw_width
    # LibRaw turns a Super CCD's picture by 45°, which gives it another shape.
    stretch = pixels.shape[1] * sizes.height / (len(pixels) * sizes.width * sizes.pixel_aspect)
    if is_placed and fits and abs(stretch - 1) < 0.02:
        return cropped(pixels, shown_by_libraw(sizes), crop)[0]
    return pixels
