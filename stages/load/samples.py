"""Bringing decoded samples to the forms that a Picture holds."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..floor import Array, full_scale
from ..floor.containers.binary import FormatError


class Size(NamedTuple):
    """What a header promises."""

    width: int
    height: int
    channels: int = 3
    bits: int = 8

    @property
    def bytes(self) -> int:
        return self.width * self.height * self.channels * -(-self.bits // 8)

    def check(self, max_pixels: int) -> None:
        if self.width <= 0 or self.height <= 0:
            raise FormatError("damaged: its header gives it no pixels")
        check_pixels(self.width, self.height, max_pixels, self.channels)


def check_pixels(width: float, height: float, max_pixels: int, channels: int = 1) -> None:
    """Refuse a size that is over the limit. Many channels cost as much as many pixels."""
    if width * height * max(channels / 5, 1) > max_pixels:
        many = f" of {channels} channels" if channels > 5 else ""
        raise FormatError(
            f"{width}×{height} pixels{many} is over the limit of {max_pixels:,}; --max-pixels raises it"
        )


def strips(pixels: Array) -> Iterator[slice]:
    step = max(1, 2**16 // pixels.shape[1])
    return (slice(start, start + step) for start in range(0, len(pixels), step))


def mapped(pixels: Array, dtype: DTypeLike, function: Callable[[Array], Array]) -> Array:
    """`function` of each strip: in place where the result is of the same shape and type."""
    shape = (len(pixels), *function(pixels[:1]).shape[1:])
    in_place = shape == pixels.shape and dtype == pixels.dtype and pixels.flags.writeable
    result = pixels if in_place else np.empty(shape, dtype)
    for rows in strips(pixels):
        result[rows] = function(pixels[rows])
    return result


def spanning(pixels: Array, highest: int) -> Array:
    """Integers from 0 to `highest`, scaled to span uint8 or uint16."""
    dtype, full = (np.uint8, 255) if highest < 256 else (np.uint16, 65535)
    if highest == full and pixels.dtype == dtype:
        return pixels
    table = np.rint(np.arange(highest + 1) * (full / highest)).astype(dtype)
    return mapped(pixels, dtype, lambda codes: table.take(codes, mode="clip"))


def straighten_alpha(pixels: Array) -> None:
    """Divide premultiplied colours by their alpha, the last channel."""
    full = full_scale(pixels.dtype)
    highest = full if pixels.dtype.kind == "u" else np.finfo(pixels.dtype).max
    for rows in strips(pixels):
        alpha = pixels[rows, :, -1:].astype(np.float32) / full
        with np.errstate(all="ignore"):
            colours = np.clip(pixels[rows, :, :-1] / np.where(alpha > 0, alpha, 1), -float(highest), highest)
        pixels[rows, :, :-1] = np.rint(colours) if pixels.dtype.kind == "u" else colours


def plain_cmyk_to_rgb(inks: Array) -> Array:
    """For want of a profile: each ink takes away its share of the light. Alpha is kept."""
    full = full_scale(inks.dtype)

    def rgb(strip: Array) -> Array:
        light = (full - strip[..., :3]) * (1 - strip[..., 3:4] / full)
        return np.dstack([light + (0.5 if full > 1 else 0), strip[..., 4:]])

    return mapped(inks, inks.dtype, rgb)
