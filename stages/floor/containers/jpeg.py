"""The segments of a JPEG file (ITU-T T.81), and the Photoshop resources and MPF index inside them."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from . import tiff
from .binary import Data, FormatError, Span, take, unpack
from .ifd import LONG, UNDEFINED, Layout, Tag

START, END = b"\xff\xd8", b"\xff\xd9"
APP0, APP1, APP2, APP11, APP13, APP14, APP15 = (bytes([0xE0 + n]) for n in (0, 1, 2, 11, 13, 14, 15))
COMMENT, SCAN, TABLES, HUFFMAN, RESTART_INTERVAL = b"\xfe", b"\xda", b"\xdb", b"\xc4", b"\xdd"
FRAMES = {bytes([code]) for code in range(0xC0, 0xD0) if code not in (0xC4, 0xC8, 0xCC)}
CAPACITY = 65533

JFIF, EXIF, ICC, MPF, ADOBE = b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"MPF\0", b"Adobe"
XMP, EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
ISO_GAIN_MAP = b"urn:iso:std:iso:ts:21496"
PHOTOSHOP = b"Photoshop 3.0\0"
IPTC_RESOURCE = 0x0404
PATH_RESOURCES = range(2000, 3000)  # outlines, and which of them is the clipping path

# Where each of the 64 coefficients, as a file orders them, lies in its block.
ZIGZAG = sorted(range(64), key=lambda i: (i // 8 + i % 8, i // 8 if (i // 8 + i % 8) % 2 else i % 8))
# A picture from its second byte on, since Minolta and Sony spoil the first byte of a preview.
_EMBEDDED = re.compile(rb"\xd8\xff(?:\xdb\0[\x43\x84\xc5]|(?<=\xff..)[\xc0\xc4\xdb\xe0\xe1\xee\xfe])")
_GAIN_MAP_MARKS = (b"hdr-gain-map", b"hdrgainmap", b"HDRGainMap", ISO_GAIN_MAP)
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_WINDOW, _PART = 2**16, 65400

Resource = tuple[int, bytes, bytes]  # code, name and content


def segments(data: Data, position: int = 0) -> Iterator[Span]:
    """From the start marker at `position` to the end marker, which is the last one given."""
    position += 2
    while True:
        window = data[position : position + _WINDOW]
        match = _MARKER.match(window) or _MARKER.search(window, _first_candidate(window))
        if match is None and len(window) < _WINDOW:
            raise FormatError("truncated: the file ends before the picture does")
        if match is None:
            position += _WINDOW - 1
            continue
        position += match.end()
        if match[0] == END:
            yield Span(END[1:], position, position)
            return
        (size,) = unpack(">H", data, position)
        yield Span(match[0][1:], position + 2, position + max(size, 2))
        position += size


def _first_candidate(window: bytes) -> int:
    """Where a marker may first start. NumPy crosses a scan's data far faster than a regular expression."""
    values = np.frombuffer(window, np.uint8)
    starts = np.flatnonzero(values[:-1] == 0xFF)
    kinds = values[starts + 1]
    starts = starts[(kinds != 0) & (kinds >> 3 != 0xD0 >> 3)]  # neither a stuffed byte nor a restart
    return int(starts[0]) if len(starts) else len(window)


def embedded(data: bytes) -> list[int]:
    """Where the first few JPEGs inside other data start."""
    return [match.start() - 1 for match in islice(_EMBEDDED.finditer(data, 1), 16)]


def tells_of_gain_map(data: bytes) -> bool:
    return any(mark in data for mark in _GAIN_MAP_MARKS)


def segment(kind: bytes, *content: bytes) -> bytes:
    return b"".join([b"\xff", kind, struct.pack(">H", 2 + sum(map(len, content))), *content])


def parts(content: bytes) -> list[tuple[int, bytes]]:
    """Pieces that each fit a segment, with their offsets."""
    return [(start, content[start : start + _PART]) for start in range(0, len(content), _PART)]


def profile_segments(profile: bytes) -> list[bytes]:
    pieces = parts(profile)
    return [
        segment(APP2, ICC, bytes([n, len(pieces)]), piece) for n, (_, piece) in enumerate(pieces, start=1)
    ]


def read_resources(data: bytes) -> list[Resource]:
    """Photoshop's image resources, as far as they are sound."""
    resources = []
    position = 0
    while data[position : position + 4] == b"8BIM" and position + 12 <= len(data):
        code, length = unpack(">HB", data, position + 4)
        name = data[position + 7 : position + 7 + length]
        position += 8 + length // 2 * 2
        size = int.from_bytes(data[position : position + 4])
        if position + 4 + size > len(data):
            break
        resources.append((code, name, data[position + 4 : position + 4 + size]))
        position += 4 + size + size % 2
    return resources


def write_resources(resources: Iterable[Resource]) -> bytes:
    return b"".join(
        struct.pack(f">4sH{len(name) // 2 * 2 + 2}pI", b"8BIM", code, name, len(content))
        + content
        + bytes(len(content) % 2)
        for code, name, content in resources
    )


def indexed_pictures(index: bytes) -> list[tuple[int, ...]]:
    """For each picture in an MPF index (CIPA DC-007): its entry's position, type, size and offset."""
    layout = Layout.of(index)
    return [
        (position, *struct.unpack(layout.order + "III", take(index, position, 12)))
        for entry in layout.read(index, layout.first(index))[0]
        if entry.code == tiff.MPF_ENTRIES
        for position in range(entry.offset, entry.offset + entry.size - 15, 16)
    ]


def index_of_two(second_size: int) -> bytes:
    """An MPF index whose second picture follows it directly, for `moved_index` to put right."""
    layout = Layout(">")
    start = 8 + layout.table_size(3)
    entries = struct.pack(">I12x4xII4x", 0x030000, second_size, start + 32)  # a baseline primary, and another
    tags = {
        tiff.MPF_VERSION: Tag(UNDEFINED, b"0100"),
        tiff.MPF_COUNT: layout.tag(LONG, 2),
        tiff.MPF_ENTRIES: Tag(UNDEFINED, entries, start),
    }
    return layout.header(8) + layout.table(tags) + entries


def after_pictures(trailer: bytes, index: bytes, offset: int) -> bytes:
    """What follows the last picture of an MPF index, which counts the trailer's start as `offset`."""
    stop = max((start + size for _, _, size, start in indexed_pictures(index) if start), default=0)
    return trailer[max(stop - offset, 0) :]


def moved_index(index: bytes, first_size: int, shift: int) -> bytes:
    """An MPF index for a first picture of a new size, and others that lie `shift` bytes further from it."""
    moved, layout = bytearray(index), Layout.of(index).order + "II"
    for position, _, size, offset in indexed_pictures(index):
        place = (size, max(offset + shift, 0)) if offset else (first_size, 0)
        struct.pack_into(layout, moved, position + 4, *place)
    return bytes(moved)
