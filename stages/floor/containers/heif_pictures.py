"""The pictures among the items of a HEIF or AVIF file: how each is coded, cropped and turned."""

import struct
from dataclasses import replace

import numpy as np

from .. import Array
from ..support.threads import threads
from ..values.picture import upright
from .binary import Data, FormatError, unpack
from .heif import TRANSFORMS, Item, assemble, read_items

# From the codecs, or from us. pillow_heif raises IndexError where libheif knows none of a file's pictures.
UNDECODABLE = (ValueError, RuntimeError, EOFError, SyntaxError, IndexError, struct.error)


def with_tile(items: dict[int, Item], number: int) -> Item:
    """A picture's properties, followed by those of its first tile."""
    tiles = [items[tile] for tile in items[number].references.get(b"dimg", [])[:1] if tile in items]
    return Item(b"", properties=[p for item in (items[number], *tiles) for p in item.properties])


def coding_of(item: Item) -> tuple[int, tuple[int, int]]:
    """Bits, and the subsampling of chroma."""
    if av1 := item.find(b"av1C"):
        (flags,) = unpack("B", av1, 2)
        return 8 + 2 * (flags >> 6 & 1) + 2 * (flags >> 5 & 1), (1 + (flags >> 3 & 1), 1 + (flags >> 2 & 1))
    chroma, depth = unpack("BB", item.find(b"hvcC") or bytes(18), 16)
    return 8 + (depth & 7), {1: (2, 2), 2: (2, 1)}.get(chroma & 3, (1, 1))


def orientation_of(item: Item) -> int:
    """EXIF's code for the item's turns and mirrors."""
    probe = shown = np.arange(6).reshape(2, 3)
    for kind, content, _ in item.properties:
        if kind == b"irot":
            shown = np.rot90(shown, unpack("B", content)[0] & 3)
        elif kind == b"imir":
            shown = np.flip(shown, unpack("B", content)[0] & 1)
    return next(code for code in range(1, 9) if np.array_equal(upright(probe, code), shown))


def crops_first(item: Item) -> bool:
    """As it should. Otherwise its crop is stated for pixels that are turned already."""
    return b"clap" not in [p.kind for p in item.properties if p.kind in TRANSFORMS][1:]


def cropped(pixels: Array, item: Item) -> Array:
    """To the item's clean aperture. The pixels may cover the item at another scale, as a gain map's do."""
    if aperture := item.find(b"clap"):
        fractions = np.reshape(unpack(">IIIIiIiI", aperture), (2, 2, 2))
        sides, stored = np.array(pixels.shape[1::-1]), unpack(">II", item.find(b"ispe") or b"", 4)
        if not (fractions[..., 1].all() and all(stored)):
            raise FormatError("damaged: its crop makes no sense")
        size, shift = fractions[..., 0] / fractions[..., 1] * (sides / stored)
        (left, top), (width, height) = np.rint([shift + (sides - size) / 2, size]).astype(int)
        pixels = pixels[max(top, 0) : top + height, max(left, 0) : left + width]
    if not pixels.size:
        raise FormatError("damaged: it is cropped to nothing")
    return pixels


def check_readable(data: bytes) -> None:
    """Raise one of UNDECODABLE if the file's library refuses it. libheif can tell without decoding."""
    if with_tile(*read_items(data)).find(b"av1C"):
        _decoded(data)
    else:
        import pillow_heif

        pillow_heif.open_heif(data)


def _decoded(data: bytes) -> Array:
    """A file's main picture in 8 bits, as its library gives it."""
    items, primary = read_items(data)
    if (item := with_tile(items, primary)).find(b"av1C"):
        import imagecodecs

        pixels, bits = imagecodecs.avif_decode(data, numthreads=threads()), coding_of(item)[0]
    else:
        import pillow_heif

        file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False)
        pixels = np.asarray(file[file.primary_index])[:, : file.size[0]].copy()
        bits = 8 * pixels.itemsize
    return np.atleast_3d(pixels if bits == 8 else (pixels >> bits - 8).astype(np.uint8))


def companion(data: Data, number: int) -> Array:
    """A further picture, such as a gain map, in 8 bits, cropped but not turned."""
    items, primary = read_items(data)
    if not crops_first(items[number]):
        raise FormatError("it is cropped after it is turned")
    parts = {}
    for part in {number, *items[number].references.get(b"dimg", [])} & items.keys():
        kept = [p for p in items[part].properties if p.kind not in (*TRANSFORMS, b"auxC")]
        tiles = {kind: to for kind, to in items[part].references.items() if kind == b"dimg"}
        parts[part] = replace(items[part], hidden=part != number, properties=kept, references=tiles)
    brand = b"avif" if with_tile(items, number).find(b"av1C") else b"heic"
    contents = {part: item.content(data) for part, item in parts.items()}
    pixels = _decoded(assemble(brand + bytes(4) + b"mif1" + brand, parts, contents, number, []))
    same_crop = items[number].find(b"clap") == items[primary].find(b"clap")  # so in the main one's pixels
    return cropped(pixels, items[primary if same_crop else number])
