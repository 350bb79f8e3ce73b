"""Copying a file that needs no change, with only the stamp added."""

import contextlib
import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ..floor.colour.spaces import Space
from ..floor.containers import jpeg, jxl, png, webp
from ..floor.containers.binary import Data, FileBytes, FormatError, box, boxes, unpack
from ..floor.containers.icc import read_profile
from ..floor.containers.stamp import HEAD, PNG_CHUNK, RECORD, SIGNATURE, TAIL, WEBP_CHUNK, Stamp
from ..floor.containers.trailer import find_trailer, moved
from ..floor.kernels.fused.fused_pass import fuse
from ..floor.support.errors import InputError
from ..floor.values.adapted import Adapted, AdaptedCube
from ..floor.values.picture import CREDENTIALS, Picture, file_state
from .output import Output, same_space

_BLOCK = 2**20
_VOIDED = "the content credentials are copied, but will not verify, since a stamp was added"


def is_unchanged(adapted: Adapted | AdaptedCube, output: Output, quality: int | None) -> bool:
    """Whether a copy of the input's file is all that `output` asks for.

    It sees pixels and tags that were replaced since loading, but not pixels that were edited in place.
    """
    if not isinstance(adapted, Adapted) or quality is not None:
        return False
    picture, original = adapted.picture, adapted.picture.original
    if original is None or picture.pixels is not original.pixels or picture.metadata is not original.metadata:
        return False
    stored = original.format, original.orientation, original.storage.bits or 8 * original.pixels.itemsize
    space = _stored_space(original)
    return (
        stored == (output.format, picture.orientation, output.bits)
        and all(isinstance(s, Space) and same_space(s, output.space) for s in (space, picture.colour))
        and (adapted.correction is None or fuse(adapted.correction, output.space).changes_nothing)
    )


def _stored_space(original: Picture) -> object:
    with contextlib.suppress(FormatError):
        return read_profile(original.colour) if isinstance(original.colour, bytes) else original.colour
    return None


def copy(picture: Picture, path: Path, text: str | None) -> tuple[str, ...]:
    """Copy the file of `picture` to `path`, with `text` in place of any older stamp. Returns warnings."""
    source, stamp = picture.files[0], Stamp(text)
    with contextlib.ExitStack() as stack:
        try:
            data = FileBytes(stack.enter_context(open(source, "rb")))
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}") from error
        file = stack.enter_context(open(path, "w+b"))
        with contextlib.suppress(FormatError):  # it was sound when loaded, so it has changed
            _COPIERS.get(picture.format or "", _with_stamp_last)(data, file, stamp)
            if file_state(os.fstat(data.file.fileno())) == picture.storage.file_state:
                stamp.seal(file)
                return (_VOIDED,) if text and CREDENTIALS in picture.storage.left_out else ()
    raise InputError(f"{source}: was changed while it was being read")


def _pass_on(data: Data, file: BinaryIO, start: int, stop: int) -> None:
    file.writelines(data[position : min(position + _BLOCK, stop)] for position in range(start, stop, _BLOCK))


def _with_stamp_last(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    tail = data[-TAIL:]
    older = RECORD.fullmatch(tail, max(tail.rfind(SIGNATURE), 0))
    _pass_on(data, file, 0, len(data) - (len(older[0]) if older else 0))
    stamp.place(file)


def _jpeg(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    """Trailers are found from the file's end, and MPF counts from its own segment, so neither minds."""
    data = data[:]
    try:
        spans = list(jpeg.segments(data))
    except FormatError:  # it lacks only its end marker
        spans = list(jpeg.segments(data + jpeg.END))
    end = spans[-1].stop
    trailer = RECORD.sub(b"", data[end:])
    older = [s for s in spans if s.kind == jpeg.APP15 and data.startswith(SIGNATURE, s.start)]
    # A maker note may point at a preview after the picture, so nothing may come between those two.
    if not older and trailer.rstrip(b"\0\xff").endswith(jpeg.END) and not jpeg.tells_of_gain_map(trailer):
        return _with_stamp_last(data, file, stamp)

    position = 2
    for span in spans:
        if span.kind != jpeg.APP0 and not data.startswith(jpeg.EXIF, span.start):
            break
        position = span.stop
    position = position if position < HEAD - TAIL else 2
    file.write(data[:position])
    stamp.place(file, lambda record: jpeg.segment(jpeg.APP15, record))
    for span in older:
        _pass_on(data, file, position, span.start - 4)
        position = span.stop
    _pass_on(data, file, position, len(data))

    growth = file.tell() - len(data)
    for span in spans:
        if span.kind == jpeg.APP2 and data.startswith(jpeg.MPF, span.start) and span.start > position:
            with contextlib.suppress(FormatError):
                index = jpeg.moved_index(span.of(data)[4:], end + growth, 0)
                file.seek(span.start + 4 + growth)
                file.write(index)


def _png(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    header, *spans = png.chunks(data)
    position = header.stop + 4
    file.write(data[:position])
    stamp.place(file, lambda record: png.chunk(PNG_CHUNK, record))
    for span in spans:
        if span.kind == PNG_CHUNK:
            _pass_on(data, file, position, span.start - 8)
            position = span.stop + 4
    _pass_on(data, file, position, len(data))


def _webp(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    if 8 + unpack("<I", data, 4)[0] != len(data) or len(data) % 2:
        return _with_stamp_last(data, file, stamp)
    position = 0
    for span in webp.chunks(data):
        if span.kind == WEBP_CHUNK:
            _pass_on(data, file, position, span.start - 8)
            position = span.stop + span.stop % 2
    _pass_on(data, file, position, len(data))
    stamp.place(file, lambda record: webp.chunk(WEBP_CHUNK, record))
    size = file.tell() - 8
    file.seek(4)
    file.write(struct.pack("<I", size))


def _heif(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    stop, start = find_trailer(data)
    _closed_boxes(data, file, stop)
    stamp.place(file, lambda record: box(b"free", record))
    file.write(moved(data[start:], start, file.tell()))


def _jxl(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    if data[:2] == jxl.BARE:  # a bare codestream has no room for anything else
        file.write(jxl.CONTAINER + struct.pack(">I4s", 8 + len(data), b"jxlc"))
        _pass_on(data, file, 0, len(data))
    else:
        *_, last = boxes(data)
        if last.stop != len(data):
            return _with_stamp_last(data, file, stamp)
        stamped = last.kind == b"free" and last.of(data).startswith(SIGNATURE)
        _closed_boxes(data, file, last.start - 8 if stamped else len(data))
    stamp.place(file, lambda record: box(b"free", record))


def _closed_boxes(data: Data, file: BinaryIO, stop: int) -> None:
    """The boxes up to `stop`. A size of 0 means "to the end of the file", which would take in the stamp."""
    _pass_on(data, file, 0, stop)
    position = 0
    for span in boxes(data):
        if span.stop <= stop and data[position : position + 4] == bytes(4):
            file.seek(position)
            file.write(struct.pack(">I", span.stop - position))
        position = span.stop
    file.seek(stop)


def _netpbm(data: Data, file: BinaryIO, stamp: Stamp) -> None:
    file.write(data[:2] + b"\n")
    stamp.place(file, lambda record: b"# " + record)
    older = RECORD.match(data[: 5 + TAIL], 5)
    _pass_on(data, file, older.end() if older else 2 + data[2:3].isspace(), len(data))


_COPIERS: dict[str, Callable[[Data, BinaryIO, Stamp], None]] = {
    "jpeg": _jpeg,
    "png": _png,
    "webp": _webp,
    "heif": _heif,
    "avif": _heif,
    "jxl": _jxl,
    "ppm": _netpbm,
}
