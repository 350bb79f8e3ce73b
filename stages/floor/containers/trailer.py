"""What phones put after the boxes of a HEIF or AVIF picture: a motion photo's video, and Samsung's data."""

import re
import struct

from .binary import Data, boxes
from .stamp import SIGNATURE

_OF_THE_PICTURE = (b"meta", b"mdat", b"moov")
_VIDEO_POINTER = re.compile(rb"MotionPhoto_Datampv\d(....)", re.DOTALL)


def find_trailer(data: Data) -> tuple[int, int]:
    """Where the picture's own boxes stop, and where the trailer starts. A stamp may lie between."""
    stop = start = 0
    for span in boxes(data):
        if span.kind == b"ftyp" and stop:  # a video that was simply appended
            break
        if span.kind in _OF_THE_PICTURE or not stop:
            stop = start = min(span.stop, len(data))
        elif span.start == start + 8 and data[span.start : span.start + len(SIGNATURE)] == SIGNATURE:
            start = span.stop
    return stop, start


def moved(trailer: bytes, old: int, new: int) -> bytes:
    """The trailer for a new place in the file. Only Samsung's pointer to the video counts from the start."""
    for match in _VIDEO_POINTER.finditer(trailer):
        video = int.from_bytes(match[1]) - old
        if video >= 0 and trailer[video + 4 : video + 8] == b"ftyp":
            return trailer[: match.start(1)] + struct.pack(">I", video + new) + trailer[match.end(1) :]
    return trailer
