"""The chunks of a WebP file."""

import struct
from collections.abc import Iterator

from .binary import Data, Span, unpack


def chunks(data: Data, position: int = 12) -> Iterator[Span]:
    while position + 8 <= len(data):
        kind, size = unpack("<4sI", data, position)
        yield Span(kind, position + 8, position + 8 + size)
        position += 8 + size + size % 2


def chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", kind, len(content)) + content + bytes(len(content) % 2)
