"""Reading WebP: lossy, lossless, and the first frame of an animation."""

from ...floor.containers.binary import Data, FormatError, take, unpack
from ...floor.containers.webp import chunks
from ...floor.values.picture import CREDENTIALS, Metadata, Picture, Storage
from ..samples import Size
from .tags import exif_block, further, tagged


def measure(data: Data) -> Size:
    kind, _, header = unpack("<4sI10s", data[12:30].ljust(18, b"\0"))
    if kind == b"VP8X":
        width, height = (1 + int.from_bytes(header[i : i + 3], "little") for i in (4, 7))
        return Size(width, height, 4 if header[0] & 16 else 3)
    if kind == b"VP8L":
        (bits,) = unpack("<I", header, 1)
        return Size(1 + (bits & 0x3FFF), 1 + (bits >> 14 & 0x3FFF), 4 if bits >> 28 & 1 else 3)
    if kind == b"VP8 ":
        width, height = unpack("<HH", header, 6)
        return Size(width & 0x3FFF, height & 0x3FFF)
    raise FormatError("truncated or damaged: it has no picture header")


def read(data: Data) -> Picture:
    import imagecodecs

    data = take(data, 0, 8 + unpack("<I", data, 4)[0])
    spans = list(chunks(data))
    found = {span.kind: span.of(data) for span in spans if span.kind in (b"ICCP", b"EXIF", b"XMP ")}
    frames = [span for span in spans if span.kind == b"ANMF"]
    first = chunks(data, frames[0].start + 16) if frames else spans
    coded = next((span for span in first if span.kind in (b"VP8 ", b"VP8L")), spans[0])
    metadata = Metadata(exif=exif_block(found.get(b"EXIF", b"")) or None, xmp=found.get(b"XMP "))
    signed = any(span.kind == b"C2PA" for span in spans)
    left_out = further(len(frames) - 1, "frame") + (CREDENTIALS,) * signed
    storage = Storage(
        lossy=coded.kind != b"VP8L", compressed=True, coded_size=coded.stop - coded.start, left_out=left_out
    )
    pixels = imagecodecs.webp_decode(data, index=0, hasalpha=measure(data).channels == 4)
    return tagged(pixels, found.get(b"ICCP"), metadata, storage, [])
