"""A loaded picture, and what came with it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..colour.camera import Camera
from ..colour.spaces import SRGB, Space
from ..support.errors import InputError

MAX_PIXELS = 1_000_000_000
GAIN_MAP, VIDEO = "the HDR gain map", "the video"
SAMSUNG, CREDENTIALS = "Samsung's trailer", "the content credentials, which sign the old pixels"


@dataclass(frozen=True)
class Metadata:
    """What is carried from the input file to the output."""

    exif: bytes | None = None  # a TIFF structure, from its byte-order mark on
    xmp: bytes | None = None
    iptc: bytes | None = None  # IIM records
    extended_xmp: bytes | None = None  # the second packet, for what did not fit a JPEG segment
    photoshop: tuple[tuple[int, bytes, bytes], ...] = ()  # other image resources: code, name and content
    dpi: tuple[float, float] | None = None
    # Segments, chunks or attributes that only a file of the same format can hold.
    native: tuple[tuple[Any, Any], ...] = ()


@dataclass(frozen=True)
class Appendix:
    """What a file holds beside its picture and tags, which a file of the same format can carry."""

    content: bytes = field(repr=False)  # what follows the picture, or chunks or boxes of its own
    holds: tuple[str, ...]  # GAIN_MAP, VIDEO, …; nothing for padding
    offset: int = 0  # of the content, as whatever points into it counts
    # For JPEG, the multi-picture segment. For HEIF and AVIF, the boxes that hold the further items.
    index: bytes | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Storage:
    """How the file held its pixels, so that the output can hold them alike."""

    bits: int | None = None  # for a sample, where the dtype does not tell: 10, 12, or 16 for half floats
    lossy: bool = False
    compressed: bool = False
    tables: tuple[tuple[int, ...], ...] = ()  # JPEG quantisation, for each channel, row by row
    subsampling: tuple[int, int] = (1, 1)  # of chroma, across and down
    coding: str = ""  # JPEG's "optimised" or "progressive"; TIFF's "deflate", "jpeg" or "jpeg-rgb"
    coded_size: int = 0  # bytes that lossy colours took, where nothing else tells of their quality
    extras: Array | None = field(default=None, compare=False)  # a TIFF's channels beyond colour and alpha
    appendix: Appendix | None = None
    left_out: tuple[str, ...] = ()  # what the file holds but no output will: "2 further pages", …
    converted: bool = False  # the pixels were CMYK or Lab, or in another form that we do not write
    turned: int = 1  # EXIF's code for a turn that loading gave the pixels, but not yet their metadata
    file_state: tuple[int, int] | None = None  # the file's size and date, when it was read
    stamped: bool = field(default=False, repr=False)  # it is one of our own outputs


@dataclass(frozen=True, eq=False)
class Halved:
    """A RAW's pixels as a reduced load gives them. Estimators read these, so that one file gets one light."""

    pixels: Array
    probe: Array | None = None  # of the whole picture's pixels, which a caller may crop or paint over

    def of(self, whole: Array) -> "Halved":
        return Halved(self.pixels, _probe(whole).copy())

    def stands_for(self, whole: Array) -> bool:
        return self.probe is not None and np.array_equal(self.probe, _probe(whole))


def _probe(pixels: Array) -> Array:
    return pixels[:: len(pixels) // 128 + 1, :: pixels.shape[1] // 128 + 1]


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels as they are stored, H×W×3 or, with straight alpha, H×W×4.

    Until it is linearized, `colour` may be an ICC profile, and the channels are that profile's.
    A grey picture is H×W×1 or H×W×2.
    """

    pixels: Array = field(repr=False)  # integers span their type
    colour: Space | Camera | bytes = field(default=SRGB, repr=False)
    orientation: int = 1  # EXIF's code for the turn that is still to be made on display
    as_shot: Array | None = None  # camera RGB of the white that the camera chose
    format: str | None = None  # "jpeg", "tiff", "raw", …; None for an array
    metadata: Metadata = field(default=Metadata(), repr=False)
    notes: tuple[str, ...] = ()  # warnings for the user
    storage: Storage = field(default=Storage(), repr=False)
    files: tuple[Path, ...] = ()  # that it was read from, which no output may replace
    reduction: int = 1  # how many of the file's pixels, across and down, each of these stands for
    preview: bytes | None = field(default=None, repr=False)  # the JPEG that a camera embedded in its RAW
    # The picture as it was loaded, while a copy of its file could stand for it. It shares these pixels.
    original: "Picture | None" = field(default=None, repr=False)
    halved: Halved | None = field(default=None, repr=False)

    @property
    def is_grey(self) -> bool:
        return self.pixels.shape[2] < 3


def file_state(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def as_pixels(image: ArrayLike) -> Array:
    """An H×W×3 or ×4 array of a type whose range is known. It is not copied."""
    pixels = np.asarray(image)
    if pixels.ndim != 3 or pixels.shape[2] not in (3, 4):
        raise InputError(f"an image must be an H×W×3 or H×W×4 array, not of shape {pixels.shape}")
    if pixels.dtype.kind != "f" and pixels.dtype.newbyteorder("=") not in (np.uint8, np.uint16):
        raise InputError(f"an image must be uint8, uint16 or floating point, not {pixels.dtype}")
    return pixels


def upright(pixels: Array, orientation: int) -> Array:
    """A view of stored pixels as they are displayed."""
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
