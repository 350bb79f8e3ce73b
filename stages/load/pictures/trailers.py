"""What follows a picture in its file: a video, a gain map, previews, a maker's data, or mere padding."""

import contextlib
import re
import struct

import numpy as np

from ...floor.containers import jpeg, tiff
from ...floor.containers.binary import FormatError, Span
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import LONG, UNDEFINED
from ...floor.containers.stamp import RECORD, SIGNATURE, TAIL
from ...floor.values.picture import GAIN_MAP, SAMSUNG, VIDEO, Appendix
from .tags import further

_VIDEO = re.compile(rb"ftyp(?:mp4|iso|qt  )")
_WORD = re.compile(rb"(?!(.)\1\1)[A-Za-z_]{8}")
_SECTOR = 1024  # cameras fill up the last one with whatever was in their memory
_PREVIEW, _VIEW = 1, 2  # kinds of picture in CIPA DC-007, both of which would show the old colours


def named(content: bytes) -> tuple[str, ...]:
    """What a trailer holds, in a warning's words. Padding has no name."""
    if _VIDEO.search(content):
        return (VIDEO,)
    if content.endswith(b"SEFT"):
        return (SAMSUNG,)
    counts = np.bincount(np.frombuffer(content, np.uint8), minlength=256)[1:-1]
    padding = counts.sum() - counts.max() < 16 or (len(content) <= _SECTOR and not _WORD.search(content))
    return () if padding else ("the data that follows the picture",)


def after_jpeg(
    data: bytes, spans: list[Span], exif: bytes | None
) -> tuple[Appendix | None, tuple[str, ...], bytes | None]:
    """What can be carried, the names of what cannot, and the EXIF block without pointers to the latter."""
    end = spans[-1].stop
    content = data[end:]
    if older := RECORD.fullmatch(content, max(content.rfind(SIGNATURE, -TAIL), 0)):
        content = content[: older.start()]
    if not content.strip(b"\0\xff"):
        return None, (), exif
    index, offset, pictures = None, 0, []
    span = next((s for s in spans if s.kind == jpeg.APP2 and data.startswith(jpeg.MPF, s.start)), None)
    if span is not None:
        with contextlib.suppress(FormatError):
            pictures = [entry[1:] for entry in jpeg.indexed_pictures(span.of(data)[4:]) if entry[3]]
            index, offset = span.of(data)[4:], end - span.start - 4
    kinds = [kind >> 16 & 255 for kind, _, _ in pictures]
    cut_short = any(start + size > offset + len(content) for _, size, start in pictures)
    found = {GAIN_MAP: index and jpeg.tells_of_gain_map(content), VIDEO: _VIDEO.search(content)}
    holds = tuple(name for name, match in found.items() if match)
    embedded = [end + start for start in jpeg.embedded(content)]
    views = further(kinds.count(_VIEW), "frame")
    if views or (cut_short and holds):
        left_out = views + holds
    elif holds or not (embedded or _PREVIEW in kinds):
        return Appendix(content, holds or named(content), offset, index), (), exif
    else:
        left_out = () if _PREVIEW in kinds else further(len(kinds), "picture")
    appendix = None if holds else _alone(jpeg.after_pictures(content, index, offset) if index else content)
    header = next((s.start + len(jpeg.EXIF) for s in spans if data.startswith(jpeg.EXIF, s.start)), 0)
    unlinked = exif and _unlinked(exif, [place - header for place in embedded], header, len(content))
    if not (left_out or kinds or appendix or unlinked != exif):
        left_out = ("a picture that follows the main one",)
    return appendix, left_out, unlinked


def listed_previews(data: bytes, spans: list[Span]) -> list[bytes]:
    """An editor that keeps the index but changes the picture leaves it pointing elsewhere."""
    return [
        data[span.start + 4 + start :][:size]
        for span in spans
        if span.kind == jpeg.APP2 and data.startswith(jpeg.MPF, span.start)
        for _, kind, size, start in jpeg.indexed_pictures(span.of(data)[4:])[:4]
        if kind >> 16 & 255 == _PREVIEW and data.startswith(b"\xff\xd8", span.start + 4 + start)
    ]


def _alone(rest: bytes) -> Appendix | None:
    """What follows the listed pictures can go on without them, unless it is padding or an old preview."""
    names = named(rest)
    return Appendix(rest, names) if names == (SAMSUNG,) or (names and not jpeg.embedded(rest)) else None


def _unlinked(block: bytes, places: list[int], header: int, longest: int) -> bytes:
    """Zero the start and the length with which a maker note points at a preview, as an empty one has them."""
    try:
        exif = Exif.parse(block)
    except FormatError:
        return block
    note = exif.tags["exif"].get(tiff.MAKER_NOTE)
    if note is None or note.offset is None:
        return block
    result, stop = bytearray(block), note.offset + len(note.data)
    # Makers count from the block, from their note or from the file, and have their own byte order.
    for order, start in (
        (o, p + b) for o in "<>" for p in places for b in (0, -note.offset, header) if p + b > 0
    ):
        one = struct.pack(order + "HI", LONG, 1)
        for match in re.compile(re.escape(struct.pack(order + "I", start))).finditer(
            block, note.offset + 8, stop
        ):
            value = match.start()
            if block[value - 6 : value - 4] == struct.pack(order + "H", UNDEFINED):  # one tag holds both
                result[value - 4 : value + 4] = bytes(8)
            elif block[value - 6 : value] == one:
                result[value : value + 4] = bytes(4)
                for other in (value + 12, value - 12):
                    length = int.from_bytes(block[other : other + 4], "little" if order == "<" else "big")
                    if block[other - 6 : other] == one and 0 < length <= longest:
                        result[other : other + 4] = bytes(4)
                        break
    return bytes(result)
