"""The record of the job that made a file, kept near one end so that it is found without parsing.

It holds the file's size, so a file that was cut short or edited since no longer counts as stamped.
"""

import re
from collections.abc import Callable
from typing import BinaryIO

from .binary import Data

SIGNATURE = b"rebalance-stamp/1 "
MAX_LENGTH = 16000
_RECORD = re.compile(re.escape(SIGNATURE) + rb"([0-9a-f]{16}) ([ -~]*)\n")
_HEAD, _TAIL = 2**16 + 2**15, 2**14  # in a JPEG it follows the EXIF segment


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
            file.write(wrap(self._record(0)))

    def seal(self, file: BinaryIO) -> None:
        if self._place is not None:
            position, wrap = self._place
            size = file.seek(0, 2)
            file.seek(position)
            file.write(wrap(self._record(size)))

    def _record(self, size: int) -> bytes:
        return SIGNATURE + f"{size:016x} {self._text}\n".encode()


def find_stamp(data: Data) -> str | None:
    for match in _RECORD.finditer(data[-_TAIL:] + data[:_HEAD]):
        if int(match[1], 16) == len(data):
            return match[2].decode()
    return None
