"""Writing TIFF, or BigTIFF past 4 GB.

tifffile cannot write EXIF's directories, nor keep a maker note at its offset. So the file starts as
the EXIF block, with the tags of storage added to it, and the strips follow.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from ...floor import Array
from ...floor.containers import tiff
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import BYTE, LONG, LONG8, RATIONAL, SHORT, UNDEFINED, Layout, Value
from ...floor.kernels.fused.fused_pass import rescale
from ..budget import within_budget
from ..metadata.resources import padded_iptc
from ..parcel import Parcel, contiguous

_Tag = tuple[int, int, Value | None]  # code, type and value
_DIFFERENCES, _FLOAT_PREDICTOR = 2, 3
_CLASSIC_BYTES = 4_200_000_000  # with room for the tags below 2³²
# Tags of storage that an EXIF block may have brought from another format.
_STORAGE = (
    tiff.NEW_SUBFILE_TYPE, tiff.SUBFILE_TYPE, tiff.SUB_IFDS, tiff.PHOTOMETRIC, tiff.COLOUR_MAP,
    tiff.BITS_PER_SAMPLE, tiff.SAMPLES_PER_PIXEL, tiff.EXTRA_SAMPLES, tiff.SAMPLE_FORMAT, tiff.FILL_ORDER,
    tiff.PLANAR_CONFIGURATION, tiff.STRIP_OFFSETS, tiff.ROWS_PER_STRIP, tiff.STRIP_BYTE_COUNTS,
    tiff.TILE_WIDTH, tiff.TILE_HEIGHT, tiff.TILE_OFFSETS, tiff.TILE_BYTE_COUNTS,
    tiff.COMPRESSION, tiff.PREDICTOR, tiff.JPEG_TABLES, *tiff.OLD_JPEG_TAGS,
    tiff.YCBCR_COEFFICIENTS, tiff.YCBCR_SUBSAMPLING, tiff.REFERENCE_BLACK_WHITE,
)  # fmt: skip


def write(file: BinaryIO, parcel: Parcel) -> None:
    height = len(parcel.pixels)
    exif = parcel.exif or Exif()
    extras = parcel.storage.extras
    if extras is not None and extras.shape[:2] != parcel.pixels.shape[:2]:
        extras = None
    channels = parcel.pixels.shape[2] + (0 if extras is None else extras.shape[2])
    big = parcel.pixels[..., 0].nbytes * channels * (1.5 if parcel.storage.compressed else 1) > _CLASSIC_BYTES
    exif = replace(exif, layout=Layout(exif.layout.order, big))
    rows = min(parcel.rows_of(2**18), height)
    if parcel.output.quality:
        rows = max(parcel.rows_of(2**20) // 16, 1) * 16  # whole blocks
        strips: Iterable[bytes] = within_budget(parcel, partial(_jpeg_strips, parcel, rows))
        coding = _jpeg_tags(parcel)
    else:
        compression, predictor = _compression(parcel, exif.layout)
        strips = parcel.encoded_strips(
            partial(_strip, parcel, extras, exif.layout, compression, predictor), rows
        )
        coding = [(tiff.COMPRESSION, SHORT, compression), (tiff.PREDICTOR, SHORT, predictor)]
    _describe(exif, parcel, rows, channels, coding)

    def header(starts: list[int], sizes: list[int]) -> bytes:
        exif.set("main", tiff.STRIP_OFFSETS, LONG8 if exif.layout.big else LONG, starts)
        exif.set("main", tiff.STRIP_BYTE_COUNTS, LONG, sizes)
        return exif.to_bytes()

    unknown = [0] * -(-height // rows)
    file.write(header(unknown, unknown))
    file.write(bytes(-file.tell() % 16))
    starts, sizes = [], []
    for content in strips:
        starts.append(file.tell())
        sizes.append(file.write(content))
    parcel.stamp.place(file)
    file.seek(0)
    file.write(header(starts, sizes))


def _compression(parcel: Parcel, layout: Layout) -> tuple[int, int | None]:
    """The codes of the compression and its predictor. LZW is in TIFF 6.0, and Deflate is not."""
    if not parcel.storage.compressed:
        return tiff.UNCOMPRESSED, None
    floats = _FLOAT_PREDICTOR if layout.order == "<" else None  # libtiff has misread the other order
    return (
        tiff.DEFLATE if parcel.storage.coding == "deflate" else tiff.LZW,
        _DIFFERENCES if parcel.pixels.dtype.kind == "u" else floats,
    )


def _strip(
    parcel: Parcel,
    extras: Array | None,
    layout: Layout,
    compression: int,
    predictor: int | None,
    start: int,
    stop: int,
) -> bytes:
    pixels = parcel.pixels[start:stop]
    if extras is not None:
        pixels = np.dstack([pixels, rescale(extras[start:stop], pixels.dtype)])
    if predictor == _DIFFERENCES:
        pixels = np.diff(pixels, axis=1, prepend=np.zeros_like(pixels[:, :1]))
    pixels = contiguous(pixels.astype(pixels.dtype.newbyteorder(layout.order), copy=False))  # type: ignore[arg-type]
    if compression == tiff.UNCOMPRESSED:
        return pixels.tobytes()
    import imagecodecs

    content = (
        imagecodecs.floatpred_encode(pixels, axis=1) if predictor == _FLOAT_PREDICTOR else pixels
    ).tobytes()
    return bytes(
        imagecodecs.lzw_encode(content) if compression == tiff.LZW else imagecodecs.deflate_encode(content, 4)
    )


def _subsampling(parcel: Parcel) -> tuple[int, int] | None:
    """None where the channels stay as they are, and do not become luma and chroma."""
    if parcel.is_grey or parcel.storage.coding == "jpeg-rgb":
        return None
    return parcel.storage.subsampling if parcel.storage.subsampling in ((2, 1), (2, 2)) else (1, 1)


def _jpeg_strips(parcel: Parcel, rows: int, pixels: Array, quality: int | None) -> tuple[list[bytes], int]:
    """As in TIFF Technical Note 2, each strip is a whole JPEG."""
    import imagecodecs

    subsampling = _subsampling(parcel)
    model = "gray" if parcel.is_grey else "ycbcr" if subsampling else "rgb"
    strips = [
        bytes(
            imagecodecs.jpeg_encode(
                contiguous(pixels[start : start + rows]),
                quality,
                outcolorspace=model,
                subsampling=subsampling or (1, 1),
                optimize=True,
            )
        )
        for start in range(0, len(pixels), rows)
    ]
    return strips, sum(map(len, strips))


def _jpeg_tags(parcel: Parcel) -> list[_Tag]:
    tags: list[_Tag] = [(tiff.COMPRESSION, SHORT, tiff.JPEG)]
    if subsampling := _subsampling(parcel):
        tags += [
            (tiff.PHOTOMETRIC, SHORT, tiff.YCBCR),
            (tiff.YCBCR_SUBSAMPLING, SHORT, subsampling),
            (tiff.REFERENCE_BLACK_WHITE, RATIONAL, (0, 255, 128, 255, 128, 255)),  # the full range
        ]
    return tags


def _describe(exif: Exif, parcel: Parcel, rows: int, channels: int, coding: list[_Tag]) -> None:
    height, width, own = parcel.pixels.shape
    metadata, floats = parcel.metadata, parcel.pixels.dtype.kind == "f"
    exif.remove("main", *_STORAGE)
    if exif.text("main", tiff.DESCRIPTION).startswith(('{"shape"', "ImageJ=", "<?xml")):
        exif.remove("main", tiff.DESCRIPTION)  # the layout of a stack, by which its readers would go
    iptc, resources = padded_iptc(metadata)
    tags: list[_Tag] = [
        (tiff.PHOTOMETRIC, SHORT, tiff.GREY if parcel.is_grey else tiff.RGB),
        *coding,  # which may overrule that
        (tiff.WIDTH, LONG, width),
        (tiff.HEIGHT, LONG, height),
        (tiff.BITS_PER_SAMPLE, SHORT, [parcel.output.bits] * channels),
        (tiff.SAMPLES_PER_PIXEL, SHORT, channels),
        (tiff.ROWS_PER_STRIP, LONG, rows),
        (tiff.PLANAR_CONFIGURATION, SHORT, 1),  # interleaved
        (tiff.EXTRA_SAMPLES, SHORT, [2] * parcel.has_alpha + [0] * (channels - own)),  # straight, unspecified
        (tiff.SAMPLE_FORMAT, SHORT, [3] * channels if floats else None),
        (tiff.XMP, BYTE, metadata.xmp),
        (tiff.IPTC, LONG, iptc),
        (tiff.PHOTOSHOP_RESOURCES, BYTE, resources),
        (tiff.ICC_PROFILE, UNDEFINED, parcel.profile),
    ]
    if not (exif.numbers("main", tiff.X_RESOLUTION) and exif.numbers("main", tiff.Y_RESOLUTION)):
        across, down = metadata.dpi or (exif.numbers("main", tiff.X_RESOLUTION)[:1] or [72]) * 2
        tags += [(tiff.X_RESOLUTION, RATIONAL, across), (tiff.Y_RESOLUTION, RATIONAL, down)]
        if metadata.dpi or tiff.RESOLUTION_UNIT not in exif.tags["main"]:
            tags.append((tiff.RESOLUTION_UNIT, SHORT, 2))
    for code, kind, value in tags:
        if value:
            exif.set("main", code, kind, value)
