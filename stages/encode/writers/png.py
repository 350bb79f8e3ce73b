"""Writing PNG in strips, which are deflated apart and so on several threads."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ...floor.colour import cicp
from ...floor.containers.png import chunk
from ...floor.containers.stamp import PNG_CHUNK
from ..metadata.resources import photoshop_resources
from ..parcel import Parcel

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_AVERAGE = 3  # the filter that predicts a byte from those to its left and above
_LEVEL = 4


def write(file: BinaryIO, parcel: Parcel) -> None:
    height, width, channels = parcel.pixels.shape
    file.write(b"\x89PNG\r\n\x1a\n")
    file.write(
        chunk(b"IHDR", struct.pack(">IIBB3x", width, height, parcel.output.bits, _COLOUR_TYPES[channels]))
    )
    file.writelines(_tags(parcel))
    if parcel.output.appendix:
        file.write(parcel.output.appendix.content)

    def deflated(start: int, stop: int) -> tuple[bytes, bytes]:
        """What went in, for the checksum, and what came out."""
        filtered = _filtered(parcel, start, stop)
        deflater = zlib.compressobj(_LEVEL, wbits=-15, strategy=zlib.Z_FILTERED)
        ending = zlib.Z_FINISH if stop == height else zlib.Z_SYNC_FLUSH
        return filtered, deflater.compress(filtered) + deflater.flush(ending)

    checksum, header = 1, b"\x78\x5e"
    for filtered, strip in parcel.encoded_strips(deflated, parcel.rows_of(2**19)):
        checksum = zlib.adler32(filtered, checksum)
        file.write(chunk(b"IDAT", header + strip))
        header = b""
    file.write(chunk(b"IDAT", struct.pack(">I", checksum)))
    parcel.stamp.place(file, lambda record: chunk(PNG_CHUNK, record))
    file.write(chunk(b"IEND", b""))


def _filtered(parcel: Parcel, start: int, stop: int) -> bytes:
    step = parcel.pixels[0, 0].nbytes
    rows = np.ascontiguousarray(
        parcel.pixels[max(start - 1, 0) : stop], parcel.pixels.dtype.newbyteorder(">")
    )
    padded = np.pad(rows.reshape(len(rows), -1).view(np.uint8), ((int(start == 0), 0), (step, 0)))
    left, above = padded[1:, :-step], padded[:-1, step:]
    residue = padded[1:, step:] - ((left & above) + ((left ^ above) >> 1))
    return np.pad(residue, ((0, 0), (1, 0)), constant_values=_AVERAGE).tobytes()


def _tags(parcel: Parcel) -> Iterator[bytes]:
    space, metadata = parcel.output.space, parcel.metadata
    if space.peak > 2 and (codes := cicp.codes_of(space)):
        yield chunk(b"cICP", bytes([*codes, 0, 1]))
    yield chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(parcel.profile))
    if metadata.dpi:
        yield chunk(b"pHYs", struct.pack(">IIB", *(round(d / 0.0254) for d in metadata.dpi), 1))
    if parcel.exif:
        yield chunk(b"eXIf", parcel.exif.to_bytes())
    if metadata.xmp:
        yield chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + metadata.xmp)
    if metadata.iptc:  # PNG has no place for it, but ImageMagick's is widely read
        resources = photoshop_resources(metadata)
        lines = resources.hex("\n", -36)
        text = f"\nIPTC profile\n{len(resources):8}\n{lines}\n"
        yield chunk(b"zTXt", b"Raw profile type iptc\0\0" + zlib.compress(text.encode()))
    for kind, content in metadata.native:
        if not (kind == b"pHYs" and metadata.dpi):
            yield chunk(kind, content)
