"""EXIF that can be edited and written again without breaking a maker note.

Many maker notes point into the block from its start, some beyond their own end. So the bytes that
no standard tag accounts for stay where they are, and the standard tags are laid out around them.
"""

import contextlib
import struct
from dataclasses import dataclass, field

from . import tiff
from .binary import Data, FormatError
from .ifd import LONG, LONG8, SIZES, Layout, Tag, Value

# Each directory's parent, and the tag there that points to it. Children come first.
_POINTERS = {
    "interop": ("exif", tiff.INTEROP_IFD),
    "gps": ("main", tiff.GPS_IFD),
    "exif": ("main", tiff.EXIF_IFD),
}
# Of a TIFF or RAW file's first directory, the tags that tell of the photo and not of its storage.
_DESCRIPTIVE = frozenset({
    tiff.DOCUMENT_NAME, tiff.DESCRIPTION, tiff.PAGE_NAME, tiff.DATE_TIME, tiff.ARTIST, tiff.COPYRIGHT,
    tiff.MAKE, tiff.MODEL, tiff.HOST_COMPUTER, tiff.SOFTWARE, tiff.PROCESSING_SOFTWARE,
    tiff.ORIENTATION, tiff.X_RESOLUTION, tiff.Y_RESOLUTION, tiff.RESOLUTION_UNIT,
    tiff.RATING, tiff.RATING_PERCENT, *tiff.WINDOWS_TAGS, *tiff.GEOTIFF_TAGS,
})  # fmt: skip
# TIFF/EP and DNG keep these in the first directory, and EXIF keeps them in its own, under these codes.
_OF_THE_SHOT = {
    **{code: code for code in (
        tiff.EXPOSURE_TIME, tiff.F_NUMBER, tiff.EXPOSURE_PROGRAM, tiff.ISO, *tiff.EXPOSURE_TAGS,
        tiff.DATE_TIME_ORIGINAL, tiff.DATE_TIME_DIGITIZED, tiff.USER_COMMENT, tiff.SUBJECT_AREA,
        tiff.SPECTRAL_SENSITIVITY, *tiff.EP_ONLY_TAGS,
    )},
    tiff.CAMERA_SERIAL_NUMBER: tiff.BODY_SERIAL_NUMBER,
    tiff.LENS_INFO: tiff.LENS_SPECIFICATION,
}  # fmt: skip
_WANTED = _DESCRIPTIVE | _OF_THE_SHOT.keys() | {tiff.EXIF_IFD, tiff.GPS_IFD}
_LARGEST_BLOCK = 65000  # about what a JPEG segment holds


@dataclass
class Exif:
    """Tags by directory: "main", "exif", "gps", "interop" and "thumbnail"."""

    layout: Layout = field(default_factory=Layout)
    tags: dict[str, dict[int, Tag]] = field(
        default_factory=lambda: {name: {} for name in ("main", "thumbnail", *_POINTERS)}
    )
    thumbnail: bytes | None = None  # a JPEG
    fixed: dict[int, bytes] = field(default_factory=dict)  # by offset, the bytes that must not move
    is_damaged: bool = False  # one of its directories could not be read

    @classmethod
    def parse(cls, block: bytes) -> "Exif":
        """An EXIF block, from its byte-order mark on. Raises FormatError if it has no first directory."""
        exif = cls(Layout.of(block))
        claimed = exif._read(block, whole=True)
        position = 0
        for start, stop in [*sorted(claimed), (len(block), len(block))]:
            if block[position:start].strip(b"\0\xff"):
                exif.fixed[position] = block[position:start]
            position = max(position, stop)
        if (note := exif.tags["exif"].get(tiff.MAKER_NOTE)) and note.offset:
            exif.fixed[note.offset] = note.data
            # Its values may lie beyond its end: in zeros that look unused, or in another tag's data.
            values = _values(note.data, exif.layout)
            for _, start, size in values if all(start >= note.offset for _, start, _ in values) else ():
                if note.offset + len(note.data) < start + size <= len(block):
                    exif.fixed[start] = max(block[start : start + size], exif.fixed.get(start, b""), key=len)
        return exif

    @classmethod
    def from_file(cls, data: Data, *, maker_note: bool = True) -> "Exif":
        """What a whole TIFF file, or a RAW built like one, says about its photo."""
        exif = cls(Layout.of(data))
        exif._read(data, whole=False)
        exif.layout = Layout(exif.layout.order)
        for code, exif_code in _OF_THE_SHOT.items():
            if tag := exif.tags["main"].pop(code, None):
                exif.tags["exif"].setdefault(exif_code, tag)
        note = exif.tags["exif"].pop(tiff.MAKER_NOTE, None)
        if maker_note and note and note.offset:
            start = note.offset if note.offset + len(note.data) < _LARGEST_BLOCK else 16
            exif.fixed[start] = _moved(note.data, note.offset, start, exif.layout)
            exif.tags["exif"][tiff.MAKER_NOTE] = Tag(note.kind, exif.fixed[start], start)
        return exif

    def numbers(self, directory: str, code: int) -> list[float]:
        tag = self.tags[directory].get(code)
        return self.layout.numbers(tag) if tag else []

    def text(self, directory: str, code: int) -> str:
        tag = self.tags[directory].get(code)
        return tag.data.partition(b"\0")[0].decode(errors="replace").strip() if tag else ""

    def set(self, directory: str, code: int, kind: int, value: Value) -> None:
        """For example `set("exif", tiff.EXPOSURE_TIME, ifd.RATIONAL, 1 / 60)`."""
        self.tags[directory][code] = self.layout.tag(kind, value)

    def remove(self, directory: str, *codes: int) -> None:
        for code in codes:
            self.tags[directory].pop(code, None)

    @property
    def orientation(self) -> int:
        code = self.numbers("main", tiff.ORIENTATION)[:1]
        return int(code[0]) if code and code[0] in range(1, 9) else 1

    def to_bytes(self) -> bytes:
        block = _Block(self.layout, self.fixed)
        tags = {name: dict(directory) for name, directory in self.tags.items()}
        pointer = LONG8 if self.layout.big else LONG
        # Some readers look for the first directory only right after the header.
        tags["exif"] |= {tiff.INTEROP_IFD: Tag(pointer, b"")} if tags["interop"] else {}
        first = block.reserve(
            self.layout.table_size(len(tags["main"]) + bool(tags["exif"]) + bool(tags["gps"]))
        )
        for name, (parent, code) in _POINTERS.items():
            if tags[name]:
                tags[parent][code] = self.layout.tag(pointer, block.add(block.table(tags[name])))
        following = 0
        if self.thumbnail:
            following = block.reserve(self.layout.table_size(len(tags["thumbnail"]) + 2))
        block.put(first, block.table(tags["main"], following))
        if self.thumbnail:
            tags["thumbnail"][tiff.JPEG_OFFSET] = self.layout.tag(LONG, block.add(self.thumbnail, last=True))
            tags["thumbnail"][tiff.JPEG_BYTE_COUNT] = self.layout.tag(LONG, len(self.thumbnail))
            block.put(following, block.table(tags["thumbnail"]))
        block.put(0, self.layout.header(first))
        return bytes(block.data)

    def _read(self, data: Data, *, whole: bool) -> list[tuple[int, int]]:
        """Fill in the tags, and return the spans that they took up."""
        claimed = [(0, len(self.layout.header(0)))]
        # Entries may overlap, so a small file could otherwise ask for any amount of memory.
        budget = 2 * len(data)

        def directory(name: str, start: int) -> int:
            nonlocal budget
            entries, stop, following = self.layout.read(data, start)
            claimed.append((start, stop))
            for code, kind, offset, size in entries:
                wanted = whole or name != "main" or code in _WANTED
                if wanted and size <= budget:
                    budget -= size
                    pinned = code == tiff.MAKER_NOTE and name == "exif" and size > 8
                    self.tags[name][code] = Tag(
                        kind, data[offset : offset + size], offset if pinned else None
                    )
                    claimed.append((offset, offset + size))
            return following

        following = directory("main", self.layout.first(data))
        for name, (parent, code) in reversed(_POINTERS.items()):
            if start := self._pop_offset(parent, code):
                try:
                    directory(name, start)
                except FormatError:
                    self.is_damaged |= name != "interop"  # which editors often break, and nobody misses
        if whole and following:
            with contextlib.suppress(FormatError):
                directory("thumbnail", following)
            # A JPEG, or the strip of an uncompressed thumbnail.
            for codes in ((tiff.JPEG_OFFSET, tiff.JPEG_BYTE_COUNT), tiff.STRIPS):
                start, size = (self._pop_offset("thumbnail", code) for code in codes)
                claimed.append((start, start + size))
                if codes[0] == tiff.JPEG_OFFSET and start:
                    self.thumbnail = data[start : start + size]
        return claimed

    def _pop_offset(self, directory: str, code: int) -> int:
        numbers = self.numbers(directory, code)
        self.remove(directory, code)
        return numbers[0] if numbers and isinstance(numbers[0], int) and numbers[0] > 0 else 0


class _Block:
    """A TIFF structure being laid out: each part takes the first gap that holds it."""

    def __init__(self, layout: Layout, fixed: dict[int, bytes]) -> None:
        self.layout = layout
        self.data = bytearray(len(layout.header(0)))
        self.gaps: list[tuple[int, int]] = []
        for start, content in sorted(fixed.items()):
            self.gaps.append((len(self.data), start))
            self.put(start, content)

    def put(self, start: int, content: bytes) -> None:
        self.data.extend(bytes(max(start - len(self.data), 0)))
        self.data[start : start + len(content)] = content

    def reserve(self, size: int, *, last: bool = False) -> int:
        for index, (start, stop) in enumerate([] if last else self.gaps):
            start += start % 2
            if start + size <= stop:
                self.gaps[index] = (start + size, stop)
                return start
        start = len(self.data) + len(self.data) % 2
        self.put(start, bytes(size))
        return start

    def add(self, content: bytes, *, last: bool = False) -> int:
        start = self.reserve(len(content), last=last)
        self.put(start, content)
        return start

    def table(self, tags: dict[int, Tag], following: int = 0) -> bytes:
        placed = {
            code: tag._replace(offset=self.add(tag.data))
            for code, tag in sorted(tags.items())
            if tag.offset is None and len(tag.data) > self.layout.pointer.size
        }
        return self.layout.table(tags | placed, following)


def _moved(note: bytes, old: int, new: int, layout: Layout) -> bytes:
    """A maker note at a new offset. Those that count from their own start need no change."""
    moved = bytearray(note)
    for position, offset, _ in _values(note, layout):
        if old <= offset < old + len(note):
            layout.pointer.pack_into(moved, position, offset - old + new)
    return bytes(moved)


def _values(note: bytes, layout: Layout) -> list[tuple[int, int, int]]:
    """For each value too long for its entry in a maker note: where its offset stands, that, and its size."""
    for start in (0, 6, 8, 10, 12, 14):  # the lengths of the makers' signatures
        count = int.from_bytes(note[start : start + 2], "little" if layout.order == "<" else "big")
        positions = range(start + 2, len(note) - 11, 12)[:count]
        entry = struct.Struct(layout.order + "2xHII")
        if positions and all(entry.unpack_from(note, at)[0] in SIZES for at in positions):
            rows = ((at + 8, *entry.unpack_from(note, at)) for at in positions)
            return [(at, offset, n * SIZES[kind]) for at, kind, n, offset in rows if n * SIZES[kind] > 4]
    return []
