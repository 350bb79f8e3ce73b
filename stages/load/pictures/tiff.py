"""Reading TIFF and BigTIFF: the first full-size page, in any layout and colour model."""

import contextlib
import logging
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np

from ...floor import Array, full_scale
from ...floor.colour import curves
from ...floor.colour.colorimetry import D50, D65, xy_to_xyz
from ...floor.colour.spaces import Space
from ...floor.containers import tiff
from ...floor.containers.binary import Data, FileBytes, FormatError, UnsupportedError
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import Directory
from ...floor.support.threads import threads
from ...floor.values.picture import CREDENTIALS, Metadata, Picture, Storage
from ..samples import Size, mapped, spanning, straighten_alpha
from .lab import ROMM, lab_to_romm
from .tags import described_space, further, tagged, with_resources

_COLOURS = {
    tiff.WHITE_IS_ZERO: 1, tiff.GREY: 1, tiff.PALETTE: 1,
    tiff.RGB: 3, tiff.YCBCR: 3, tiff.CIELAB: 3, tiff.ICCLAB: 3, tiff.CMYK: 4,
}  # fmt: skip
_JPEG, _OF_TIFF_6 = (tiff.OLD_JPEG, tiff.JPEG, 33007, tiff.LOSSY_JPEG), (1, 2, 3, 4, 5, 32773)  # compressions
_PREMULTIPLIED, _STRAIGHT = 1, 2
_MAX_PAGES = 100_000
_strict = ContextVar("strict", default=False)


def _first_picture(data: Data) -> tuple[Directory, int, int]:
    """The page to be read, its place among the pages, and how many other pictures there are."""
    page = first = Directory.at(data)
    seen: set[int] = set()
    chosen, place, pictures = first, 0, 0
    with contextlib.suppress(FormatError):  # a damaged later page ends the list
        while page.start and page.start not in seen and len(seen) < _MAX_PAGES:
            if not page.number(tiff.NEW_SUBFILE_TYPE, 0) & 5:  # neither a smaller copy nor a mask
                if not pictures:
                    chosen, place = page, len(seen)
                pictures += 1
            seen.add(page.start)
            page = Directory.at(data, page.following) if page.following else first
    return chosen, place, pictures - 1


def measure(data: Data) -> Size:
    page, _, _ = _first_picture(data)
    has_palette = page.number(tiff.PHOTOMETRIC, tiff.GREY) == tiff.PALETTE
    channels = 3 if has_palette else page.number(tiff.SAMPLES_PER_PIXEL, 1)
    # A volume's slices, and a tile larger than the picture, are decoded too.
    width, height = page.number(tiff.WIDTH, 0), page.number(tiff.HEIGHT, 0) * page.number(tiff.DEPTH, 1)
    if page.number(tiff.TILE_WIDTH, 0) * page.number(tiff.TILE_HEIGHT, 0) > max(4 * width * height, 2**24):
        width, height = page.number(tiff.TILE_WIDTH, 0), page.number(tiff.TILE_HEIGHT, 0)
    return Size(width, height, channels, page.number(tiff.BITS_PER_SAMPLE, 1))


def read(data: FileBytes) -> Picture:
    page, place, others = _first_picture(data)
    notes: list[str] = []
    model = page.number(tiff.PHOTOMETRIC, tiff.GREY)
    if model not in _COLOURS:
        raise UnsupportedError(f"TIFF of photometric interpretation {model}")
    pixels, model = _decode(data, page, place, model)
    extras = page.numbers(tiff.EXTRA_SAMPLES)
    if model == tiff.GREY and pixels.shape[2] in (3, 4) and not any(extras[:2]):
        notes.append("its bands are not labelled, and were taken as RGB")
        model, extras = tiff.RGB, extras[2:]
    colours = _COLOURS[model]
    if pixels.shape[2] < colours or (colours == 1 and pixels.shape[2] > 4):
        raise FormatError(f"its {pixels.shape[2]} bands do not make a picture of its colour model")

    alpha = next((i for i, kind in enumerate(extras) if kind in (_PREMULTIPLIED, _STRAIGHT)), None)
    if pixels.shape[2] == colours + 1 and not extras:  # with no label at all, it is alpha to most programs
        alpha = 0
    kept = [*range(colours), *([] if alpha is None else [colours + alpha])]
    rest = [channel for channel in range(pixels.shape[2]) if channel not in kept]
    left_out = further(others, "page")
    left_out += ("the layers",) if tiff.PHOTOSHOP_LAYERS in page.entries else ()
    left_out += (CREDENTIALS,) if tiff.C2PA in page.entries else ()
    spare = _plain(pixels.take(rest, axis=2), page, tiff.GREY, []) if rest else None  # infrared, masks, inks
    pixels = _plain(pixels.take(kept, axis=2) if rest else pixels, page, model, notes)
    if alpha is not None and extras[alpha : alpha + 1] == [_PREMULTIPLIED]:
        straighten_alpha(pixels)

    metadata = Metadata(
        exif=Exif.from_file(data).to_bytes(),
        xmp=page.content(tiff.XMP).rstrip(b"\0") or None,
        iptc=page.content(tiff.IPTC) or None,
    )
    metadata = with_resources(metadata, page.content(tiff.PHOTOSHOP_RESOURCES))
    storage = replace(_storage(page), extras=spare, left_out=left_out)
    if model in (tiff.CIELAB, tiff.ICCLAB):
        storage = replace(storage, converted=True)
        return tagged(pixels, ROMM, metadata, storage, [*notes, "converted from Lab to romm"])
    colour = page.content(tiff.ICC_PROFILE) or _described(page)
    if colour is None and pixels.dtype.kind == "f" and colours == 3:
        notes.append("floats with no profile were taken as sRGB, not as linear light")
    return tagged(pixels, colour, metadata, storage, notes, cmyk=model == tiff.CMYK)


def _storage(page: Directory) -> Storage:
    compression = page.number(tiff.COMPRESSION, tiff.UNCOMPRESSED)
    luma = page.number(tiff.PHOTOMETRIC, tiff.GREY) == tiff.YCBCR
    storage = Storage(bits=page.number(tiff.BITS_PER_SAMPLE, 1), compressed=compression != tiff.UNCOMPRESSED)
    if compression not in _JPEG:
        return storage if compression in _OF_TIFF_6 else replace(storage, coding="deflate")
    across, down, *_ = [*map(int, page.numbers(tiff.YCBCR_SUBSAMPLING)), 2, 2] if luma else (1, 1)
    sizes = page.numbers(tiff.STRIP_BYTE_COUNTS) or page.numbers(tiff.TILE_BYTE_COUNTS)
    size = int(sum(sizes)) or page.number(tiff.JPEG_BYTE_COUNT, 0)
    coding = "jpeg" if luma else "jpeg-rgb"
    return replace(storage, lossy=True, coding=coding, subsampling=(across, down), coded_size=size)


def _decode(data: FileBytes, page: Directory, place: int, model: int) -> tuple[Array, int]:
    """H×W×samples, and the colour model that they are then in."""
    import tifffile

    data.file.seek(0)
    with tifffile.TiffFile(data.file, name="picture.tif") as file:
        image: Any = file.pages[place]
        spans = list(zip(image.dataoffsets, image.databytecounts, strict=True))
        # tifffile would fill in what is missing with zeros.
        if len(spans) < np.prod(image.chunked) or any(
            not size or start + size > len(data) for start, size in spans
        ):
            raise FormatError("truncated: the file ends before the picture does")
        if image.compression == tiff.OLD_JPEG or (
            model == tiff.YCBCR and (image.compression not in _JPEG or image.planarconfig != 1)
        ):
            pixels = _by_libtiff(data, page, place)[..., : _COLOURS[model]]
            return pixels, tiff.GREY if model == tiff.GREY else tiff.RGB
        if image.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise UnsupportedError(
                f"TIFF with compression {getattr(image.compression, 'name', image.compression)}"
            )
        image.decode = _strictly(image.decode)
        planes = image.asarray(squeeze=False, maxworkers=threads(), buffersize=2**23)
    if planes.shape[1] > 1:
        raise FormatError(f"a volume of {planes.shape[1]} slices is not a picture")
    pixels = np.moveaxis(planes[:, 0, ..., 0], 0, -1) if len(planes) > 1 else planes[0, 0]
    return np.ascontiguousarray(pixels), tiff.RGB if model == tiff.YCBCR else model


def _by_libtiff(data: FileBytes, page: Directory, place: int) -> Array:
    """8-bit RGBA. libtiff would mirror the picture by its orientation, so that is hidden from it."""
    import imagecodecs

    content = bytearray(data[:])
    if entry := page.entries.get(tiff.ORIENTATION):
        unturned = page.layout.tag(entry.kind, 1).data
        content[entry.offset : entry.offset + entry.size] = unturned.ljust(entry.size, b"\0")
    return imagecodecs.tiff_decode(content, index=place, asrgb=True)


def _strictly(decode: Callable[..., Any]) -> Callable[..., Any]:
    """Newer versions of tifffile pad a strip or tile that decodes too short, and only log it."""

    def strict(*arguments: Any, **options: Any) -> Any:
        token = _strict.set(True)
        try:
            return decode(*arguments, **options)
        finally:
            _strict.reset(token)

    return strict


def _refuse_repair(record: logging.LogRecord) -> bool:
    if _strict.get() and record.levelno >= logging.ERROR:
        raise FormatError("damaged: some of its pixels are missing")
    return True


logging.getLogger("tifffile").addFilter(_refuse_repair)


def _plain(pixels: Array, page: Directory, model: int, notes: list[str]) -> Array:
    """uint8, uint16 or floats in which zero is dark (or no ink), with Lab made RGB."""
    if model == tiff.PALETTE:
        table = np.array(page.numbers(tiff.COLOUR_MAP), np.uint16).reshape(3, -1).T
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
        rest = spanning(pixels[..., 1:], 2 ** page.number(tiff.BITS_PER_SAMPLE, 1) - 1)
        return np.dstack([table.take(pixels[..., 0], axis=0, mode="clip"), rest])
    if model in (tiff.CIELAB, tiff.ICCLAB):
        return lab_to_romm(pixels, _lab_white(page, model), signed=model == tiff.CIELAB)
    if pixels.dtype.kind == "c":
        raise FormatError("complex numbers are not a picture")
    if pixels.dtype.kind == "f":
        with np.errstate(over="ignore"):
            pixels = pixels.astype(np.float32) if pixels.itemsize > 4 else pixels
    else:
        highest = 2 ** (page.number(tiff.BITS_PER_SAMPLE, 1) - (pixels.dtype.kind == "i")) - 1
        if pixels.dtype.kind == "i":
            notes.append("its samples are signed; any below zero were taken as black")
        if len(set(page.numbers(tiff.BITS_PER_SAMPLE))) > 1:  # tifffile has scaled the likes of 5-6-5
            highest = np.iinfo(pixels.dtype).max
        if highest > 65535:
            pixels = mapped(pixels, np.float32, lambda codes: np.maximum(codes / highest, 0))
        else:
            pixels = spanning(pixels, highest)
    if model == tiff.WHITE_IS_ZERO:
        pixels[..., 0] = full_scale(pixels.dtype) - pixels[..., 0]
    return pixels


def _lab_white(page: Directory, model: int) -> Array:
    """Where the file does not say: Photoshop and ICC mean D50, but libvips and ImageMagick mean D65."""
    white = page.numbers(tiff.WHITE_POINT)
    if len(white) == 2 and all(0.2 < value < 0.5 for value in white):
        return xy_to_xyz(white)
    profiled = page.content(tiff.ICC_PROFILE)[16:20] == b"Lab "
    by_adobe = page.content(tiff.SOFTWARE).startswith(b"Adobe")
    return D50 if model == tiff.ICCLAB or profiled or by_adobe else D65


def _described(page: Directory) -> Space | None:
    """Some writers give only a white point and primaries."""
    white, primaries = page.numbers(tiff.WHITE_POINT), page.numbers(tiff.PRIMARIES)
    if len(white) == 2 and len(primaries) == 6:
        with contextlib.suppress(FormatError):
            corners = np.reshape(primaries, (3, 2))
            adobe = described_space("TIFF chromaticities", corners, white, curves.ADOBE_RGB)
            if adobe.name == "adobe-rgb":
                return adobe
            return described_space("TIFF chromaticities", corners, white, curves.SRGB)
    return None
