"""Writing WebP in its extended form, which holds a profile and metadata."""

import struct
from typing import BinaryIO

import imagecodecs

from ...floor import Array
from ...floor.containers.icc import write_profile
from ...floor.containers.stamp import WEBP_CHUNK
from ...floor.containers.webp import chunk, chunks
from ..budget import within_budget
from ..parcel import Parcel, as_rgb, contiguous

_PROFILE, _ALPHA, _EXIF, _XMP = 32, 16, 8, 4


def write(file: BinaryIO, parcel: Parcel) -> None:
    height, width = parcel.pixels.shape[:2]
    encoded = within_budget(parcel, _encode)
    picture = encoded[30:] if encoded[12:16] == b"VP8X" else encoded[12:]

    flags = (
        _PROFILE | _ALPHA * parcel.has_alpha | _EXIF * bool(parcel.exif) | _XMP * bool(parcel.metadata.xmp)
    )
    canvas = b"".join((side - 1).to_bytes(3, "little") for side in (width, height))
    file.write(b"RIFF\0\0\0\0WEBP" + chunk(b"VP8X", struct.pack("<I", flags) + canvas))
    file.write(chunk(b"ICCP", write_profile(parcel.output.space)))
    file.write(picture)
    if parcel.exif:
        file.write(chunk(b"EXIF", parcel.exif.to_bytes()))
    if parcel.metadata.xmp:
        file.write(chunk(b"XMP ", parcel.metadata.xmp))
    parcel.stamp.place(file, lambda record: chunk(WEBP_CHUNK, record))
    size = file.tell() - 8
    file.seek(4)
    file.write(struct.pack("<I", size))


def _encode(pixels: Array, quality: int | None) -> tuple[bytes, int]:
    pixels = contiguous(as_rgb(pixels))
    # Without loss, the level is how hard to try.
    encoded = bytes(
        imagecodecs.webp_encode(pixels, quality or 75, lossless=quality is None, method=4, numthreads=1)
    )
    *_, colours = chunks(encoded)
    return encoded, colours.stop - colours.start
