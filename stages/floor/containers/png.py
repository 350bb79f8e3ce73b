"""The chunks of a PNG file."""

import struct
import zlib
from collections.abc import Iterator

from .binary import Data, Span, unpack


def chunks(data: Data) -> Iterator[Span]:
    position, kind = 8, b""
    while kind != b"IEND":
        size, kind = unpack(">I4s", data, position)
        yield Span(kind, position + 8, position + 8 + size)
        position += size + 12


def chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + crc(kind + content)


def crc(content: bytes) -> bytes:
    return struct.pack(">I", zlib.crc32(content))
