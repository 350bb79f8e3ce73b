"""Image file directories: the tables of tags that TIFF, BigTIFF and EXIF are made of."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from .binary import Data, FormatError, take, unpack

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
_LAYOUTS = dict(enumerate(["B", "B", "H", "I", "II", "b", "B", "h", "i", "ii", "f", "d", "I"], start=1))
_LAYOUTS |= {16: "Q", 17: "q", 18: "Q", 129: "B"}  # BigTIFF's, and the UTF-8 of EXIF 3
SIZES = {kind: struct.calcsize("<" + layout) for kind, layout in _LAYOUTS.items()}

Value = str | bytes | float | Sequence[float]


class Tag(NamedTuple):
    kind: int
    data: bytes  # in the byte order of its file
    offset: int | None = None  # where the data lies, if it must not move


class Entry(NamedTuple):
    """A tag whose data has not been read."""

    code: int
    kind: int
    offset: int
    size: int


@dataclass(frozen=True)
class Layout:
    """How a file spells its numbers."""

    order: str = "<"
    big: bool = False

    @classmethod
    def of(cls, data: Data) -> "Layout":
        order = {b"II": "<", b"MM": ">"}.get(data[:2])
        if order is None:
            raise FormatError("not a TIFF structure")
        return cls(order, unpack(order + "H", data, 2)[0] == 43)

    @property
    def pointer(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def _count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def _entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first: int) -> bytes:
        version = struct.pack(self.order + "HHH", 43, 8, 0) if self.big else struct.pack(self.order + "H", 42)
        return (b"II" if self.order == "<" else b"MM") + version + self.pointer.pack(first)

    def first(self, data: Data) -> int:
        return unpack(self.pointer.format, data, self.pointer.size)[0]

    def table_size(self, entries: int) -> int:
        return self._count.size + entries * self._entry.size + self.pointer.size

    def read(self, data: Data, start: int) -> tuple[list[Entry], int, int]:
        """The directory's sound entries, where it stops, and where the next one starts."""
        (count,) = unpack(self._count.format, data, start)
        if count > 4096:
            raise FormatError("a damaged directory of tags")
        position = start + self._count.size
        entries = []
        for code, kind, items, field in self._entry.iter_unpack(
            take(data, position, count * self._entry.size)
        ):
            position += self._entry.size
            size = items * SIZES.get(kind, 0)
            offset = position - len(field) if size <= len(field) else self.pointer.unpack(field)[0]
            if kind in SIZES and offset + size <= len(data):
                entries.append(Entry(code, kind, offset, size))
        stop = position + self.pointer.size
        return entries, stop, self.pointer.unpack(data[position:stop])[0] if stop <= len(data) else 0

    def table(self, tags: dict[int, Tag], following: int = 0) -> bytes:
        """The directory of `tags`, of which those too long for an entry have their offsets."""
        rows = [
            self._entry.pack(
                code, kind, len(data) // SIZES[kind], data if offset is None else self.pointer.pack(offset)
            )
            for code, (kind, data, offset) in sorted(tags.items())
        ]
        return b"".join([self._count.pack(len(rows)), *rows, self.pointer.pack(following)])

    def tag(self, kind: int, value: Value) -> Tag:
        if isinstance(value, str):
            return Tag(kind, value.encode() + b"\0")
        if isinstance(value, bytes):
            return Tag(kind, value)
        numbers: list[Any] = list(value) if isinstance(value, Sequence) else [value]
        layout = _LAYOUTS[kind]
        if len(layout) == 2:
            numbers = [part for number in numbers for part in _ratio(number)]
        return Tag(kind, struct.pack(f"{self.order}{len(numbers)}{layout[0]}", *numbers))

    def numbers(self, tag: Tag) -> list[float]:
        rows = struct.iter_unpack(self.order + _LAYOUTS[tag.kind], tag.data)
        return [row[0] if len(row) == 1 else row[0] / (row[1] or 1) for row in rows]


@dataclass(frozen=True)
class Directory:
    """One table of tags in a file. A tag's data is read when it is asked for."""

    data: Data
    layout: Layout
    start: int
    entries: dict[int, Entry]
    following: int  # where the next one starts, or 0

    @classmethod
    def at(cls, data: Data, start: int | None = None) -> "Directory":
        """The one at `start`, or else the file's first."""
        layout = Layout.of(data)
        start = layout.first(data) if start is None else start
        entries, _, following = layout.read(data, start)
        return cls(data, layout, start, {entry.code: entry for entry in entries}, following)

    def content(self, code: int) -> bytes:
        entry = self.entries.get(code)
        return take(self.data, entry.offset, entry.size) if entry else b""

    def tag(self, code: int) -> Tag:
        return Tag(self.entries[code].kind, self.content(code))

    def numbers(self, code: int) -> list[float]:
        return self.layout.numbers(self.tag(code)) if code in self.entries else []

    def number(self, code: int, default: int) -> int:
        return int(next(iter(self.numbers(code)), default))


def _ratio(number: float) -> tuple[int, int]:
    """The nearest fraction whose parts both fit 31 bits."""
    number = max(min(float(number), 2e9), -2e9)
    return Fraction(number).limit_denominator(min(10**6, int(2e9 / max(abs(number), 1)))).as_integer_ratio()
