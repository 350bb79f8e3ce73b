"""The HDR gain map of a HEIF or AVIF file, standard or Apple's, in the terms of ISO 21496-1."""

import contextlib
import re
import struct
from dataclasses import dataclass, field

import numpy as np

from .. import Array
from ..values.picture import upright
from . import tiff
from .binary import FormatError, unpack
from .exif import Exif
from .heif import Item, read_items
from .heif_pictures import companion, orientation_of
from .ifd import Directory

_THREE_CHANNELS, _IN_BASE_COLOURS = 0x80, 0x40
_APPLE_NOTE, _APPLE_TABLE = b"Apple iOS\0", 14
_APPLE_HEADROOM = re.compile(rb"""HDRGainMapHeadroom(?:>|=["'])\s*([0-9]+\.?[0-9]*)""")
_MOST_STOPS, _DENOMINATOR = 16, 10**6


@dataclass(frozen=True, eq=False)
class GainMap:
    source: bytes = field(repr=False)  # the file's boxes
    number: int  # of the map's item
    headrooms: Array  # in stops: of the picture, and of what the whole gain makes of it
    channels: Array  # a row for all or for each: least and most gain in stops, gamma, and the two offsets
    colours: Item | None = None  # the item in whose primaries the gain applies, if not the picture's
    is_apples: bool = False

    def pixels(self) -> Array:
        """In 8 bits, and the right way up."""
        items, primary = read_items(self.source)
        pixels, own = companion(self.source, self.number), items[self.number]
        width, height = unpack(">II", items[primary].find(b"ispe") or b"", 4)
        # One that names no turn takes the picture's, unless its shape shows that it is turned already.
        crosswise = (width - height) * (pixels.shape[1] - len(pixels)) < 0
        apart = crosswise or own.find(b"irot") or own.find(b"imir")
        pixels = upright(pixels, orientation_of(own if apart else items[primary]))
        if not self.is_apples:
            return pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., :1]
        # Apple's "Applying Apple HDR effect to your photos": the gain is linear, under Rec. 709's curve.
        code, stops = np.arange(256) / 255, self.headrooms[1]
        share = np.where(code < 0.081, code / 4.5, ((code + 0.099) / 1.099) ** (1 / 0.45))
        return np.rint(255 * np.log2(1 + (2**stops - 1) * share) / stops).astype(np.uint8)[pixels[..., :1]]

    def to_bytes(self) -> bytes:
        flags = _THREE_CHANNELS * (len(self.channels) > 1) | _IN_BASE_COLOURS * (self.colours is None)
        numbers = (round(number * _DENOMINATOR) for number in (*self.headrooms, *self.channels.flat))
        return struct.pack(">4xB", flags) + b"".join(struct.pack(">iI", n, _DENOMINATOR) for n in numbers)


def find_gain_map(source: bytes, exif: bytes | None) -> GainMap | None:
    """The one that makes an ordinary picture brighter, if the file has one and says by how much."""
    items, primary = read_items(source)
    # A newer iPhone's photo has both kinds, and the standard's says more.
    for number, item in sorted(items.items(), key=lambda pair: pair[1].kind != b"tmap"):
        with contextlib.suppress(FormatError):
            if item.kind == b"tmap" and item.references.get(b"dimg", [])[:1] == [primary]:
                return _checked(_standard(source, items, number))
            if primary in item.references.get(b"auxl", []) and b"hdrgainmap" in (item.find(b"auxC") or b""):
                about = (
                    one.content(source) for one in items.values() if number in one.references.get(b"cdsc", [])
                )
                stops = _apple_stops(b"".join(about), exif)
                channels = np.array([[0, stops, 1, 0, 0]])
                return _checked(GainMap(source, number, np.array([0, stops]), channels, is_apples=True))
    return None


def _standard(source: bytes, items: dict[int, Item], number: int) -> GainMap:
    content, inputs = items[number].content(source), items[number].references.get(b"dimg", [])
    version, least_version, flags = unpack(">BH2xB", content)
    layout = ">4I" + "iIiIIIiIiI" * (3 if flags & _THREE_CHANNELS else 1)
    numerators, denominators = np.reshape(unpack(layout, content, 6), (-1, 2)).T
    if version or least_version or not denominators.all() or len(inputs) != 2 or inputs[1] not in items:
        raise FormatError("an unknown kind of tone map")
    numbers, colours = numerators / denominators, None if flags & _IN_BASE_COLOURS else items[number]
    return GainMap(source, inputs[1], numbers[:2], numbers[2:].reshape(-1, 5), colours)


def _apple_stops(xmp: bytes, exif: bytes | None) -> float:
    """Newer iPhones state the headroom. For older ones it follows from two tags of the maker note."""
    if stated := _APPLE_HEADROOM.search(xmp):
        return float(np.log2(max(float(stated[1]), 1)))
    note = Exif.parse(exif or b"").tags["exif"].get(tiff.MAKER_NOTE)
    if note is None or not note.data.startswith(_APPLE_NOTE):
        raise FormatError("no headroom")
    # Its offsets count from its start, where a TIFF would have the byte order that here precedes the table.
    table = Directory.at(note.data[_APPLE_TABLE - 2 : _APPLE_TABLE] + note.data[2:], _APPLE_TABLE)
    if not table.numbers(tiff.APPLE_HDR_HEADROOM):
        raise FormatError("no headroom")
    headroom, gain = table.numbers(tiff.APPLE_HDR_HEADROOM)[0], [*table.numbers(tiff.APPLE_HDR_GAIN), 0][0]
    if headroom < 1:
        return 1.8 - 20 * gain if gain <= 0.01 else 1.601 - 0.101 * gain
    return 3 - 70 * gain if gain <= 0.01 else 2.303 - 0.303 * gain


def _checked(found: GainMap) -> GainMap:
    (least, most, gamma, *_), (own, reached) = found.channels.T, found.headrooms
    sound = (least <= most).all() and (gamma > 0).all() and np.abs(found.channels).max() <= _MOST_STOPS
    if not (sound and own < reached <= _MOST_STOPS):
        raise FormatError("it does not brighten the picture")
    return found
