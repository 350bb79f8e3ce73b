"""Running the fused pass: the one place where an adapted picture's pixels are made."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..floor import Array
from ..floor.colour.colorimetry import D65
from ..floor.colour.curves import LINEAR
from ..floor.colour.spaces import SRGB, Space
from ..floor.kernels.fused.fused_pass import FusedPass, fuse
from ..floor.values.adapted import Adapted, AdaptedCube
from ..floor.values.operations import Matrix
from ..floor.values.picture import Picture, upright

_XYZ = Space("xyz", np.eye(3), (LINEAR, LINEAR, LINEAR))
_MOST_IN_MEMORY = 2**27  # bytes of a cube's picture


def source_picture(adapted: Adapted | AdaptedCube) -> Picture:
    """The picture whose tags the result takes. A cube has only its size to give."""
    if isinstance(adapted, Adapted):
        return adapted.picture
    return Picture(np.broadcast_to(np.float32(0), (*adapted.reflectance.cube.shape[:2], 3)), format="cube")


def own_space(adapted: Adapted | AdaptedCube) -> Space:
    """The space of an array that is given none."""
    colour = source_picture(adapted).colour
    return colour if isinstance(colour, Space) else SRGB


def result_picture(
    adapted: Adapted | AdaptedCube,
    space: Space,
    dtype: np.dtype | None,
    *,
    reuse: bool,
    folder: Path | None = None,
) -> Picture:
    """Turned as the source is stored. With `reuse` its pixels may replace the source's own."""
    source = source_picture(adapted)
    if isinstance(adapted, AdaptedCube):
        pixels = _cube_pixels(adapted, space, dtype or source.pixels.dtype, folder)
    elif adapted.correction is None:
        pixels = source.pixels if reuse else source.pixels.copy()
    else:
        pixels = fuse(adapted.correction, space)(source.pixels, dtype, reuse=reuse)
    return replace(source, pixels=pixels, colour=space)


def as_array(
    adapted: Adapted | AdaptedCube, space: Space, dtype: np.dtype | None = None, *, reuse: bool = False
) -> Array:
    result = result_picture(adapted, space, dtype, reuse=reuse)
    return np.ascontiguousarray(upright(result.pixels, result.orientation))


def _cube_pixels(adapted: AdaptedCube, space: Space, dtype: np.dtype, folder: Path | None) -> Array:
    """The cube streams through in strips, and is never whole in memory.

    A cube of few bands makes a picture nearly as large as itself, which then waits on disk in `folder`.
    """
    shape = (*adapted.reflectance.cube.shape[:2], 3)
    strips = _strips(adapted, space, dtype)
    if folder is None or math.prod(shape) * dtype.itemsize < _MOST_IN_MEMORY:
        pixels = np.empty(shape, dtype)
        for start, strip in strips:
            pixels[start : start + len(strip)] = strip
        return pixels
    with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
        for _, strip in strips:
            file.write(strip.data)
        file.flush()
        return np.memmap(file, dtype, "c", shape=shape)


def from_xyz(space: Space, gain: float) -> FusedPass:
    return FusedPass(_XYZ, Matrix(np.eye(3)), space, D65, D65, gain)


def _strips(adapted: AdaptedCube, space: Space, dtype: np.dtype) -> Iterator[tuple[int, Array]]:
    from ..floor.kernels.bands import projected

    encoded = from_xyz(space, adapted.gain)
    for start, stop in adapted.reflectance.cube.spans():
        yield start, encoded(projected(adapted.reflectance, start, stop, adapted.weights), dtype, reuse=True)
