"""The record of the job that made a file, kept where it is found without reading much.

It holds the file's size, which shows most edits at once, and from version 2 a checksum, which shows all.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

from .binary import Data, FileBytes, boxes
from .png import crc

SIGNATURE = b"rebalance-stamp/"
PNG_CHUNK, WEBP_CHUNK = b"rbLN", b"rbln"  # private, and not for editors to copy
MAX_LENGTH = 16000
RECORD = re.compile(
    SIGNATURE + rb"(?:1|(?P<summed>2)) (?P<size>[0-9a-f]{16}) (?(summed)(?P<sum>[0-9a-f]{32}) )"
    rb"(?P<text>[ -~]*)\n"
)
TAIL = 2**14  # bytes at a file's end that hold the longest record
HEAD = 2**16 + 2 * TAIL  # in a JPEG it follows the EXIF segment
_UNSEALED = b"0" * 32
_BLOCK, _MOST_BOXES = 2**20, 64


class Stamp:
    """A writer places it, in whatever wrapping its format has; it is sealed when the file is whole."""

    def __init__(self, text: str | None) -> None:
        if text is not None and not (text.isascii() and text.isprintable() and len(text) <= MAX_LENGTH):
            raise ValueError(f"a stamp is one line of ASCII, of at most {MAX_LENGTH} characters")
        self._text = text
        self._place: tuple[int, Callable[[bytes], bytes]] | None = None

    def place(self, file: BinaryIO, wrap: Callable[[bytes], bytes] = bytes) -> None:
        if self._text is not None:
            self._place = file.tell(), wrap
            file.write(wrap(self._record(0, _UNSEALED)))

    def seal(self, file: BinaryIO) -> None:
        if self._place is not None:
            position, wrap = self._place
            data = FileBytes(file)
            unsealed = self._record(len(data), _UNSEALED)
            start = position + wrap(unsealed).index(unsealed)
            file.seek(position)
            file.write(wrap(unsealed))
            checksum = _checksum(data, start, start + len(unsealed))
            file.seek(position)
            file.write(wrap(self._record(len(data), checksum)))

    def _record(self, size: int, checksum: bytes) -> bytes:
        return SIGNATURE + f"2 {size:016x} {checksum.decode()} {self._text}\n".encode()


class Found(NamedTuple):
    text: str
    start: int
    stop: int
    checksum: bytes | None

    def fits(self, data: Data) -> bool:
        """Whether the file is as it was sealed. This reads all of it."""
        return self.checksum is None or self.checksum == _checksum(data, self.start, self.stop)


def find_stamp(data: Data) -> Found | None:
    """The record in a file that still has the size that it gives."""
    for start, stop in _places(data):
        for match in RECORD.finditer(data[start:stop]):
            if int(match["size"], 16) == len(data):
                return Found(match["text"].decode(), start + match.start(), start + match.end(), match["sum"])
    return None


def was_stamped(data: Data) -> bool:
    """Whether we made the file, even if its tags have been edited since."""
    return any(RECORD.search(data[start:stop]) for start, stop in _places(data))


def _places(data: Data) -> Iterator[tuple[int, int]]:
    yield max(len(data) - TAIL, 0), len(data)
    yield 0, HEAD
    if data[4:8] == b"ftyp" and len(data) > HEAD:  # a phone's video has to stay last
        free = (span for span in islice(boxes(data), _MOST_BOXES) if span.kind == b"free")
        yield from ((span.start, span.start + TAIL) for span in free)


def _checksum(data: Data, start: int, stop: int) -> bytes:
    """Of the whole file, as it would be with zeros for the checksum in the record at `start`."""
    record = re.sub(rb"[0-9a-f]{32}", _UNSEALED, data[start:stop], count=1)
    if data[start - 4 : start] == PNG_CHUNK and data[stop : stop + 4] == crc(data[start - 4 : stop]):
        record, stop = record + crc(PNG_CHUNK + record), stop + 4
    digest = hashlib.sha256(record)
    for first, last in ((0, start), (stop, len(data))):
        for position in range(first, last, _BLOCK):
            digest.update(data[position : min(position + _BLOCK, last)])
    return digest.hexdigest()[: len(_UNSEALED)].encode()
