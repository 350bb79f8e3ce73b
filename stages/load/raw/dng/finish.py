"""What a DNG asks for after demosaicing: opcode list 3, and its crops (chapters 4 and 7)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....floor import Array
from ....floor.containers.binary import unpack
from ....floor.containers.ifd import Directory
from ...samples import strips
from .linear import active_area
from .opcodes import TRIM, WARP_FISHEYE, WARP_RECTILINEAR, Opcode, Size, farthest_corner, numbers, pointwise

_CROP_ORIGIN, _CROP_SIZE, _USER_CROP = 50719, 50720, 51125
_WARP_ROWS = 64


class Box(NamedTuple):
    """In pixels of the sensor's active area."""

    top: float
    left: float
    height: float
    width: float

    def places(self, pixels: Array) -> tuple[Array, Array]:
        """The rows and columns of pixels that fill it, which may be fewer or more than the sensor's."""
        height, width = pixels.shape[:2]
        rows = self.top + (np.arange(height) + 0.5) * (self.height / height) - 0.5
        return rows, self.left + (np.arange(width) + 0.5) * (self.width / width) - 0.5


def finished(pixels: Array, covers: Box | None, sensor: Directory, lists: Sequence[list[Opcode]]) -> Array:
    """`covers` is the part of the active area that the pixels show, if not all of it."""
    top, left, bottom, right = active_area(sensor)
    size = bottom - top, right - left
    covers = covers or Box(0, 0, *size)
    rows, columns = covers.places(pixels)
    for opcode in lists[2]:
        if opcode.code in (WARP_RECTILINEAR, WARP_FISHEYE):
            pixels = _warped(pixels, covers, size, opcode)
        for operation in pointwise([opcode], size):
            for strip in strips(pixels):
                values = pixels[strip] / np.float32(65535)
                operation.apply(values, rows[strip], columns)
                pixels[strip] = values * 65535 + 0.5
    crop = _crop(sensor, size, [*lists[1], *lists[2]])
    down = np.searchsorted(rows + 0.5, (crop.top, crop.top + crop.height))
    across = np.searchsorted(columns + 0.5, (crop.left, crop.left + crop.width))
    cropped = pixels[slice(*down), slice(*across)]
    return cropped if cropped.size else pixels


def _crop(sensor: Directory, size: Size, opcodes: list[Opcode]) -> Box:
    """Each crop is within the one before. One that is not is passed over."""
    box = Box(0, 0, *size)

    def narrowed(top: float, left: float, height: float, width: float) -> Box:
        if not (0 <= top < box.height and 0 <= left < box.width and height >= 1 and width >= 1):
            return box
        return Box(
            box.top + top, box.left + left, min(height, box.height - top), min(width, box.width - left)
        )

    for top, left, bottom, right in (unpack(">4i", body) for code, body in opcodes if code == TRIM):
        box = narrowed(top, left, bottom - top, right - left)
    origin, extent = sensor.numbers(_CROP_ORIGIN) or [0, 0], sensor.numbers(_CROP_SIZE) or [*size[::-1]]
    if len(origin) == len(extent) == 2:
        box = narrowed(*origin[::-1], *extent[::-1])
    if len(shares := sensor.numbers(_USER_CROP)) == 4:
        top, left, bottom, right = np.multiply(shares, box[2:] * 2).round()
        box = narrowed(top, left, bottom - top, right - left)
    return box


def _warped(pixels: Array, covers: Box, size: Size, opcode: Opcode) -> Array:
    """Without the lens's distortion and, where each colour has its own terms, its colour fringes."""
    import cv2

    (count,), each = unpack(">I", opcode.body), 6 if opcode.code == WARP_RECTILINEAR else 4
    parameters = numbers(opcode.body, 4, count * each + 2)
    terms, centre = parameters[:-2].reshape(count, each), parameters[-2:]
    if not count or (each == 6 and (terms == np.eye(1, 6)).all()):
        return pixels
    reach, (height, width, planes) = farthest_corner(centre, size), pixels.shape
    rows, columns = covers.places(pixels)
    y = ((rows + 0.5 - centre[1] * size[0]) / reach).astype(np.float32)[:, None]
    x = ((columns + 0.5 - centre[0] * size[1]) / reach).astype(np.float32)
    per_unit = reach * height / covers.height, reach * width / covers.width
    for plane in range(planes):
        source, own = np.ascontiguousarray(pixels[..., plane]), terms[min(plane, count - 1)]
        for start in range(0, height, _WARP_ROWS):
            from_y, from_x = _distorted(y[start : start + _WARP_ROWS], x, own)
            maps = (from_x - x[0]) * per_unit[1], (from_y - y[0]) * per_unit[0]
            strip = cv2.remap(source, *maps, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
            pixels[start : start + _WARP_ROWS, :, plane] = strip
    return pixels


def _distorted(y: Array, x: Array, terms: Array) -> tuple[Array, Array]:
    """Where the lens put each point: by four radial and two tangential terms, or a fisheye's four."""
    square = y * y + x * x
    if len(terms) == 4:
        radius = np.sqrt(np.maximum(square, 1e-12))
        angle = np.arctan(radius)
        ratio = np.polyval(terms[::-1], angle * angle) * angle / radius
        return ratio * y, ratio * x
    ratio = np.polyval(terms[3::-1], square) + 2 * terms[4] * y + 2 * terms[5] * x
    return ratio * y + terms[4] * square, ratio * x + terms[5] * square
