"""Reading JPEG 2000 at its full depth, which Pillow would cut to 8 bits."""

from ...floor.containers.binary import Data, FormatError, boxes, unpack
from ...floor.support.threads import threads
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size, spanning
from .tags import exif_block, tagged

_XMP, _EXIF = bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), b"JpgTiffExif->JP2"
_CMYK = b"\0\0\0\x0c"


def measure(data: Data) -> Size:
    """From the codestream's SIZ segment."""
    start = 0 if data[:1] == b"\xff" else next((s.start for s in boxes(data) if s.kind == b"jp2c"), len(data))
    right, bottom, left, top, channels, depth = unpack(">4I16xHB", data, start + 8)
    if channels > 4 or depth > 15:
        raise FormatError("only JPEG 2000 of up to 4 unsigned channels and 16 bits is supported")
    return Size(right - left, bottom - top, channels, depth + 1)


def read(data: Data) -> Picture:
    import imagecodecs

    data = data[:]
    spans = [] if data[:1] == b"\xff" else list(boxes(data))
    if spans and spans[-1].stop > len(data):
        raise FormatError("truncated: the file ends before the picture does")
    header = next((span.of(data) for span in spans if span.kind == b"jp2h"), b"")
    colour = next((span.of(header) for span in boxes(header) if span.kind == b"colr"), b"\x01")
    found = {content[:16]: content[16:] for content in (s.of(data) for s in spans if s.kind == b"uuid")}
    metadata = Metadata(exif=exif_block(found.get(_EXIF, b"")) or None, xmp=found.get(_XMP))
    pixels = imagecodecs.jpeg2k_decode(data, planar=False, numthreads=threads())
    profile = colour[3:] if colour[0] > 1 else None
    cmyk = colour[3:] == _CMYK or colour[19:23] == b"CMYK"
    pixels = spanning(pixels, 2 ** measure(data).bits - 1)
    return tagged(pixels, profile, metadata, Storage(compressed=True), [], cmyk=cmyk)
