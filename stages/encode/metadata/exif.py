"""Bringing EXIF up to date with the new pixels: orientation, colour space and previews."""

import contextlib

import numpy as np

from ...floor import Array
from ...floor.containers import jpeg
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import MAKER_NOTE, ORIENTATION, Exif
from ...floor.containers.ifd import ASCII, BYTE, LONG, RATIONAL, SHORT, UNDEFINED, Value
from ...floor.values.picture import Metadata
from ..output import Output
from .regions import Turn, turn_exif

_COLOUR_SPACE, _INTEROP_INDEX, _GAMMA, _WIDTH, _HEIGHT = 0xA001, 0x0001, 0xA500, 0xA002, 0xA003
_TRANSFER, _WHITE, _PRIMARIES, _PROFILE = 0x012D, 0x013E, 0x013F, 0x8773
_COMPONENTS = 0x9101
_OF_A_TIFF = (256, 257, 258, 259, 262, 273, 277, 278, 279, 284, 513, 514, 530)
_OF_TIFF_EP = (0x828F, 0x882A, 0x882B, 0x9211, 0x9212, 0x9213)  # such as the battery's level; not in EXIF
_DPI_IN_EXIF = ("webp", "avif", "heif", "jxl")  # which have no other place for it
_THUMBNAIL_SIDE, _OVERSAMPLING = 160, 3


def updated(
    metadata: Metadata, pixels: Array, output: Output, turn: Turn | None, source_format: str | None
) -> Exif | None:
    exif, orientation = Exif.parse(metadata.exif) if metadata.exif else Exif(), output.orientation
    if turn:
        turn_exif(exif, turn)
    unsaid = not exif.numbers("main", 282) or exif.numbers("main", 296) == [1]
    if metadata.dpi and min(metadata.dpi) >= 1 and unsaid and output.format in _DPI_IN_EXIF:
        _set_resolution(exif, metadata.dpi)
    if not any(exif.tags.values()) and orientation == 1:
        return None
    if not output.keeps_orientation_tags and (orientation != 1 or ORIENTATION in exif.tags["main"]):
        exif.set("main", ORIENTATION, SHORT, orientation)
    height, width = pixels.shape[:2]
    for directory, across, down in (("exif", _WIDTH, _HEIGHT), ("main", 256, 257)):
        if across in exif.tags[directory] and exif.numbers(directory, across) != [width]:
            exif.set(directory, across, LONG, width)
            exif.set(directory, down, LONG, height)
    _describe_colour(exif, output.space.name)
    _renew_previews(exif, pixels, renew=output.format == "jpeg")
    if source_format == "raw":
        exif.remove("exif", *_OF_TIFF_EP)
    if source_format != output.format or not metadata.exif:
        _conform(exif, output, pixels.shape, metadata.dpi)
    return exif if any(exif.tags.values()) else None


def _set_resolution(exif: Exif, dpi: tuple[float, float]) -> None:
    for code, kind, value in ((282, RATIONAL, dpi[0]), (283, RATIONAL, dpi[1]), (296, SHORT, 2)):
        exif.set("main", code, kind, value)


def _conform(exif: Exif, output: Output, shape: tuple[int, ...], dpi: tuple[float, float] | None) -> None:
    """EXIF requires some tags of a JPEG and others of a TIFF, and forbids each those of the other."""
    if output.format not in ("jpeg", "tiff"):
        return
    required: list[tuple[str, int, int, Value]] = [
        ("exif", 0x9000, UNDEFINED, b"0232"),
        ("exif", 0xA000, UNDEFINED, b"0100"),
        ("gps", 0, BYTE, (2, 3, 0, 0)),
    ]
    if output.format == "tiff":
        exif.remove("exif", _COMPONENTS, 0x9102, _WIDTH, _HEIGHT)
        exif.tags["interop"].clear()
    else:
        exif.remove("main", *_OF_A_TIFF)
        if not (exif.numbers("main", 282) and exif.numbers("main", 283)):
            _set_resolution(exif, dpi if dpi and min(dpi) >= 1 else (72, 72))
        required += [
            ("main", 296, SHORT, 2),
            ("main", 0x213, SHORT, 1),  # chroma is centred
            ("exif", _COMPONENTS, UNDEFINED, b"\1\2\3\0" if shape[2] > 2 else b"\1\0\0\0"),
            ("exif", _WIDTH, LONG, shape[1]),
            ("exif", _HEIGHT, LONG, shape[0]),
        ]
    for directory, code, kind, value in required:
        if exif.tags[directory] and code not in exif.tags[directory]:
            exif.set(directory, code, kind, value)


def _describe_colour(exif: Exif, space: str) -> None:
    """As in DCF: sRGB has a code; all else is "uncalibrated", and Adobe RGB has the index R03 besides."""
    was_adobe = exif.text("interop", _INTEROP_INDEX) == "R03"
    if exif.tags["exif"]:
        exif.set("exif", _COLOUR_SPACE, SHORT, 1 if space == "srgb" else 0xFFFF)
    if space == "adobe-rgb" and exif.tags["interop"]:
        exif.set("interop", _INTEROP_INDEX, ASCII, "R03")
    elif was_adobe and space == "srgb":
        exif.set("interop", _INTEROP_INDEX, ASCII, "R98")
    elif was_adobe:
        exif.remove("interop", _INTEROP_INDEX)

    green = np.round(exif.numbers("main", _PRIMARIES)[2:4], 2).tolist()
    if green != {"srgb": [0.3, 0.6], "adobe-rgb": [0.21, 0.71]}.get(space, []):
        exif.remove("main", _TRANSFER, _WHITE, _PRIMARIES)
    if space not in ("srgb", "adobe-rgb", "display-p3"):
        exif.remove("exif", _GAMMA)
    exif.remove("main", _PROFILE)


def _renew_previews(exif: Exif, pixels: Array, *, renew: bool) -> None:
    """Replace the thumbnail, and any JPEG in the maker's data, with one of `pixels` or with nothing."""
    wanted = exif.thumbnail or any(jpeg.embedded(part) for part in exif.fixed.values())
    scale = min(1.0, _THUMBNAIL_SIDE / max(pixels.shape[:2]))
    height, width = (max(1, round(side * scale)) for side in pixels.shape[:2])
    thumbnail = _thumbnail(pixels, height, width) if renew and wanted else b""
    exif.thumbnail = thumbnail if exif.thumbnail and thumbnail else None
    if exif.thumbnail:
        for code, value in ((256, width), (257, height), (ORIENTATION, exif.orientation)):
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
    exif.remove("exif", 0xEA1C)  # Windows' padding
    exif.remove("main", 0xEA1C)
    if len(block := exif.to_bytes()) <= limit:
        return block
    exif.fixed = {}
    exif.remove("exif", MAKER_NOTE)
    if len(block := exif.to_bytes()) <= limit:
        notes.append("left out: the maker note, which is too large for JPEG")
        return block
    notes.append("left out: EXIF, which is too large for JPEG")
    return None
