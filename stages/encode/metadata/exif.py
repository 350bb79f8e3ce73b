"""Bringing EXIF up to date with the new pixels: orientation, colour space and previews."""

import contextlib

import numpy as np

from ...floor import Array
from ...floor.containers import jpeg, tiff
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import ASCII, BYTE, LONG, RATIONAL, SHORT, UNDEFINED, Value
from ...floor.values.picture import Metadata
from ..output import Output
from .regions import Turn, turn_exif

_OF_A_TIFF = (
    tiff.WIDTH, tiff.HEIGHT, tiff.BITS_PER_SAMPLE, tiff.SAMPLES_PER_PIXEL, tiff.COMPRESSION, tiff.PHOTOMETRIC,
    tiff.STRIP_OFFSETS, tiff.ROWS_PER_STRIP, tiff.STRIP_BYTE_COUNTS, tiff.PLANAR_CONFIGURATION,
    tiff.JPEG_OFFSET, tiff.JPEG_BYTE_COUNT, tiff.YCBCR_SUBSAMPLING,
)  # fmt: skip
_OWN_DPI = ("jpeg", "png", "tiff")  # other formats have no place for it but EXIF
_THUMBNAIL_SIDE, _OVERSAMPLING = 160, 3


def updated(
    metadata: Metadata, pixels: Array, output: Output, turn: Turn | None, source_format: str | None
) -> Exif | None:
    exif, orientation = Exif.parse(metadata.exif) if metadata.exif else Exif(), output.orientation
    if turn:
        turn_exif(exif, turn)
    unsaid = not exif.numbers("main", tiff.X_RESOLUTION) or exif.numbers("main", tiff.RESOLUTION_UNIT) == [1]
    if metadata.dpi and min(metadata.dpi) >= 1 and unsaid and output.format not in _OWN_DPI:
        _set_resolution(exif, metadata.dpi)
    if not any(exif.tags.values()) and orientation == 1:
        return None
    if not output.keeps_orientation_tags and (orientation != 1 or tiff.ORIENTATION in exif.tags["main"]):
        exif.set("main", tiff.ORIENTATION, SHORT, orientation)
    height, width = pixels.shape[:2]
    for directory, across, down in (
        ("exif", tiff.PIXEL_WIDTH, tiff.PIXEL_HEIGHT),
        ("main", tiff.WIDTH, tiff.HEIGHT),
    ):
        if across in exif.tags[directory] and exif.numbers(directory, across) != [width]:
            exif.set(directory, across, LONG, width)
            exif.set(directory, down, LONG, height)
    _describe_colour(exif, output.space.name)
    _renew_previews(exif, pixels, renew=output.format == "jpeg")
    if source_format == "raw":
        exif.remove("exif", *tiff.EP_ONLY_TAGS)
    if source_format != output.format or not metadata.exif:
        _conform(exif, output, pixels.shape, metadata.dpi)
    return exif if any(exif.tags.values()) else None


def _set_resolution(exif: Exif, dpi: tuple[float, float]) -> None:
    exif.set("main", tiff.X_RESOLUTION, RATIONAL, dpi[0])
    exif.set("main", tiff.Y_RESOLUTION, RATIONAL, dpi[1])
    exif.set("main", tiff.RESOLUTION_UNIT, SHORT, 2)


def _conform(exif: Exif, output: Output, shape: tuple[int, ...], dpi: tuple[float, float] | None) -> None:
    """EXIF requires some tags of a JPEG and others of a TIFF, and forbids each those of the other."""
    if output.format not in ("jpeg", "tiff"):
        return
    required: list[tuple[str, int, int, Value]] = [
        ("exif", tiff.EXIF_VERSION, UNDEFINED, b"0232"),
        ("exif", tiff.FLASHPIX_VERSION, UNDEFINED, b"0100"),
        ("gps", tiff.GPS_VERSION, BYTE, (2, 3, 0, 0)),
    ]
    if output.format == "tiff":
        exif.remove(
            "exif", tiff.COMPONENTS, tiff.COMPRESSED_BITS_PER_PIXEL, tiff.PIXEL_WIDTH, tiff.PIXEL_HEIGHT
        )
        exif.tags["interop"].clear()
    else:
        exif.remove("main", *_OF_A_TIFF)
        if not (exif.numbers("main", tiff.X_RESOLUTION) and exif.numbers("main", tiff.Y_RESOLUTION)):
            _set_resolution(exif, dpi if dpi and min(dpi) >= 1 else (72, 72))
        required += [
            ("main", tiff.RESOLUTION_UNIT, SHORT, 2),
            ("main", tiff.YCBCR_POSITIONING, SHORT, 1),  # chroma is centred
            ("exif", tiff.COMPONENTS, UNDEFINED, b"\1\2\3\0" if shape[2] > 2 else b"\1\0\0\0"),
            ("exif", tiff.PIXEL_WIDTH, LONG, shape[1]),
            ("exif", tiff.PIXEL_HEIGHT, LONG, shape[0]),
        ]
    for directory, code, kind, value in required:
        if exif.tags[directory] and code not in exif.tags[directory]:
            exif.set(directory, code, kind, value)


def _describe_colour(exif: Exif, space: str) -> None:
    """As in DCF: sRGB has a code; all else is "uncalibrated", and Adobe RGB has the index R03 besides."""
    was_adobe = exif.text("interop", tiff.INTEROP_INDEX) == "R03"
    if exif.tags["exif"]:
        exif.set("exif", tiff.COLOUR_SPACE, SHORT, 1 if space == "srgb" else 0xFFFF)
    if space == "adobe-rgb" and exif.tags["interop"]:
        exif.set("interop", tiff.INTEROP_INDEX, ASCII, "R03")
    elif was_adobe and space == "srgb":
        exif.set("interop", tiff.INTEROP_INDEX, ASCII, "R98")
    elif was_adobe:
        exif.remove("interop", tiff.INTEROP_INDEX)

    green = np.round(exif.numbers("main", tiff.PRIMARIES)[2:4], 2).tolist()
    if green != {"srgb": [0.3, 0.6], "adobe-rgb": [0.21, 0.71]}.get(space, []):
        exif.remove("main", tiff.TRANSFER_FUNCTION, tiff.WHITE_POINT, tiff.PRIMARIES)
    if space not in ("srgb", "adobe-rgb", "display-p3"):
        exif.remove("exif", tiff.GAMMA)
    exif.remove("main", tiff.ICC_PROFILE)


def _renew_previews(exif: Exif, pixels: Array, *, renew: bool) -> None:
    """Replace the thumbnail, and any JPEG in the maker's data, with one of `pixels` or with nothing."""
    wanted = exif.thumbnail or any(jpeg.embedded(part) for part in exif.fixed.values())
    scale = min(1.0, _THUMBNAIL_SIDE / max(pixels.shape[:2]))
    height, width = (max(1, round(side * scale)) for side in pixels.shape[:2])
    thumbnail = _thumbnail(pixels, height, width) if renew and wanted else b""
    exif.thumbnail = thumbnail if exif.thumbnail and thumbnail else None
    if exif.thumbnail:
        for code, value in ((tiff.WIDTH, width), (tiff.HEIGHT, height), (tiff.ORIENTATION, exif.orientation)):
            if code in exif.tags["thumbnail"]:
                exif.set("thumbnail", code, SHORT, value)
    else:
        exif.tags["thumbnail"].clear()

    # A preview may start in the maker note and run on past it.
    block = bytearray(max((start + len(part) for start, part in exif.fixed.items()), default=0))
    for start, part in exif.fixed.items():
        block[start : start + len(part)] = part
    old = bytes(block)
    for start in jpeg.embedded(old):
        with contextlib.suppress(FormatError):
            spans = list(jpeg.segments(old, start))
            if any(span.kind == jpeg.SCAN for span in spans):
                size = spans[-1].stop - start
                fitting = thumbnail if len(thumbnail) <= size else b""
                block[start : spans[-1].stop] = fitting.ljust(size, b"\0")
    exif.fixed = {start: bytes(block[start : start + len(part)]) for start, part in exif.fixed.items()}


def _thumbnail(pixels: Array, height: int, width: int) -> bytes:
    import simplejpeg

    rows, columns = (
        ((np.arange(count * _OVERSAMPLING) + 0.5) * side / (count * _OVERSAMPLING)).astype(int)
        for count, side in zip((height, width), pixels.shape, strict=False)
    )
    samples = pixels[rows].take(columns, axis=1).astype(np.uint16)
    total = sum(
        samples[y::_OVERSAMPLING, x::_OVERSAMPLING] for y, x in np.ndindex(_OVERSAMPLING, _OVERSAMPLING)
    )
    small = np.broadcast_to(np.rint(total / _OVERSAMPLING**2), (height, width, 3)).astype(np.uint8, order="C")
    encoded = simplejpeg.encode_jpeg(small, 75, colorsubsampling="422")
    return jpeg.START + encoded[next(jpeg.segments(encoded)).stop :]  # EXIF allows it no JFIF segment


def fitted(exif: Exif, limit: int, notes: list[str]) -> bytes | None:
    """The block, shedding the least needed parts until it is within `limit` bytes."""
    if len(block := exif.to_bytes()) <= limit:
        return block
    exif.thumbnail = None
    exif.remove("exif", tiff.PADDING)
    exif.remove("main", tiff.PADDING)
    if len(block := exif.to_bytes()) <= limit:
        return block
    exif.fixed = {}
    exif.remove("exif", tiff.MAKER_NOTE)
    if len(block := exif.to_bytes()) <= limit:
        notes.append("left out: the maker note, which is too large for JPEG")
        return block
    notes.append("left out: EXIF, which is too large for JPEG")
    return None
