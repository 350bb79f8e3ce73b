"""Reading the parts of a file that a parser asks for, and no more."""

import os
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple


class FormatError(ValueError):
    """What is wrong with a file's content. Whoever knows the path puts it in front."""


class UnsupportedError(FormatError):
    """The file may be sound, but is of a kind that cannot be read."""

    def __init__(self, kind: str) -> None:
        super().__init__(f"{kind} cannot be read; save it as a plain TIFF or PNG first")


class FileBytes:
    """An open file that slices like bytes. Unlike a memory map, it survives a failing card."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self._size = file.seek(0, os.SEEK_END)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self._size)
        self.file.seek(start)
        return self.file.read(max(stop - start, 0))


Data = bytes | FileBytes


def take(data: Data, start: int, size: int) -> bytes:
    if start < 0 or size < 0 or start + size > len(data):
        raise FormatError("truncated: the file ends before its data does")
    return data[start : start + size]


def unpack(layout: str, data: Data, start: int = 0) -> tuple[Any, ...]:
    return struct.unpack(layout, take(data, start, struct.calcsize(layout)))


class Span(NamedTuple):
    """Where the content of a box, a chunk or a segment lies."""

    kind: bytes
    start: int
    stop: int

    def of(self, data: Data) -> bytes:
        return take(data, self.start, self.stop - self.start)


def boxes(data: Data, start: int = 0) -> Iterator[Span]:
    """The boxes of ISO/IEC 14496-12, as in HEIF, AVIF and JPEG XL. The last may overrun the data."""
    while start + 8 <= len(data):
        size, kind = unpack(">I4s", data, start)
        header = 8
        if size == 1:
            size, header = unpack(">Q", data, start + 8)[0], 16
        elif size == 0:
            size = len(data) - start
        if size < header:
            return
        yield Span(kind, start + header, start + size)
        start += size


def box(kind: bytes, *content: bytes) -> bytes:
    return b"".join([struct.pack(">I4s", 8 + sum(map(len, content)), kind), *content])
