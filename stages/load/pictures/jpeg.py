"""Reading JPEG: baseline, progressive, grey, CMYK, and the pictures and video that may follow one."""

import contextlib
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.containers import jpeg
from ...floor.containers.binary import Data, FormatError, Span, UnsupportedError, unpack
from ...floor.containers.stamp import SIGNATURE
from ...floor.values.picture import CREDENTIALS, Metadata, Picture, Storage
from ..samples import Size, spanning
from .tags import exif_block, further, tagged, with_resources
from .trailers import after_jpeg, listed_previews

_SLACK = 64  # stray bytes that some encoders leave after a scan
_SEQUENTIAL, _LOSSLESS = (b"\xc0", b"\xc1"), (b"\xc3", b"\xcb")
_LOST_DATA = re.compile("premature end|bad Huffman code|bad arithmetic code|instead of RST", re.IGNORECASE)
_PROGRESSIVE, _HIERARCHICAL = (b"\xc2", b"\xca"), (b"\xc5", b"\xc6", b"\xc7", b"\xcd", b"\xce", b"\xcf")
_JPEG_LS = b"\xf7"
# How many codes of each length the standard's tables have for luma's AC coefficients (T.81, K.3.3.2).
_STANDARD_CODES = bytes([0x10, 0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 0x7D])


def measure(data: Data) -> Size:
    frame = next((span for span in jpeg.segments(data) if span.kind in {*jpeg.FRAMES, _JPEG_LS}), None)
    if frame is None:
        raise FormatError("damaged: it has no frame header")
    if frame.kind in (*_HIERARCHICAL, _JPEG_LS):
        raise UnsupportedError("JPEG-LS" if frame.kind == _JPEG_LS else "hierarchical JPEG")
    bits, height, width, channels = unpack(">BHHB", data, frame.start)
    return Size(width, height, channels, bits)


def read(data: Data, side: int | None = None, *, glance: bool = False) -> Picture:
    """With `side`, at the smallest of libjpeg's quick scales that leaves the picture so long.

    For a `glance` the pixels are those of the camera's large preview, if it has left one.
    """
    data, ended = data[:], True
    try:
        spans = list(jpeg.segments(data))
    except FormatError:
        # Some phones leave out only the end marker. That can be told where there is a single scan.
        data, ended = data + jpeg.END, False
        spans = list(jpeg.segments(data))
        kinds = [span.kind for span in spans]
        if not any(kind in _SEQUENTIAL for kind in kinds) or kinds.count(jpeg.SCAN) != 1:
            raise
    size = measure(data)
    notes: list[str] = []
    reduction = next((n for n in (8, 4, 2) if side and max(size[:2]) >= n * side and min(size[:2]) >= 8), 1)
    pixels = _preview(data, spans, size, side) if glance and side else None
    if pixels is None:
        pixels = _decode(data, size, reduction, spans[-1].start - 2, notes, ended=ended)
    metadata, profile, left_out = _metadata(data, spans)
    appendix, dropped, exif = after_jpeg(data, spans, metadata.exif)
    metadata = replace(metadata, exif=exif)
    storage = replace(_coding(data, spans, size), appendix=appendix, left_out=left_out + dropped)
    if size.channels == 4 and any(s.kind == jpeg.APP14 and s.of(data).startswith(jpeg.ADOBE) for s in spans):
        np.invert(pixels, out=pixels)  # Adobe stores the absence of ink
    picture = tagged(pixels, profile, metadata, storage, notes, cmyk=size.channels == 4)
    return picture if pixels.shape[:2] == (size.height, size.width) else replace(picture, reduction=reduction)


def _preview(data: bytes, spans: list[Span], size: Size, side: int) -> Array | None:
    """None if it is small, damaged or of another shape, as one with black bars is."""
    with contextlib.suppress(FormatError):
        for content in listed_previews(data, spans):
            own = measure(content)
            same_shape = (
                abs(own.width * size.height - own.height * size.width) < 0.01 * own.width * size.height
            )
            if same_shape and max(own[:2]) >= side and own[2:4] == size[2:4]:
                return read(content, side).pixels
    return None


def _decode(data: bytes, size: Size, reduction: int, end: int, notes: list[str], *, ended: bool) -> Array:
    """libjpeg only warns of lost data, and paints it grey. simplejpeg turns its warnings into errors."""
    if size.channels not in (1, 3, 4):
        raise FormatError(f"a JPEG of {size.channels} channels is neither grey, RGB nor CMYK")
    model = {1: "GRAY", 3: "RGB", 4: "CMYK"}[size.channels]
    complaint = ""
    if size.bits == 8:
        import simplejpeg

        try:
            height, width = (-(-side // reduction) for side in (size.height, size.width))
            return simplejpeg.decode_jpeg(data, model, min_height=height, min_width=width, strict=True)
        except ValueError as error:
            complaint = str(error)
    if not ended:
        raise FormatError("truncated: the file ends before the picture does")
    if _LOST_DATA.search(complaint):
        raise FormatError(f"truncated or damaged: {complaint}")
    if unused := re.search(r"(\d+) extraneous bytes before marker 0xd[0-9]", complaint):
        # A decoder that lost its place finishes early. Padding is zeros, which the picture's data is not.
        count, zeros = int(unused[1]), end - len(data[:end].rstrip(b"\0"))
        if abs(count - zeros) > _SLACK:
            raise FormatError(f"damaged: {complaint}")
        if not zeros:
            notes.append(f"may be damaged, so look at the result: {complaint}")

    # A harmless quirk, or a rare kind of JPEG. Any later warning is now unseen, so look for the grey.
    import imagecodecs

    def lenient(content: bytes) -> Array:
        return imagecodecs.jpeg_decode(content, outcolorspace=model if size.channels == 4 else None)

    pixels = lenient(data)
    ends_grey = (pixels[-1, -1] == 1 << (size.bits - 1)).all()
    # A whole picture is the same whatever follows its data.
    if ends_grey and not np.array_equal(pixels, lenient(data[:end] + bytes(range(255)) * 16 + jpeg.END)):
        raise FormatError("truncated or damaged: its data ends before the picture does")
    return spanning(pixels, 2**size.bits - 1)


def _coding(data: bytes, spans: list[Span], size: Size) -> Storage:
    tables = {}
    for span in spans:
        position = span.start
        while span.kind == jpeg.TABLES and position < span.stop:
            wide, number = divmod(data[position], 16)
            values = unpack(">64H" if wide else "64B", data, position + 1)
            tables[number] = tuple(value for _, value in sorted(zip(jpeg.ZIGZAG, values, strict=True)))
            position += 129 if wide else 65
    frame = next(span for span in spans if span.kind in jpeg.FRAMES)
    components = frame.of(data)[6:]
    sampling = [divmod(factors, 16) for factors in components[1::3]]
    (across, down), (chroma_across, chroma_down) = sampling[0], sampling[min(1, len(sampling) - 1)]
    # Tables made for inks, or for R, G and B, do not suit luma and chroma.
    reusable = size.bits == 8 and size.channels < 4 and components[::3] != b"RGB"
    huffman = b"".join(span.of(data) for span in spans if span.kind == jpeg.HUFFMAN)
    optimised = frame.kind not in _SEQUENTIAL or (huffman and _STANDARD_CODES not in huffman)
    return Storage(
        bits=size.bits,
        lossy=frame.kind not in _LOSSLESS,
        compressed=True,
        coding="progressive" if frame.kind in _PROGRESSIVE else "optimised" if optimised else "",
        coded_size=spans[-1].stop - frame.start,
        tables=tuple(tables[number] for number in components[2::3]) if reusable and tables else (),
        subsampling=(max(across // chroma_across, 1), max(down // chroma_down, 1)),
    )


def _metadata(data: bytes, spans: list[Span]) -> tuple[Metadata, bytes | None, tuple[str, ...]]:
    """The metadata, the profile, and the names of what cannot be carried."""
    known = {
        jpeg.APP1: (jpeg.EXIF[:5], jpeg.XMP, jpeg.EXTENDED_XMP),
        jpeg.APP2: (jpeg.ICC, jpeg.MPF),
        jpeg.APP13: (jpeg.PHOTOSHOP,),
        jpeg.APP15: (SIGNATURE,),
    }
    found: dict[bytes, list[bytes]] = defaultdict(list)
    others = []
    for span in spans:
        if jpeg.APP0 <= span.kind <= jpeg.APP15 or span.kind == jpeg.COMMENT:
            content = span.of(data)
            if name := next((n for n in known.get(span.kind, ()) if content.startswith(n)), None):
                found[name].append(content[len(name) :])
            else:
                others.append((span.kind, content))

    # EXIF may run on through further segments, which then have no header of their own.
    first, *rest = [part[1:] for part in found[jpeg.EXIF[:5]]] or [b""]
    exif = exif_block(first) + b"".join(part for part in rest if part[:4] not in (b"II*\0", b"MM\0*"))
    xmp = next(iter(found[jpeg.XMP]), b"")
    extension = sorted(part[36:] for part in found[jpeg.EXTENDED_XMP] if part[:32] in xmp)
    jfif = next(
        (content for _, content in others if content.startswith(jpeg.JFIF) and len(content) >= 12), None
    )
    dpi = None
    if jfif and jfif[7] in (1, 2):
        across, down = (density * (2.54 if jfif[7] == 2 else 1) for density in unpack(">HH", jfif, 8))
        dpi = (across, down)
    signed = any(kind == jpeg.APP11 and b"c2pa" in content[:64] for kind, content in others)
    metadata = Metadata(
        exif=exif or None,
        xmp=xmp or None,
        extended_xmp=b"".join(part[4:] for part in extension) or None,
        dpi=dpi,
        native=_without_previews([s for s in others if not (signed and s[0] == jpeg.APP11)]),
    )
    profile = b"".join(part[2:] for part in sorted(dict.fromkeys(found[jpeg.ICC]), key=lambda p: p[:1]))
    left_out = (CREDENTIALS,) * signed + further(len(found[jpeg.XMP]) - 1, "XMP packet")
    return with_resources(metadata, b"".join(found[jpeg.PHOTOSHOP])), profile or None, left_out


def _without_previews(segments: list[tuple[bytes, bytes]]) -> tuple[tuple[bytes, bytes], ...]:
    """A maker's preview runs on through the following segments of its kind."""
    kept = []
    running = None
    for kind, content in segments:
        if jpeg.embedded(content[:256]) or kind == running:
            running = None if jpeg.END in content else kind
        elif content.startswith(jpeg.JFIF):
            kept.append((kind, content[:12] + bytes(2)))
        elif not content.startswith(b"JFXX\0"):
            kept.append((kind, content))
    return tuple(kept)
