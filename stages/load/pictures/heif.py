"""Reading HEIF and AVIF. Their container says how to turn the picture; EXIF only repeats it."""

import numpy as np

from ...floor import Array
from ...floor.colour.cicp import UNSPECIFIED
from ...floor.colour.spaces import Space
from ...floor.containers.binary import Data, FormatError, boxes, unpack
from ...floor.containers.heif import XMP_TYPE, Item, read_items
from ...floor.support.threads import threads
from ...floor.values.picture import Metadata, Picture, Storage, upright
from ..samples import Size, spanning, straighten_alpha
from .tags import CREDENTIALS, coded_space, exif_block, further, tagged

_PICTURES = (b"hvc1", b"av01", b"grid", b"iden", b"iovl", b"jpeg")
_C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")


def measure(data: Data) -> Size:
    items, primary = read_items(data)
    # A tile or an alpha plane could be the largest thing decoded.
    sizes = [unpack(">II", size, 4) for item in items.values() if (size := item.find(b"ispe"))]
    width, height = max(sizes, key=lambda size: size[0] * size[1], default=(0, 0))
    return Size(width, height, 3, _coding(_with_tile(items, primary))[0])


def read(data: Data) -> Picture:
    items, primary = read_items(data)
    if any(start + size > len(data) for item in items.values() for start, size in item.extents):
        raise FormatError("truncated: the file ends before the picture does")
    item = _with_tile(items, primary)
    bits, subsampling = _coding(item)
    if item.find(b"av1C"):
        import imagecodecs

        decoded = imagecodecs.avif_decode(_as_still(data[:]), numthreads=threads())
        pixels, orientation = _transformed(spanning(decoded, 2**bits - 1), items[primary])
    else:
        pixels, orientation = _decode_hevc(data[:]), 1

    notes: list[str] = []
    about = [i for i in items.values() if primary in i.references.get(b"cdsc", [primary])]
    metadata = Metadata(
        exif=next((exif_block(i.content(data)) for i in about if i.kind == b"Exif"), None),
        xmp=next((i.content(data).rstrip(b"\0") for i in about if i.media_type == XMP_TYPE), None),
    )
    storage = Storage(
        bits=bits,
        lossy=(item.find(b"colr", b"nclx") or b"")[8:10] != b"\0\0",  # only RGB coding is ever exact
        compressed=True,
        subsampling=subsampling,
        density=8 * _coded_size(items, primary) / (pixels.shape[0] * pixels.shape[1]),
        left_out=_left_out(data, items, primary),
    )
    return tagged(pixels, _colour(item, notes), metadata, storage, notes, orientation=orientation)


def _with_tile(items: dict[int, Item], primary: int) -> Item:
    """The primary picture's properties, followed by those of its first tile."""
    tiles = [items[number] for number in items[primary].references.get(b"dimg", [])[:1] if number in items]
    return Item(b"", properties=[p for item in (items[primary], *tiles) for p in item.properties])


def _coded_size(items: dict[int, Item], primary: int) -> int:
    parts = {primary, *items[primary].references.get(b"dimg", [])} & items.keys()
    return sum(size for number in parts for _, size in items[number].extents)


def _coding(item: Item) -> tuple[int, tuple[int, int]]:
    """Bits, and the subsampling of chroma."""
    if av1 := item.find(b"av1C"):
        (flags,) = unpack("B", av1, 2)
        return 8 + 2 * (flags >> 6 & 1) + 2 * (flags >> 5 & 1), (1 + (flags >> 3 & 1), 1 + (flags >> 2 & 1))
    chroma, depth = unpack("BB", item.find(b"hvcC") or bytes(18), 16)
    return 8 + (depth & 7), {1: (2, 2), 2: (2, 1)}.get(chroma & 3, (1, 1))


def _as_still(data: bytes) -> bytes:
    """Hide an animation's track. Asked for its first frame, imagecodecs writes past its buffer."""
    for span in boxes(data):
        if span.kind == b"ftyp" and b"avis" in span.of(data):
            data = data[: span.stop].replace(b"avis", b"avif") + data[span.stop :]
        elif span.kind == b"moov":
            start = data.rindex(b"moov", 0, span.start)
            data = data[:start] + b"free" + data[start + 4 :]
    return data


def _decode_hevc(data: bytes) -> Array:
    """libheif crops and turns the picture itself."""
    import pillow_heif

    pillow_heif.options.DECODE_THREADS = threads()
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = file[file.primary_index]
    pixels = np.atleast_3d(np.array(image))[:, : image.size[0]]
    # Grey comes shifted to 16 bits whatever is asked for.
    bits = image.info["bit_depth"]
    pixels = spanning(pixels >> (16 - bits) if image.mode.endswith(";16") else pixels, 2**bits - 1)
    if image.premultiplied_alpha:
        straighten_alpha(pixels)
    return pixels


def _transformed(pixels: Array, item: Item) -> tuple[Array, int]:
    """The clean aperture, and EXIF's code for the item's turns and mirrors."""
    probe = shown = np.arange(6).reshape(2, 3)
    for kind, content, _ in item.properties:
        if kind == b"irot":
            shown = np.rot90(shown, content[0] & 3)
        elif kind == b"imir":
            shown = np.flip(shown, content[0] & 1)
        elif kind == b"clap":
            fractions = unpack(">IIIIiIiI", content)
            width, height, right, down = (n / d for n, d in zip(fractions[::2], fractions[1::2], strict=True))
            left, top = round(right + (pixels.shape[1] - width) / 2), round(down + (len(pixels) - height) / 2)
            pixels = pixels[max(top, 0) : top + round(height), max(left, 0) : left + round(width)]
    if not pixels.size:
        raise FormatError("damaged: it is cropped to nothing")
    return pixels, next(code for code in range(1, 9) if np.array_equal(upright(probe, code), shown))


def _colour(item: Item, notes: list[str]) -> Space | bytes | None:
    """A profile outranks the codes, unless they say HDR, which a profile can only approximate."""
    profile = item.find(b"colr", b"prof") or item.find(b"colr", b"rICC")
    nclx = item.find(b"colr", b"nclx")
    primaries, transfer = unpack(">HH", nclx, 4) if nclx else (UNSPECIFIED, UNSPECIFIED)
    if profile and transfer not in (16, 18):
        return profile[4:]
    return None if primaries == transfer == UNSPECIFIED else coded_space(primaries, transfer, notes)


def _left_out(data: Data, items: dict[int, Item], primary: int) -> tuple[str, ...]:
    names = []
    parts = {number for item in items.values() for number in item.references.get(b"dimg", [])}
    frames = 0
    for number, item in items.items():
        role = (item.find(b"auxC") or b"")[4:]
        if item.kind == b"tmap" or b"gainmap" in role:
            names.append("the HDR gain map")
        elif role and not role.startswith(_ALPHA):
            names.append("the depth map or mattes")
        elif item.kind in _PICTURES and number != primary and number not in parts and not item.hidden:
            frames += not item.references.keys() & {b"thmb", b"auxl"}
    kinds = {span.kind for span in boxes(data)}
    if b"mpvd" in kinds or b"MotionPhoto_Data" in data[-4096:]:
        names.append("the video")
    elif b"moov" in kinds:
        names.append("the further frames or video")
    if any(span.kind == b"uuid" and data[span.start : span.start + 16] == _C2PA for span in boxes(data)):
        names.append(CREDENTIALS)
    return (*dict.fromkeys(names), *further(frames, "picture"))
