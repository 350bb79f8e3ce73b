"""Reading HEIF and AVIF. Their container says how to turn the picture, whatever EXIF says."""

import re

import numpy as np

from ...floor import Array
from ...floor.colour.cicp import SRGB_CURVE, UNSPECIFIED
from ...floor.colour.spaces import Space
from ...floor.containers.binary import Data, FormatError, UnsupportedError, boxes, unpack
from ...floor.containers.heif import XMP_TYPE, Item, read_groups, read_items
from ...floor.containers.heif_pictures import coding_of, cropped, crops_first, orientation_of, with_tile
from ...floor.containers.heif_roles import COMPANIONS, Role, roles
from ...floor.containers.trailer import find_trailer
from ...floor.support.threads import threads
from ...floor.values.picture import CREDENTIALS, VIDEO, Appendix, Metadata, Picture, Storage
from ..samples import Size, spanning, straighten_alpha
from .tags import coded_space, exif_block, further, tagged
from .trailers import named

_C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_OTHER_CODINGS = {b"vvcC": "VVC", b"avcC": "H.264", b"j2kH": "JPEG 2000"}
# Properties that still hold for new pixels: their shape, captions, dates, light levels and the lens.
_LASTING = (b"pasp", b"udes", b"altt", b"crtt", b"clli", b"mdcv", b"cclv", b"amve", b"ndwt", b"cmin", b"cmex")
_VIDEO_CURVES = 1, 6, 14, 15


def measure(data: Data) -> Size:
    items, primary = read_items(data)
    # A tile or an alpha plane could be the largest thing decoded.
    sizes = [unpack(">II", size, 4) for item in items.values() if (size := item.find(b"ispe"))]
    width, height = max(sizes, key=lambda size: size[0] * size[1], default=(0, 0))
    return Size(width, height, 3, coding_of(with_tile(items, primary))[0])


def read(data: Data) -> Picture:
    items, primary = read_items(data)
    if any(start + size > len(data) for item in items.values() for start, size in item.extents):
        raise FormatError("truncated: the file ends before the picture does")
    item = with_tile(items, primary)
    bits, subsampling = coding_of(item)
    if item.find(b"av1C"):
        import imagecodecs

        decoded = imagecodecs.avif_decode(_as_still(data[:]), numthreads=threads())
        pixels = cropped(spanning(decoded, 2**bits - 1), items[primary])
        orientation = orientation_of(items[primary])
    elif coding := next((name for kind, name in _OTHER_CODINGS.items() if item.find(kind)), None):
        raise UnsupportedError(f"HEIF that is coded as {coding}")
    else:
        pixels, orientation = _decode_hevc(data[:], items[primary])

    notes: list[str] = []
    found = roles(items, primary)
    about = [item for number, item in items.items() if found.get(number) is Role.TAGS]
    metadata = Metadata(
        exif=next((exif_block(i.content(data)) for i in about if i.kind == b"Exif"), None),
        xmp=next((i.content(data).rstrip(b"\0") for i in about if i.media_type == XMP_TYPE), None),
        native=tuple(p[:2] for p in items[primary].properties if p.kind in _LASTING),
    )
    storage = Storage(
        bits=bits,
        lossy=(item.find(b"colr", b"nclx") or b"")[8:10] != b"\0\0",  # only RGB coding is ever exact
        compressed=True,
        subsampling=subsampling,
        coded_size=_coded_size(items, primary),
        appendix=_appendix(data, found),
        left_out=_left_out(data, found),
        turned=orientation_of(items[primary]) if orientation == 1 else 1,
    )
    return tagged(pixels, _colour(item, notes), metadata, storage, notes, orientation=orientation)


def _coded_size(items: dict[int, Item], primary: int) -> int:
    parts = {primary, *items[primary].references.get(b"dimg", [])} & items.keys()
    return sum(size for number in parts for _, size in items[number].extents)


def _as_still(data: bytes) -> bytes:
    """Hide an animation's track. Asked for its first frame, imagecodecs writes past its buffer."""
    for span in boxes(data):
        if span.kind == b"ftyp" and b"avis" in span.of(data):
            data = data[: span.stop].replace(b"avis", b"avif") + data[span.stop :]
        elif span.kind == b"moov":
            start = data.rindex(b"moov", 0, span.start)
            data = data[:start] + b"free" + data[start + 4 :]
    return data


def _decode_hevc(data: bytes, item: Item) -> tuple[Array, int]:
    """The pixels as stored, which a gain map and faces go by. libheif would turn and mirror them."""
    import pillow_heif

    orientation, mirror = 1, None
    if crops_first(item):
        orientation, mirror = orientation_of(item), item.find(b"imir")
        _, start, stop = next(span for span in boxes(data) if span.kind == b"meta")
        data = data[:start] + re.sub(rb"(?s)(?<=\0\0\0\x09irot).", b"\0", data[start:stop]) + data[stop:]
    pillow_heif.options.DECODE_THREADS = threads()
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = file[file.primary_index]
    pixels = np.atleast_3d(np.array(image))[:, : image.size[0]]
    # Grey comes shifted to 16 bits whatever is asked for.
    bits = image.info["bit_depth"]
    pixels = spanning(pixels >> (16 - bits) if image.mode.endswith(";16") else pixels, 2**bits - 1)
    if image.premultiplied_alpha:
        straighten_alpha(pixels)
    return np.flip(pixels, mirror[0] & 1) if mirror else pixels, orientation


def _colour(item: Item, notes: list[str]) -> Space | bytes | None:
    """A profile outranks the codes, unless they say HDR, which a profile can only approximate."""
    profile = item.find(b"colr", b"prof") or item.find(b"colr", b"rICC")
    nclx = item.find(b"colr", b"nclx")
    primaries, transfer = unpack(">HH", nclx, 4) if nclx else (UNSPECIFIED, UNSPECIFIED)
    if profile and transfer not in (16, 18):
        return profile[4:]
    if transfer in _VIDEO_CURVES:  # a video camera's curve, which browsers and phones show as sRGB's
        transfer = SRGB_CURVE
    return None if primaries == transfer == UNSPECIFIED else coded_space(primaries, transfer, notes)


def _appendix(data: Data, found: dict[int, Role]) -> Appendix | None:
    stop, start = find_trailer(data)
    for span in boxes(data, start):
        if span.kind not in (b"free", b"skip", b"uuid"):
            break
        start = span.stop
    trailer = data[start:]
    holds = tuple(name for role, name in COMPANIONS.items() if role in found.values())
    if holds:
        read_groups(data)  # damage is to show now, not while writing
    index = data[:stop] if holds else None
    holds += (VIDEO,) if trailer[4:8] == b"mpvd" else named(trailer)
    return Appendix(trailer, holds, start, index) if holds else None


def _left_out(data: Data, found: dict[int, Role]) -> tuple[str, ...]:
    stop, _ = find_trailer(data)
    spans = list(boxes(data))
    names = (
        ["the further frames or video"] if any(s.kind == b"moov" and s.start < stop for s in spans) else []
    )
    if any(span.kind == b"uuid" and data[span.start : span.start + 16] == _C2PA for span in spans):
        names.append(CREDENTIALS)
    return (*names, *further(list(found.values()).count(Role.OTHER_PICTURE), "picture"))
