"""What a DNG asks for after demosaicing: opcode list 3, its crops and its scale (chapters 4 and 7)."""

from collections.abc import Iterable

import numpy as np

from ....floor import Array
from ....floor.containers import tiff
from ....floor.containers.binary import unpack
from ....floor.containers.ifd import Directory
from ...samples import strips
from ..crops import Box, cropped
from .linear import pixel_aspect
from .opcodes import (
    TRIM,
    WARP_FISHEYE,
    WARP_RECTILINEAR,
    Opcode,
    Size,
    numbers,
    pointwise,
    radial_units,
    trimmed,
)

_WARP_ROWS = 64


def finished(pixels: Array, covers: Box, frame: Box, sensor: Directory, opcodes: Iterable[Opcode]) -> Array:
    """`frame` is the image that list 2 left, and `covers` the part of it that the pixels show."""
    aspect = pixel_aspect(sensor)
    for opcode in opcodes:
        if opcode.code == TRIM:
            kept = trimmed(frame, [opcode])
            (pixels, covers), frame = cropped(pixels, covers, kept), kept._replace(top=0, left=0)
        elif opcode.code in (WARP_RECTILINEAR, WARP_FISHEYE):
            pixels = _warped(pixels, covers, (int(frame.height), int(frame.width)), aspect, opcode)
        for operation in pointwise([opcode], frame, aspect):
            rows, columns = covers.places(pixels)
            for strip in strips(pixels):
                values = pixels[strip] / np.float32(65535)
                operation.apply(values, rows[strip], columns)
                pixels[strip] = values * 65535 + 0.5
    return _squared(cropped(pixels, covers, _crop(sensor, frame))[0], aspect)


def _crop(sensor: Directory, box: Box) -> Box:
    """The user's crop is within the default one."""
    origin = sensor.numbers(tiff.DEFAULT_CROP_ORIGIN) or [0, 0]
    extent = sensor.numbers(tiff.DEFAULT_CROP_SIZE) or [box.width, box.height]
    if len(origin) == len(extent) == 2:
        box = box.narrowed(*origin[::-1], *extent[::-1])
    if len(shares := sensor.numbers(tiff.DEFAULT_USER_CROP)) == 4:
        top, left, bottom, right = np.multiply(shares, box[2:] * 2).round()
        box = box.narrowed(top, left, bottom - top, right - left)
    return box


def _squared(pixels: Array, aspect: float) -> Array:
    """One side is stretched, so that no detail is lost."""
    if aspect == 1:
        return pixels
    import cv2

    size = round(pixels.shape[1] * max(aspect, 1)), round(len(pixels) / min(aspect, 1))
    return np.atleast_3d(cv2.resize(pixels, size))


def _warped(pixels: Array, covers: Box, size: Size, aspect: float, opcode: Opcode) -> Array:
    """Without the lens's distortion and, where each colour has its own terms, its colour fringes."""
    import cv2

    (count,), each = unpack(">I", opcode.body), 6 if opcode.code == WARP_RECTILINEAR else 4
    parameters = numbers(opcode.body, 4, count * each + 2)
    terms, centre = parameters[:-2].reshape(count, each), parameters[-2:]
    if not count or (each == 6 and (terms == np.eye(1, 6)).all()):
        return pixels
    reach, (height, width, planes) = radial_units(centre, size, aspect), pixels.shape
    rows, columns = covers.places(pixels)
    y = ((rows + 0.5 - centre[1] * size[0]) / reach[0]).astype(np.float32)[:, None]
    x = ((columns + 0.5 - centre[0] * size[1]) / reach[1]).astype(np.float32)
    per_unit = reach[0] * height / covers.height, reach[1] * width / covers.width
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
