"""Writing JPEG with the source's own quantisation tables, which makes re-encoding nearly lossless.

Strips are encoded apart and joined by restart markers, so nothing the size of the picture is copied.
"""

import io
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import BinaryIO

import numpy as np
import simplejpeg

from ...floor import Array
from ...floor.containers import jpeg, tiff
from ...floor.values.picture import GAIN_MAP, Appendix
from ..budget import within_budget
from ..metadata import xmp
from ..metadata.exif import fitted
from ..metadata.resources import photoshop_resources
from ..parcel import Parcel, contiguous
from ..ultra_hdr import with_gain_map

_SUBSAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411"}
_STRIP_BYTES = 2**21


def write(file: BinaryIO, parcel: Parcel) -> None:
    if parcel.output.gain_map:
        parcel = with_gain_map(parcel, parcel.output.gain_map)
    file.write(jpeg.START)
    file.writelines(_leading_segments(parcel))
    parcel.stamp.place(file, lambda record: jpeg.segment(jpeg.APP15, record))
    file.writelines(_other_segments(parcel))
    appendix = parcel.output.appendix
    if appendix and appendix.index:
        file.write(jpeg.segment(jpeg.APP2, jpeg.MPF, appendix.index))
    index_stop = file.tell()

    _write_picture(file, parcel)
    if parcel.output.budget and file.tell() - index_stop > parcel.output.budget:
        file.seek(index_stop)
        file.truncate()
        file.write(within_budget(parcel, partial(_at_quality, parcel)))
    file.write(jpeg.END)
    if appendix:
        _append(file, appendix, index_stop)


def _at_quality(parcel: Parcel, pixels: Array, quality: int | None) -> tuple[bytes, int]:
    file = io.BytesIO()
    _write_picture(file, replace(parcel, pixels=pixels, output=replace(parcel.output, quality=quality)))
    return file.getvalue(), file.tell()


def _write_picture(file: BinaryIO, parcel: Parcel) -> None:
    subsampling = parcel.storage.subsampling if parcel.storage.subsampling in _SUBSAMPLING else (1, 1)
    if parcel.storage.coding in ("optimised", "progressive") and (encoded := _packed(parcel, subsampling)):
        file.write(memoryview(encoded)[_write_header(file, encoded, len(parcel.pixels), 0) : -2])
    else:
        _write_strips(file, parcel, subsampling)


def _write_strips(file: BinaryIO, parcel: Parcel, subsampling: tuple[int, int]) -> None:
    height, width = parcel.pixels.shape[:2]
    across, down = (8, 8) if parcel.is_grey else (8 * subsampling[0], 8 * subsampling[1])
    rows = max(down, min(parcel.rows_of(_STRIP_BYTES), 4096) // down * down)
    encode = _encoder(parcel, subsampling)
    strips = parcel.encoded_strips(lambda start, stop: encode(contiguous(parcel.pixels[start:stop])), rows)
    first = next(strips)
    header = _write_header(file, first, height, -(-width // across) * (rows // down) if rows < height else 0)
    file.write(first[header:-2])
    for number, strip in enumerate(strips):
        file.writelines([bytes([0xFF, 0xD0 + number % 8]), strip[header:-2]])


def _packed(parcel: Parcel, subsampling: tuple[int, int]) -> bytes | None:
    """With Huffman tables made for this picture, for which libjpeg needs it in one piece."""
    # Only Pillow writes progressive JPEG or any tables, but it fails beyond 2 bytes a pixel.
    roomy = 1.6 * parcel.storage.coded_size < max(2 * parcel.pixels[..., 0].size, 2**16)
    own_tables = parcel.output.quality is None
    if own_tables and not roomy and not _nearest_quality(parcel.storage.tables)[1]:
        return None
    try:
        coding = parcel.storage.coding if own_tables and roomy else "optimised"
        return _encoder(parcel, subsampling, coding)(contiguous(parcel.pixels))
    except OSError:
        return None


def _write_header(file: BinaryIO, strip: bytes, height: int, restart_interval: int) -> int:
    """A strip's tables and headers, made to speak for the whole picture. Returns where its data starts."""
    for span in jpeg.segments(strip):
        content = span.of(strip)
        if span.kind in jpeg.FRAMES:
            content = content[:1] + struct.pack(">H", height) + content[3:]
        if span.kind == jpeg.SCAN and restart_interval:
            file.write(jpeg.segment(jpeg.RESTART_INTERVAL, struct.pack(">H", restart_interval)))
        if span.kind < jpeg.APP0:
            file.write(jpeg.segment(span.kind, content))
        if span.kind == jpeg.SCAN:
            break
    return span.stop


def _encoder(parcel: Parcel, subsampling: tuple[int, int], coding: str = "") -> Callable[[Array], bytes]:
    """Without a `coding` both libraries use the standard Huffman tables, so their strips can be joined."""
    quality, exact = (
        (parcel.output.quality, True) if parcel.output.quality else _nearest_quality(parcel.storage.tables)
    )
    # Pillow is slower, but takes any tables.
    if (not exact or coding == "progressive") and subsampling in ((1, 1), (2, 1), (2, 2)):
        tables = parcel.storage.tables
        distinct = np.clip(tables[:2] if tables[1:2] == tables[2:] else tables, 1, 255).tolist()
        return lambda strip: _with_tables(strip, distinct, ":".join(_SUBSAMPLING[subsampling]), coding)
    import imagecodecs  # simplejpeg would use an inexact DCT

    sampling = None if parcel.is_grey else _SUBSAMPLING[subsampling]
    return lambda strip: bytes(
        imagecodecs.jpeg_encode(strip, quality, subsampling=sampling, optimize=bool(coding))
    )


def _nearest_quality(tables: tuple[tuple[int, ...], ...]) -> tuple[int, bool]:
    """The libjpeg quality whose tables are most like these, and whether they are the same."""
    misses = np.abs(np.log(np.maximum(tables, 1) / _standard_tables()[:, : len(tables)])).mean(axis=(1, 2))
    return 1 + int(misses.argmin()), not misses.min()


@cache
def _standard_tables() -> Array:
    """For each quality from 1 to 100, the tables of Y, Cb and Cr as libjpeg scales them."""
    sample = simplejpeg.encode_jpeg(np.zeros((1, 1, 3), np.uint8), 50)
    luma, chroma = (list(s.of(sample)[1:]) for s in jpeg.segments(sample) if s.kind == jpeg.TABLES)
    unscaled = np.array([luma, chroma, chroma])[:, np.argsort(jpeg.ZIGZAG)]
    quality = np.arange(1, 101)[:, None, None]
    percent = np.where(quality < 50, 5000 // quality, 200 - 2 * quality)
    return np.clip((unscaled * percent + 50) // 100, 1, 255)


def _with_tables(strip: Array, tables: list[list[int]], subsampling: str, coding: str) -> bytes:
    from PIL import Image, JpegImagePlugin  # noqa: F401 (registers the one format needed)

    grey = strip.shape[2] == 1
    image = Image.new("L" if grey else "RGB", (strip.shape[1], len(strip)), None)  # None: not cleared first
    image.frombytes(strip.data)
    encoded = io.BytesIO()
    packing = {"optimize": bool(coding), "progressive": coding == "progressive"}
    image.save(encoded, "JPEG", qtables=tables, subsampling=0 if grey else subsampling, **packing)
    return encoded.getvalue()


def _leading_segments(parcel: Parcel) -> Iterator[bytes]:
    """JFIF and EXIF, each of which wants to come first."""
    jfif = next((content for _, content in parcel.metadata.native if content.startswith(jpeg.JFIF)), None)
    exif = parcel.exif and fitted(parcel.exif, jpeg.CAPACITY - len(jpeg.EXIF), parcel.notes)
    exif_suffices = parcel.exif and (
        parcel.exif.numbers("main", tiff.X_RESOLUTION) or not parcel.metadata.dpi
    )
    if jfif is None and not (exif and exif_suffices):
        dpi = [round(density) for density in parcel.metadata.dpi or (1, 1)]
        jfif = jpeg.JFIF + struct.pack(">BBBHH2x", 1, 1, parcel.metadata.dpi is not None, *dpi)
    if jfif:
        yield jpeg.segment(jpeg.APP0, jfif)
    if exif:
        yield jpeg.segment(jpeg.APP1, jpeg.EXIF, exif)


def _other_segments(parcel: Parcel) -> Iterator[bytes]:
    packet, extension = parcel.metadata.xmp, parcel.metadata.extended_xmp
    if packet and len(jpeg.XMP + packet) > jpeg.CAPACITY:
        packet, extension = xmp.split(packet, extension)
    if packet:
        yield jpeg.segment(jpeg.APP1, jpeg.XMP, packet)
    if packet and extension:
        name = jpeg.EXTENDED_XMP + xmp.extension_name(packet)
        for start, part in jpeg.parts(extension):
            yield jpeg.segment(jpeg.APP1, name, struct.pack(">II", len(extension), start), part)
    yield from jpeg.profile_segments(parcel.profile)
    for _, part in jpeg.parts(photoshop_resources(parcel.metadata)):
        yield jpeg.segment(jpeg.APP13, jpeg.PHOTOSHOP, part)
    for kind, content in parcel.metadata.native:
        if kind == jpeg.APP14 and content.startswith(jpeg.ADOBE):  # its last byte tells YCbCr from RGB
            yield jpeg.segment(kind, content[:11], bytes([not parcel.is_grey]))
        elif not content.startswith(
            jpeg.JFIF if parcel.output.carries(GAIN_MAP) else (jpeg.JFIF, jpeg.ISO_GAIN_MAP)
        ):
            yield jpeg.segment(kind, content)


def _append(file: BinaryIO, appendix: Appendix, index_stop: int) -> None:
    """Add what followed the picture, and point the multi-picture index at its new place."""
    end = file.tell()
    file.write(appendix.content)
    if appendix.index:
        start = index_stop - len(appendix.index)
        file.seek(start)
        file.write(jpeg.moved_index(appendix.index, end, end - start - appendix.offset))
