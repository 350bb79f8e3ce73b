"""A copy of a DNG with a new as-shot white (Adobe's DNG specification 1.6, chapter 4). No data moves."""

import hashlib

from ...floor.containers import ifd, tiff
from ...floor.containers.binary import FormatError, take
from ...floor.containers.ifd import Directory, Tag
from ...floor.support.errors import InputError
from . import xmp
from .checksum import split_stamp
from .white import White

COMMENT = "# {}"  # after all that any tag points to


def new(white: White) -> bytes:
    try:
        return _balanced(split_stamp(white.raw.read_bytes())[0], white)
    except (OSError, FormatError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from error


def updated(content: bytes, white: White) -> bytes:
    """An editor may have saved its work in the copy, so that is what is changed."""
    try:
        same = _sensor_digest(content) == _sensor_digest(white.raw.read_bytes())
    except (OSError, FormatError):
        same = False
    if not same:
        raise FormatError(f"it is not a copy of {white.raw.name}")
    return _balanced(content, white)


def _balanced(data: bytes, white: White) -> bytes:
    main = Directory.at(data)
    # A fourth plane, such as a scanner's infrared, keeps its value.
    neutral = [*(1 / white.multipliers).round(6), *main.numbers(tiff.AS_SHOT_NEUTRAL)[3:]]
    changes = {tiff.AS_SHOT_NEUTRAL: main.layout.tag(ifd.RATIONAL, neutral)}
    if packet := _as_shot_in(main.content(tiff.XMP), white):
        changes[tiff.XMP] = Tag(ifd.BYTE, packet)
    return _with_tags(data, main, changes)


def _as_shot_in(content: bytes, white: White) -> bytes | None:
    """A white in Camera Raw's settings would overrule ours. None if there is none."""
    if b"WhiteBalance" not in content:
        return None
    try:
        packet = xmp.Packet(content)
    except FormatError:
        white.notes.append("its XMP cannot be read, and may hold a white that overrules the new one")
        return None
    if packet.get("crs:WhiteBalance") in (None, "As Shot"):
        return None
    packet.set("crs:WhiteBalance", "As Shot")
    packet.set("crs:Temperature", None)
    packet.set("crs:Tint", None)
    return packet.to_bytes()


def _with_tags(data: bytes, main: Directory, changes: dict[int, Tag]) -> bytes:
    """In place where they fit. Otherwise they, and a new first directory, go at the end."""
    result, layout = bytearray(data), main.layout
    tags = {
        code: Tag(entry.kind, main.content(code), entry.offset if entry.size > layout.pointer.size else None)
        for code, entry in main.entries.items()
        if code != tiff.AS_SHOT_WHITE_XY  # it may not stand beside a neutral
    }
    fitted = len(tags) == len(main.entries)
    for code, (kind, value, _) in changes.items():
        old = tags.get(code)
        if old and old.offset and (old.kind, len(old.data)) == (kind, len(value)):
            result[old.offset : old.offset + len(value)] = value
        else:
            result += bytes(len(result) % 2)
            tags[code], fitted = Tag(kind, value, len(result)), False
            result += value
    if not fitted:
        result += bytes(len(result) % 2)
        header = layout.header(len(result))
        result[: len(header)] = header
        result += layout.table(tags, main.following)
    return bytes(result)


def _sensor_digest(data: bytes) -> bytes:
    """Of the main image, which stays the same whatever an editor saves in the file."""
    main, digest = Directory.at(data), hashlib.sha256()
    below = (Directory.at(data, int(start)) for start in main.numbers(tiff.SUB_IFDS)[:16])
    for one in (main, *below):
        if one.number(tiff.NEW_SUBFILE_TYPE, 0) == 0:
            starts = one.numbers(tiff.STRIP_OFFSETS) or one.numbers(tiff.TILE_OFFSETS)
            sizes = one.numbers(tiff.STRIP_BYTE_COUNTS) or one.numbers(tiff.TILE_BYTE_COUNTS)
            for start, size in zip(starts, sizes, strict=False):
                digest.update(take(data, int(start), int(size)))
    return digest.digest()
