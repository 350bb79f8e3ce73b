"""Reading JPEG XL, as a bare codestream or in its container."""

from ctypes import byref, c_size_t, c_void_p, create_string_buffer

import numpy as np

from ...floor import Array
from ...floor.containers import libjxl
from ...floor.containers.binary import Data, FormatError, boxes
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size
from .tags import CREDENTIALS, exif_block, further, tagged

_NEEDS_INPUT, _NEEDS_BUFFER, _INFO, _COLOUR, _PICTURE = 2, 5, 0x40, 0x100, 0x1000
_ORIGINAL_PROFILE, _OUTPUT_PROFILE = 0, 1
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_MAX_INFLATED = 2**26


def measure(data: Data) -> Size:
    """From the SizeHeader of ISO/IEC 18181-1. The depth lies further on, and is taken as 16 bits."""
    start = 0
    if data[:2] != b"\xff\x0a":
        span = next((span for span in boxes(data) if span.kind in (b"jxlc", b"jxlp")), None)
        if span is None:
            raise FormatError("truncated: the file ends before the picture starts")
        start = span.start + (4 if span.kind == b"jxlp" else 0)
    stream = int.from_bytes(data[start + 2 : start + 12], "little")

    def bits(count: int) -> int:
        nonlocal stream
        stream, value = divmod(stream, 1 << count)
        return value

    def side() -> int:
        return 8 * (1 + bits(5)) if small else 1 + bits((9, 13, 18, 30)[bits(2)])

    small = bits(1)
    height, ratio = side(), bits(3)
    return Size(height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height, 3, 16)


def read(data: Data) -> Picture:
    data = data[:]
    pixels, info, profile = _decode(data)
    found = _boxes(data) if info.have_container else {}
    metadata = Metadata(exif=exif_block(found.get(b"Exif", b"")) or None, xmp=found.get(b"xml "))
    left_out = further(info.extra_channels - bool(info.alpha_bits), "channel")
    left_out += ("the further frames",) if info.have_animation else ()
    left_out += ("the HDR gain map",) if b"jhgm" in found else ()
    left_out += (CREDENTIALS,) if b"jumb" in found else ()
    lossy = not info.uses_original_profile or b"jbrd" in found  # the latter is a repacked JPEG
    storage = Storage(bits=info.bits, lossy=lossy, compressed=True, left_out=left_out)
    return tagged(pixels, profile, metadata, storage, [], orientation=info.orientation)


def _decode(data: bytes) -> tuple[Array, libjxl.BasicInfo, bytes]:
    jxl, info = libjxl.library(), libjxl.BasicInfo()
    pixels, profile = np.empty(0), b""
    with libjxl.coder("Decoder") as decoder:
        jxl.JxlDecoderSubscribeEvents(decoder, _INFO | _COLOUR | _PICTURE)
        jxl.JxlDecoderSetKeepOrientation(decoder, True)
        jxl.JxlDecoderSetUnpremultiplyAlpha(decoder, True)
        jxl.JxlDecoderSetInput(decoder, data, c_size_t(len(data)))
        while (status := jxl.JxlDecoderProcessInput(decoder)) != _PICTURE:
            if status == _INFO:
                jxl.JxlDecoderGetBasicInfo(decoder, byref(info))
            elif status == _COLOUR:
                profile = _choose_profile(decoder, info)
            elif status == _NEEDS_BUFFER and not pixels.size:
                dtype = f"f{2 if info.bits <= 16 else 4}" if info.exponent_bits else f"u{1 + (info.bits > 8)}"
                shape = (info.ysize, info.xsize, info.colour_channels + bool(info.alpha_bits))
                pixels = np.empty(shape, dtype if info.bits <= 16 else np.float32)
                jxl.JxlDecoderSetImageOutBuffer(decoder, *libjxl.buffer(pixels))
            elif status == _NEEDS_INPUT:
                raise FormatError("truncated: the file ends before the picture does")
            else:
                raise FormatError("damaged JPEG XL")
    return pixels, info, profile


def _choose_profile(decoder: c_void_p, info: libjxl.BasicInfo) -> bytes:
    """A lossy picture with a profile of its own would come as linear sRGB, unless asked otherwise."""
    jxl = libjxl.library()

    def profile(which: int) -> bytes:
        size = c_size_t()
        jxl.JxlDecoderGetICCProfileSize(decoder, which, byref(size))
        content = create_string_buffer(size.value)
        jxl.JxlDecoderGetColorAsICCProfile(decoder, which, content, size)
        return content.raw

    original = profile(_ORIGINAL_PROFILE)
    if not info.uses_original_profile and original != profile(_OUTPUT_PROFILE):
        jxl.JxlDecoderSetCms(decoder, jxl.JxlGetDefaultCms().contents)
        jxl.JxlDecoderSetOutputColorProfile(decoder, None, original, c_size_t(len(original)))
    return profile(_OUTPUT_PROFILE)


def _boxes(data: bytes) -> dict[bytes, bytes]:
    """The first box of each kind. Only EXIF and XMP are read."""
    import imagecodecs

    found: dict[bytes, bytes] = {}
    for span in boxes(data):
        kind = data[span.start : span.start + 4] if span.kind == b"brob" else span.kind
        if kind not in found:
            content = span.of(data) if kind in (b"Exif", b"xml ") else b""
            if content and span.kind == b"brob":
                content = bytes(imagecodecs.brotli_decode(content[4:], out=_MAX_INFLATED))
            found[kind] = content
    return found
