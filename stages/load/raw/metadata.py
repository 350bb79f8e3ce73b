"""The date, camera, lens and exposure of a RAW file, as EXIF, wherever its maker keeps them."""

import contextlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from ...floor.containers import ifd, tiff
from ...floor.containers.binary import Data, FormatError, boxes, take, unpack
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import Directory, Tag
from ...floor.values.picture import Metadata
from .recognising import CR3, CRW, MRW, is_signed

_CIFF_CAMERA, _CIFF_OWNER, _CIFF_TIME = 0x080A, 0x0810, 0x180E  # records of a CRW
_CANON_BOX = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
_SEARCHED_BYTES = 2**21  # a preview's metadata comes this early
# Camera Raw would apply its settings again to the finished picture, and viewers would turn it again.
_STALE_XMP = re.compile(
    rb"""\s(?:crs:\w+|tiff:Orientation)=(?:"[^"]*"|'[^']*')"""
    rb"|<crs:\w+(?:\s[^<>]*)?/>|<(crs:\w+|tiff:Orientation)\b[^<>]*>.*?</\1>",
    re.DOTALL,
)


def raw_exif(data: Data) -> Exif:
    """The standard tags. Maker notes stay behind: they describe the sensor data and hold previews."""
    with contextlib.suppress(FormatError):
        if is_signed(data, CR3):
            return _cr3_exif(data)
        if is_signed(data, CRW):
            return _crw_exif(data)
        if is_signed(data, MRW):
            return Exif.from_file(
                data[data[:_SEARCHED_BYTES].find(b"\0TTW") + 8 : _SEARCHED_BYTES], maker_note=False
            )
        if data[:2] in (b"II", b"MM") and data[2:4] != b"U\0":
            return Exif.from_file(data, maker_note=False)
        # Fujifilm, Panasonic and Sigma keep theirs in the preview JPEG.
        if preview := re.search(rb"\xff\xe1..Exif\0\0", data[:_SEARCHED_BYTES], re.DOTALL):
            return Exif.from_file(data[preview.end() : preview.end() + 2**16], maker_note=False)
        return Exif.from_file(data, maker_note=False)
    return Exif()


def add_libraw_tags(exif: Exif, raw: Any) -> None:
    """Fill in what only a maker note or a private block holds."""
    try:
        shot, lens = raw.other, raw.lens
    except (AttributeError, OSError):  # rawpy 0.25 lacks them, and Windows has no dates before 1970
        return
    taken = shot.timestamp.strftime("%Y:%m:%d %H:%M:%S") if shot.timestamp.year > 1970 else ""
    zoom = [lens.min_focal, lens.max_focal, 0, 0] if 0 < lens.min_focal <= lens.max_focal else 0
    for code, kind, value in (
        (tiff.DATE_TIME_ORIGINAL, ifd.ASCII, taken),
        (tiff.EXPOSURE_TIME, ifd.RATIONAL, max(0, shot.shutter_speed)),
        (tiff.F_NUMBER, ifd.RATIONAL, max(0, round(shot.aperture, 1))),
        (tiff.ISO, ifd.SHORT, int(min(max(0, shot.iso_speed), 65535))),
        (tiff.FOCAL_LENGTH, ifd.RATIONAL, max(0, round(shot.focal_length, 2))),
        (tiff.LENS_MAKE, ifd.ASCII, lens.make),
        (tiff.LENS_MODEL, ifd.ASCII, lens.model),
        (tiff.LENS_SPECIFICATION, ifd.RATIONAL, zoom),
    ):
        if value and code not in exif.tags["exif"]:
            exif.set("exif", code, kind, value)
    if shot.artist.strip() and tiff.ARTIST not in exif.tags["main"]:  # an older Canon's owner
        exif.set("main", tiff.ARTIST, ifd.ASCII, shot.artist)


def raw_metadata(data: bytes, main: Directory | None, exif: Exif) -> Metadata:
    """Metadata for the upright picture."""
    exif.tags["exif"].setdefault(tiff.EXIF_VERSION, Tag(ifd.UNDEFINED, b"0232"))
    exif.remove("exif", tiff.EXIF_CFA_PATTERN)
    exif.set("main", tiff.ORIENTATION, ifd.SHORT, 1)
    xmp = (main and main.content(tiff.XMP)) or _xmp_packet(data[:_SEARCHED_BYTES])
    iptc = main.content(tiff.IPTC) if main else None
    return Metadata(exif.to_bytes(), _STALE_XMP.sub(b"", xmp).rstrip(b"\0") or None, iptc or None)


def _xmp_packet(data: bytes) -> bytes:
    start, stop = data.find(b"<x:xmpmeta"), data.find(b"</x:xmpmeta>")
    return data[start:stop] + b"</x:xmpmeta>" if 0 <= start < stop else b""


def _cr3_exif(data: Data) -> Exif:
    """Canon keeps each directory as a small TIFF in a box of its own."""
    movie = next((box.of(data) for box in boxes(data) if box.kind == b"moov"), b"")
    canon = next((box.of(movie) for box in boxes(movie) if box.of(movie).startswith(_CANON_BOX)), b"")
    parts = {box.kind: box.of(canon) for box in boxes(canon, len(_CANON_BOX))}
    exif = Exif.from_file(parts.get(b"CMT1", b""), maker_note=False)
    for kind, directory in ((b"CMT2", "exif"), (b"CMT4", "gps")):
        if part := parts.get(kind):
            table = Directory.at(part)
            for code in table.entries:
                if code not in (tiff.MAKER_NOTE, tiff.INTEROP_IFD):  # these two point into the box
                    exif.tags[directory][code] = table.tag(code)
    return exif


def _crw_exif(data: Data) -> Exif:
    exif = Exif()
    order = "<" if data[:2] == b"II" else ">"
    for code, content in _ciff_records(data[unpack(order + "I", data, 2)[0] :], order, depth=3):
        if code == _CIFF_CAMERA:
            for tag, text in zip((tiff.MAKE, tiff.MODEL), content.split(b"\0"), strict=False):
                exif.set("main", tag, ifd.ASCII, text + b"\0")
        elif code == _CIFF_OWNER and (owner := content.partition(b"\0")[0].strip()):
            # rawpy would drop letters that are not UTF-8.
            exif.set("main", tiff.ARTIST, ifd.ASCII, owner + b"\0")
        elif code == _CIFF_TIME:  # the camera's clock, counted as if it were UTC
            taken = datetime.fromtimestamp(unpack(order + "I", content)[0], UTC)
            exif.set("exif", tiff.DATE_TIME_ORIGINAL, ifd.ASCII, taken.strftime("%Y:%m:%d %H:%M:%S"))
    return exif


def _ciff_records(heap: bytes, order: str, depth: int) -> Iterator[tuple[int, bytes]]:
    """A heap ends with the offset of its table, whose records may be heaps again."""
    (table,) = unpack(order + "I", heap, len(heap) - 4)
    for index in range(min(unpack(order + "H", heap, table)[0], 64)):
        code, size, start = unpack(order + "HII", heap, table + 2 + 10 * index)
        if code >> 8 in (0x28, 0x30) and depth:
            yield from _ciff_records(take(heap, start, size), order, depth - 1)
        elif code in (_CIFF_CAMERA, _CIFF_OWNER, _CIFF_TIME):
            yield code, take(heap, start, size)
