"""Reading JPEG XL, as a bare codestream or in its container."""

from ctypes import byref, c_size_t, c_void_p, create_string_buffer
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.colour import curves
from ...floor.colour.spaces import SPACES, SRGB, Space
from ...floor.containers import libjxl
from ...floor.containers.binary import Data, FormatError, box, boxes
from ...floor.containers.jxl import BARE, Header, read_header
from ...floor.support.threads import in_strips, threads
from ...floor.values.picture import CREDENTIALS, GAIN_MAP, Appendix, Metadata, Picture, Storage
from ..samples import Size, spanning, straighten_alpha
from .tags import coded_space, described_space, exif_block, further, tagged

_NEEDS_INPUT, _NEEDS_BUFFER, _COLOUR, _PICTURE = 2, 5, 0x100, 0x1000
_ORIGINAL_PROFILE, _OUTPUT_PROFILE = 0, 1
_MAX_INFLATED = 2**26


def measure(data: Data) -> Size:
    header = read_header(data)
    return Size(header.width, header.height, (1 if header.grey else 3) + header.extras, header.bits)


def read(data: Data) -> Picture:
    data, header = data[:], read_header(data)
    found = {} if data[:2] == BARE else _boxes(data)
    repacked = b"jbrd" in found  # a JPEG
    notes: list[str] = []
    colour: Space | bytes | None
    if libjxl.library():
        pixels, colour = _decode(data, header)
    else:
        pixels, colour = _decode_plainly(data, header, repacked, notes)
    metadata = Metadata(exif=exif_block(found.get(b"Exif", b"")) or None, xmp=found.get(b"xml "))
    left_out = further(header.extras - (header.alpha is not None), "channel")
    left_out += ("the further frames",) if header.animated else ()
    left_out += (CREDENTIALS,) if b"jumb" in found else ()
    storage = Storage(
        bits=header.bits,
        lossy=header.xyb or repacked,
        compressed=True,
        coded_size=len(data) - sum(map(len, found.values())),
        appendix=Appendix(box(b"jhgm", found[b"jhgm"]), (GAIN_MAP,)) if b"jhgm" in found else None,
        left_out=left_out,
    )
    return tagged(pixels, colour, metadata, storage, notes, orientation=header.orientation)


def _decode(data: bytes, header: Header) -> tuple[Array, bytes]:
    jxl = libjxl.library()
    shape = (header.height, header.width, (1 if header.grey else 3) + (header.alpha is not None))
    dtype = np.dtype(
        "f4" if header.bits > 16 else "f2" if header.floats else "u2" if header.bits > 8 else "u1"
    )
    pixels, given, original = np.empty(0), b"", b""
    with libjxl.coder("Decoder") as decoder:
        jxl.JxlDecoderSubscribeEvents(decoder, _COLOUR | _PICTURE)
        jxl.JxlDecoderSetKeepOrientation(decoder, True)
        jxl.JxlDecoderSetUnpremultiplyAlpha(decoder, True)
        jxl.JxlDecoderSetInput(decoder, data, c_size_t(len(data)))
        while (status := jxl.JxlDecoderProcessInput(decoder)) != _PICTURE:
            if status == _COLOUR:
                given, original = (_profile(decoder, which) for which in (_OUTPUT_PROFILE, _ORIGINAL_PROFILE))
                original = original if original[16:20] == given[16:20] else given
            elif status == _NEEDS_BUFFER and not pixels.size:
                pixels = np.empty(shape, dtype if given == original else "f2" if header.bits <= 8 else "f4")
                jxl.JxlDecoderSetImageOutBuffer(decoder, *libjxl.buffer(pixels))
            elif status == _NEEDS_INPUT:
                raise FormatError("truncated: the file ends before the picture does")
            else:
                raise FormatError("damaged JPEG XL")
    return pixels if given == original else _converted(pixels, given, original, dtype), original


def _profile(decoder: c_void_p, which: int) -> bytes:
    jxl, size = libjxl.library(), c_size_t()
    jxl.JxlDecoderGetICCProfileSize(decoder, which, byref(size))
    content = create_string_buffer(size.value)
    jxl.JxlDecoderGetColorAsICCProfile(decoder, which, content, size)
    return content.raw


def _converted(floats: Array, given: bytes, original: bytes, dtype: np.dtype) -> Array:
    """A lossy picture with a profile of its own comes as linear sRGB. libjxl 0.13 cannot convert it back."""
    import imagecodecs

    pixels = np.empty(floats.shape, dtype)
    model, colours = ("rgb", 3) if floats.shape[2] > 2 else ("gray", 1)

    def convert(start: int, stop: int) -> None:
        strip = floats[start:stop].astype(np.float32)
        light = np.ascontiguousarray(strip[..., :3] if colours == 3 else strip[..., 0])
        codes = imagecodecs.cms_transform(
            light, given, original, colorspace=model, outcolorspace=model, intent=1
        )
        strip[..., :colours] = np.atleast_3d(codes)
        pixels[start:stop] = np.rint(strip.clip(0, 1) * np.iinfo(dtype).max) if dtype.kind == "u" else strip

    in_strips(convert, len(floats), max(1, 2**18 // floats.shape[1]))
    return pixels


def _decode_plainly(
    data: bytes, header: Header, repacked: bool, notes: list[str]
) -> tuple[Array, Space | bytes | None]:
    """By imagecodecs' own function, which does not tell the colour space."""
    import imagecodecs

    colour: Space | bytes | None = _space(header, notes)
    wanted: dict[str, Any] = {}
    if header.colour is None and repacked:
        from . import jpeg

        own = jpeg.read(bytes(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1)), 1).colour
        colour = own if isinstance(own, bytes) else None
    elif header.colour is None and header.xyb:
        colour = SPACES["linear-srgb"]
        if libjxl.takes_codes():
            wanted, colour = {"primaries": 9, "transfer": 13}, coded_space(9, 13, notes)
        notes.append(
            f"its ICC profile cannot be read on this system, so it was decoded to {colour and colour.name}"
        )
    elif header.colour is None:
        notes.append(
            "its ICC profile cannot be read on this system, so it was taken as sRGB; see --input-space"
        )
    pixels = imagecodecs.jpegxl_decode(data, 0, keeporientation=True, numthreads=threads(), **wanted)
    if header.extras > (header.alpha is not None):  # then it comes in planes
        colours = 1 if header.grey else 3
        kept = [*range(colours), *([] if header.alpha is None else [colours + header.alpha])]
        pixels = np.moveaxis(pixels[kept], 0, -1)
    pixels = np.atleast_3d(pixels)
    if pixels.dtype.kind == "u":
        pixels = spanning(pixels, 2**header.bits - 1)
    if header.premultiplied:
        straighten_alpha(pixels)
    return pixels, colour


def _space(header: Header, notes: list[str]) -> Space | None:
    if header.colour is None:
        return SRGB
    white, primaries, transfer, gamma = header.colour
    if gamma is None:
        curve = (coded_space(1, transfer, notes) or SRGB).curves[0]
    else:
        curve = curves.ADOBE_RGB if abs(gamma - 2.2) < 0.01 else curves.Parametric(gamma)
    return described_space("JPEG XL chromaticities", primaries, white, curve)


def _boxes(data: bytes) -> dict[bytes, bytes]:
    """The first box of each kind. Only EXIF, XMP and the gain map are read."""
    import imagecodecs

    found: dict[bytes, bytes] = {}
    for span in boxes(data):
        kind = data[span.start : span.start + 4] if span.kind == b"brob" else span.kind
        if kind not in found:
            content = span.of(data) if kind in (b"Exif", b"xml ", b"jhgm") else b""
            if content and span.kind == b"brob":
                content = bytes(imagecodecs.brotli_decode(content[4:], out=_MAX_INFLATED))
            found[kind] = content
    return found
