"""A picture file, recognised by its content, to pixels as they are stored."""

import contextlib
import importlib
import logging
import os
import re
import stat
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..floor.containers.binary import FileBytes, FormatError, UnsupportedError
from ..floor.containers.exif import Exif
from ..floor.containers.stamp import find_stamp, was_stamped
from ..floor.support.errors import InputError, UsageError
from ..floor.values.picture import MAX_PIXELS, Picture, file_state
from .pictures.signatures import HEAD_BYTES, KINDS, PICTURE_SUFFIXES, recognise
from .raw.recognising import is_raw

# Without a handler, what these libraries log would be printed.
for _library in ("imagecodecs", "tifffile", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

_NEAR = 2**17
_EXIF = re.compile(rb"II\*\0.\0\0\0|MM\0\*\0\0\0.", re.DOTALL)
_REDUCED_SIDE = 640
_DECODED_PER_RAW_BYTE = 8  # 6 bytes a pixel, from a RAW compressed to 6 bits


class Header(NamedTuple):
    format: str
    decoded_bytes: int  # an estimate for RAW; 0 where the header is damaged


def load_picture(
    path: Path, *, max_pixels: int = MAX_PIXELS, reduced: bool = False, glance: bool = False
) -> Picture:
    """The picture in a file. Whatever goes wrong is an InputError that names the file and the cause.

    With `reduced` it may come smaller, where its format makes that quicker. For a `glance` it may too,
    and its preview may stand for it.
    """
    side = _REDUCED_SIDE if reduced or glance else None
    path, name = Path(path), None
    try:
        with _opened(path) as data, np.errstate(all="ignore"):  # floats and tags may hold anything
            name = _format(path, data)
            if name is None:
                raise FormatError("not a picture in any known format" if len(data) else "the file is empty")
            if name == "raw":
                from .raw.libraw import load_raw

                return replace(load_raw(data[:], max_pixels, reduced=bool(side)), files=(path,))
            reader, state = _reader(name), file_state(os.fstat(data.file.fileno()))
            reader.measure(data).check(max_pixels)
            stamped = was_stamped(data)
            picture = reader.read(data, side, glance=glance) if name == "jpeg" else reader.read(data)
    except (InputError, UsageError):
        raise
    except Exception as error:  # each decoder has errors of its own
        raise InputError(f"{path}: {_cause(error, name)}") from error
    notes = picture.notes
    if path.suffix.lower() in PICTURE_SUFFIXES and path.suffix.lower() not in KINDS[name].suffixes:
        notes += (f"named {path.suffix} but holds {KINDS[name].title}",)
    pixels = np.atleast_3d(picture.pixels)
    pixels = np.require(pixels, pixels.dtype.newbyteorder("="), ["C", "W", "A"])
    storage = replace(picture.storage, file_state=state, stamped=stamped)
    picture = replace(picture, pixels=pixels, format=name, notes=notes, storage=storage, files=(path,))
    return picture if storage.converted or picture.reduction > 1 else replace(picture, original=picture)


def peek(path: Path) -> Header | None:
    """What a file holds, from its header alone. None if it is no picture, or cannot be opened."""
    path, name = Path(path), None
    try:
        with _opened(path) as data:
            name = _format(path, data)
            if name == "raw":
                return Header(name, _DECODED_PER_RAW_BYTE * len(data))
            return Header(name, _reader(name).measure(data).bytes) if name else None
    except Exception:  # `load` will name the cause
        return Header(name, 0) if name else None


def peek_exif(path: Path) -> Exif:
    """A file's EXIF without its pixels. Empty where there is none, or it is not quickly found."""
    from .raw.metadata import raw_exif

    with contextlib.suppress(Exception), _opened(path) as data:  # `load` will name the cause
        name = _format(path, data)
        if name in ("raw", "tiff"):
            return raw_exif(data)
        # Every other format holds it as a small TIFF, and all but HEIF and AVIF near one end.
        is_heif = name in ("heif", "avif")
        for span in (slice(_NEAR), slice(None) if is_heif else slice(-_NEAR, None))[: 1 + (name != "jpeg")]:
            if found := _EXIF.search(part := data[span]):
                return Exif.from_file(part[found.start() :], maker_note=False)
    return Exif()


def read_stamp(path: Path) -> str | None:
    """The stamp that the encode stage left in a file, unless its size has changed since. It reads little."""
    try:
        with _opened(path) as data:
            return (found.text or None) if (found := find_stamp(data)) else None
    except (OSError, ValueError):
        return None


def is_untouched(path: Path) -> bool:
    """Whether a file is stamped and has not been edited since."""
    try:
        with _opened(path) as data:
            found = find_stamp(data)
            # Release 1.0's stamps know only the size, which an edit to a TIFF's pixels may well keep.
            if found is None or (found.checksum is None and data[:2] in (b"II", b"MM")):
                return False
            return found.fits(data)
    except (OSError, ValueError):
        return False


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[FileBytes]:
    if not stat.S_ISREG(os.stat(path).st_mode):  # opening a pipe would wait for ever
        raise FormatError("not a regular file")
    with open(path, "rb") as file:
        yield FileBytes(file)


def _format(path: Path, data: FileBytes) -> str | None:
    return "raw" if is_raw(path, data) else recognise(data[:HEAD_BYTES], path.suffix.lower())


def _reader(format: str) -> ModuleType:
    return importlib.import_module(f".pictures.{KINDS[format].reader}", __package__)


def _cause(error: Exception, name: str | None) -> str:
    if isinstance(error, FormatError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory to decode it"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    title = KINDS[name].title if name in KINDS else "file"
    if isinstance(error, NotImplementedError):
        return str(UnsupportedError(f"this kind of {title}"))
    return f"damaged or unsupported {title}: {' '.join(str(error).split()) or type(error).__name__}"
