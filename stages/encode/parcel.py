"""What a writer is handed: pixels the right way up, and tags that describe them."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ..floor import Array, full_scale
from ..floor.colour.spaces import SRGB, Space
from ..floor.containers import tiff
from ..floor.containers.exif import Exif
from ..floor.containers.icc import write_profile
from ..floor.containers.stamp import Stamp
from ..floor.support.threads import threads
from ..floor.values.picture import Metadata, Picture, Storage, upright
from .formats import FORMATS
from .metadata import xmp
from .metadata.exif import updated
from .metadata.regions import Turn, turn_paths
from .output import Output

Encoded = TypeVar("Encoded")


@dataclass(frozen=True, eq=False)
class Parcel:
    pixels: Array  # may be a turned view
    output: Output
    metadata: Metadata
    exif: Exif | None
    storage: Storage  # the source's
    stamp: Stamp
    notes: list[str] = field(default_factory=list)

    @property
    def is_grey(self) -> bool:
        return self.pixels.shape[2] < 3

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] in (2, 4)

    @property
    def profile(self) -> bytes:
        return write_profile(self.output.space, grey=self.is_grey)

    def rows_of(self, size: int) -> int:
        """How many rows make a strip of about `size` bytes."""
        return max(1, size // self.pixels[0].nbytes)

    def encoded_strips(self, encode: Callable[[int, int], Encoded], rows: int) -> Iterator[Encoded]:
        """`encode(start, stop)` for each strip in order, on several threads and never far ahead."""
        height, workers = len(self.pixels), threads()
        starts = range(0, height, rows)
        with ThreadPoolExecutor(workers) as pool:
            for first in range(0, len(starts), 8 * workers):
                batch = starts[first : first + 8 * workers]
                stops = [min(start + rows, height) for start in batch]
                yield from (pool.map if workers > 1 else map)(encode, batch, stops)


def prepare(pixels: Array, picture: Picture, output: Output, stamp: Stamp) -> Parcel:
    kind, metadata = FORMATS[output.format], picture.metadata
    if pixels.shape[2] < 3:
        pixels = _recoded_grey(pixels, picture.colour if isinstance(picture.colour, Space) else SRGB, output)
    if pixels.dtype != output.dtype:
        raise TypeError(f"the pixels are {pixels.dtype}, but the output takes {output.dtype}")
    if not kind.alpha and pixels.shape[2] in (2, 4):
        pixels = pixels[..., :-1]

    turn = None
    if output.orientation != picture.orientation:
        turn = Turn(picture.orientation, pixels.shape[1], len(pixels))
        pixels = upright(pixels, picture.orientation)
    elif (turned := picture.storage.turned) != 1:
        turn = Turn(turned, *upright(pixels, turned).shape[1::-1])  # turned again, it has its stored sides
    if turn:
        dpi = metadata.dpi and turn.sides(*metadata.dpi)
        metadata = replace(metadata, dpi=dpi, photoshop=turn_paths(metadata.photoshop, turn))

    notes: list[str] = []
    same_format = picture.format == output.format
    exif = updated(metadata, pixels, output, turn, picture.format)
    packet, extension = metadata.xmp, metadata.extended_xmp
    if packet and "XMP" in kind.metadata:
        packet, extension = xmp.updated(packet, extension, output, pixels.shape, turn, notes)
        packet = packet if same_format else xmp.wrapped(packet)
    native = metadata.native if same_format else ()
    metadata = replace(
        metadata, xmp=packet, extended_xmp=extension, dpi=_resolution(metadata, exif), native=native
    )
    return Parcel(pixels, output, metadata, exif, picture.storage, stamp, notes)


def _resolution(metadata: Metadata, exif: Exif | None) -> tuple[float, float] | None:
    """In dots per inch, if the file gives one that every format can hold."""
    dpi = list(metadata.dpi or ())
    if not dpi and exif and (unit := exif.numbers("main", tiff.RESOLUTION_UNIT)) != [1]:  # 1 is no unit
        across, down = exif.numbers("main", tiff.X_RESOLUTION), exif.numbers("main", tiff.Y_RESOLUTION)
        dpi = [density * (2.54 if unit == [3] else 1) for density in across[:1] + down[:1]]  # 3 is cm
    return (dpi[0], dpi[1]) if len(dpi) == 2 and all(1 <= density <= 65535 for density in dpi) else None


def _recoded_grey(pixels: Array, space: Space, output: Output) -> Array:
    """Grey is not balanced, so here it takes the output's curve and dtype."""
    source, target = space.curves[1], output.space.curves[1]
    if source == target and pixels.dtype == output.dtype:
        return pixels
    result = np.empty(pixels.shape, output.dtype)
    step = max(1, 2**16 // pixels.shape[1])
    for start in range(0, len(pixels), step):
        unit = pixels[start : start + step].astype(float) / full_scale(pixels.dtype)
        if source != target:
            unit[..., 0] = target.encode(source.decode(unit[..., 0]))
        if result.dtype.kind == "u":
            unit = np.rint(np.clip(np.nan_to_num(unit), 0, 1) * full_scale(result.dtype))
        result[start : start + step] = unit
    return result


def contiguous(pixels: Array) -> Array:
    """NumPy leaves any stride on an axis of length 1, and imagecodecs refuses an unusual one."""
    return pixels.ravel().reshape(pixels.shape)


def narrowed(pixels: Array, bits: int) -> Array:
    """Contiguous pixels, with uint16 rounded to 10 or 12 bits."""
    if bits not in (10, 12):
        return contiguous(pixels)
    table = np.rint(np.arange(65536) * ((2**bits - 1) / 65535)).astype(np.uint16)
    result = np.empty(pixels.shape, np.uint16)
    for row, source in zip(result, pixels, strict=True):
        table.take(source, out=row, mode="clip")
    return result


def as_rgb(pixels: Array) -> Array:
    """For the formats that have no grey."""
    return pixels if pixels.shape[2] > 2 else pixels[..., [0, 0, 0, 1][: pixels.shape[2] + 2]]
