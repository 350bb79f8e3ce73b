"""Reading PNG, whose colour is given by cICP, iCCP, sRGB, or cHRM and gAMA, in that order of rank."""

import contextlib
import zlib
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.colour import curves
from ...floor.colour.cicp import standard
from ...floor.colour.spaces import SPACES, SRGB, Space
from ...floor.containers import png
from ...floor.containers.binary import Data, FormatError, unpack
from ...floor.containers.jpeg import PHOTOSHOP, XMP
from ...floor.values.picture import CREDENTIALS, GAIN_MAP, Appendix, Metadata, Picture, Storage
from ..samples import Size, mapped
from .tags import coded_space, described_space, exif_block, further, tagged, with_resources

_MAX_INFLATED = 2**26  # for all of a file's text, and again for its profile
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_RAW_PROFILE = b"Raw profile type "


def measure(data: Data) -> Size:
    width, height, bits, kind = unpack(">IIBB", data, 16)
    return Size(width, height, {0: 1, 4: 2, 6: 4}.get(kind, 3), bits)


def read(data: Data) -> Picture:
    import imagecodecs

    data = data[:]
    chunks = [(span.kind, span.of(data)) for span in png.chunks(data) if span.kind not in (b"IDAT", b"fdAT")]
    first = dict(reversed(chunks))
    pixels = np.atleast_3d(imagecodecs.png_decode(data))
    notes: list[str] = []
    if first.get(b"cICP", b"")[3:] == b"\0":
        pixels = mapped(pixels, pixels.dtype, _full_range)
    left_out = further(int.from_bytes(first.get(b"acTL", b"")[:4]) - 1, "frame")
    left_out += (CREDENTIALS,) if b"caBX" in first else ()
    gain_map = b"".join(png.chunk(kind, content) for kind, content in chunks if kind in (b"gmAP", b"gdAT"))
    appendix = Appendix(gain_map, (GAIN_MAP,)) if gain_map else None
    storage = Storage(compressed=True, appendix=appendix, left_out=left_out)
    return tagged(pixels, _colour(first, notes), _metadata(chunks, notes), storage, notes)


def _full_range(codes: Array) -> Array:
    """From video's range of 16 to 235."""
    full, step = (255, 1) if codes.dtype == np.uint8 else (65535, 256)
    colours = 3 if codes.shape[2] > 2 else 1
    stretched = np.rint(np.clip((codes[..., :colours] / step - 16) / 219, 0, 1) * full)
    return np.dstack([stretched, codes[..., colours:]])


def _inflate(content: bytes, limit: int = _MAX_INFLATED) -> bytes:
    inflater = zlib.decompressobj()
    with contextlib.suppress(zlib.error):
        inflated = inflater.decompress(content, max(limit, 1))
        if inflater.eof:
            return inflated
    raise FormatError("damaged or too large")


def _colour(chunks: dict[bytes, bytes], notes: list[str]) -> Space | bytes | None:
    if len(codes := chunks.get(b"cICP", b"")) == 4 and (space := coded_space(codes[0], codes[1], notes)):
        return space
    try:
        if b"iCCP" in chunks:
            return _inflate(chunks[b"iCCP"].partition(b"\0")[2][1:])
        if b"sRGB" in chunks:
            return SRGB
        return _described(chunks) if b"gAMA" in chunks or b"cHRM" in chunks else None
    except (ValueError, ZeroDivisionError):
        notes.append("its colour chunks are damaged, and were ignored")
        return None


def _described(chunks: dict[bytes, bytes]) -> Space:
    gamma = 1e5 / unpack(">I", chunks[b"gAMA"])[0] if b"gAMA" in chunks else 2.2
    if not 0.1 < gamma < 10:
        raise FormatError("an impossible gamma")
    space = SRGB
    if b"cHRM" in chunks:
        white, *primaries = np.reshape(unpack(">8I", chunks[b"cHRM"]), (4, 2)) / 1e5
        space = described_space("PNG cHRM", primaries, white, curves.SRGB)
    if abs(gamma - 2.2) < 0.01:  # which is how writers spell sRGB's curve, and Adobe RGB's
        curve: curves.Curve = (
            curves.SRGB if space.name in SPACES or b"gAMA" not in chunks else curves.ADOBE_RGB
        )
    else:
        curve = curves.LINEAR if gamma == 1 else curves.Parametric(gamma)
    return standard(space.with_curve(f"PNG gamma {gamma:.2f}", curve))


def _metadata(chunks: list[tuple[bytes, bytes]], notes: list[str]) -> Metadata:
    metadata, native, budget = Metadata(), [], _MAX_INFLATED
    for kind, content in chunks:
        keyword = content.partition(b"\0")[0]
        if kind == b"eXIf":
            metadata = replace(metadata, exif=exif_block(content))
        elif kind in _TEXT and keyword.startswith((b"XML:com.adobe.xmp", _RAW_PROFILE)):
            try:
                text = _text(kind, content[len(keyword) + 1 :], budget)
                budget -= len(text)
                metadata = _with_text(metadata, keyword, text)
            except (ValueError, IndexError):
                notes.append(f"its {keyword[:40].decode('latin-1')!r} text is damaged, and was ignored")
        elif kind == b"pHYs" and content[8:] == b"\x01":
            across, down = unpack(">II", content)
            metadata = replace(metadata, dpi=(across * 0.0254, down * 0.0254))
        # The case of the last letter says that an editor may copy a chunk. ImageMagick's text mirrors EXIF.
        elif (kind[3:].islower() or kind == b"tIME") and keyword != b"exif:Orientation":
            native.append((kind, content))
    return replace(metadata, native=tuple(native))


def _text(kind: bytes, content: bytes, limit: int) -> bytes:
    if kind == b"iTXt":
        text = content[2:].split(b"\0", 2)[2]
        return _inflate(text, limit) if content[0] else text
    return _inflate(content[1:], limit) if kind == b"zTXt" else content


def _with_text(metadata: Metadata, keyword: bytes, text: bytes) -> Metadata:
    """XMP, or ImageMagick's raw profiles: a name, a length, and the bytes in hexadecimal."""
    if not keyword.startswith(_RAW_PROFILE):
        return replace(metadata, xmp=text)
    name = keyword.removeprefix(_RAW_PROFILE).lower()
    content = bytes.fromhex(text.lstrip(b"\n").split(b"\n", 2)[2].decode())
    if name == b"xmp" or content.startswith(XMP):
        return replace(metadata, xmp=metadata.xmp or content.removeprefix(XMP))
    if name in (b"exif", b"app1"):
        return replace(metadata, exif=metadata.exif or exif_block(content))
    if name in (b"iptc", b"8bim"):
        content = content.removeprefix(PHOTOSHOP)
        return (
            with_resources(metadata, content) if content[:4] == b"8BIM" else replace(metadata, iptc=content)
        )
    return metadata
