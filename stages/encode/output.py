"""Choosing an output's depth and colour space, and saying what it will lack."""

from dataclasses import dataclass, replace

import numpy as np

from ..floor.colour import cicp, curves
from ..floor.colour.spaces import SPACES, SRGB, Space
from ..floor.containers import libjxl
from ..floor.containers.exr import SCALED_XYZ
from ..floor.containers.gain_map import GainMap
from ..floor.containers.jpeg import COMMENT, PATH_RESOURCES, embedded
from ..floor.support.errors import InputError, UsageError
from ..floor.values.picture import GAIN_MAP, SAMSUNG, VIDEO, Appendix, Picture
from .formats import FORMATS, Format, output_format
from .metadata.appendix import carried, converted_gain_map

_RENDERED = ("raw", "cube")
_HEIF_FAMILY, _MIRRORED = ("heif", "avif"), (2, 4, 5, 7)
_KEEP_ORIENTATION = ("jpeg", "tiff", *_HEIF_FAMILY)  # in other formats, some viewers ignore it
_GROWTH = 1.29
_OUR_TAGS, _LEAST_BUDGET, _WORTH_SAVING = 1000, 1000, 2**14  # bytes
_COMMENTS = (COMMENT, b"tEXt", b"zTXt", b"iTXt", "comments", "owner")


@dataclass(frozen=True, eq=False)
class Output:
    format: str
    dtype: np.dtype  # of the pixels that `write` takes
    space: Space
    bits: int  # for a sample in the file
    quality: int | None  # None: lossless, or for JPEG the source's own tables
    appendix: Appendix | None
    notes: tuple[str, ...]
    copied: bool = False  # the input's file is copied, since nothing in it is to change
    budget: int | None = None  # bytes for the coded colours; the quality is then the best that fits
    orientation: int = 1  # EXIF's code. If it is not the picture's, the pixels are turned instead.
    # HEIF and AVIF are turned by their container, but some viewers go by EXIF or XMP, which may differ.
    keeps_orientation_tags: bool = False
    gain_map: GainMap | None = None  # from another format, so that it must be coded anew

    def carries(self, part: str) -> bool:
        return self.appendix is not None and part in self.appendix.holds


def choose_output(
    picture: Picture,
    *,
    format: str | None = None,
    depth: int | None = None,
    quality: int | None = None,
    space: Space | None = None,
) -> Output:
    """What is not asked for follows the linearized `picture`, as nearly as the format allows."""
    if depth not in (None, 8, 10, 12, 16, 32):
        raise UsageError(f"depth must be 8, 16 or 32, not {depth}")
    if quality is not None and not 1 <= quality <= 100:
        raise UsageError(f"quality must be from 1 to 100, not {quality}")
    name = output_format(picture.format, format)
    kind = FORMATS[name]
    if max(picture.pixels.shape[:2]) > kind.longest:
        raise InputError(
            f"{kind.title} cannot be over {kind.longest} pixels wide or high; choose another format"
        )
    notes = []
    if format is None and picture.format not in (name, None, *_RENDERED):
        notes.append(f"written as {kind.title}, the nearest format that can be")

    bits = _bits(picture, name, depth, space, notes)
    floats = bits == 32 or name == "exr"
    chosen = _space(picture, name, bits, space, notes)
    if not floats:
        dtype = np.dtype(np.uint8 if bits == 8 else np.uint16)
    else:  # the writer narrows halves, so that they are rounded once
        stays_half = bits == 16 and picture.pixels.dtype == np.float16
        dtype = np.dtype(np.float16 if stays_half else np.float32)

    orientation = picture.orientation if _keeps_turn(picture, name, bits) else 1
    # A gain map is stated in the picture's own primaries, and lies as its pixels do.
    unmoved = isinstance(picture.colour, Space) and same_space(chosen, picture.colour)
    appendix = carried(picture, name, gain_map_fits=unmoved and orientation == picture.orientation)
    held, kept = (one.holds if one else () for one in (picture.storage.appendix, appendix))
    gain_map = converted_gain_map(picture, name) if unmoved else None
    kept += (GAIN_MAP,) if gain_map else ()
    if VIDEO in kept:
        notes.append("the video is carried over in its old colours")
    if appendix and SAMSUNG in kept and embedded(appendix.content):
        notes.append(f"a picture in {SAMSUNG} is carried over in its old colours")
    left_out = [
        *picture.storage.left_out,
        *(part for part in held if part not in kept),
        *_unheld(picture, name),
    ]
    if left_out:
        notes.append("left out: " + ", ".join(left_out))
    level = _quality(picture, name, bits, quality, notes)
    budget = _budget(picture, name) if not quality and (level or name == "jpeg") else None
    keeps_tags = name in _HEIF_FAMILY and _keeps_turn(picture, name, bits) and picture.storage.turned == 1
    output = Output(
        name, dtype, chosen, bits, level, appendix, tuple(notes), budget=budget, gain_map=gain_map
    )
    return replace(output, orientation=orientation, keeps_orientation_tags=keeps_tags)


def same_space(a: Space, b: Space) -> bool:
    return a.curves == b.curves and cicp.same_primaries(a, b)


def _keeps_turn(picture: Picture, name: str, bits: int) -> bool:
    if name in _HEIF_FAMILY and picture.orientation in _MIRRORED and picture.storage.bits == 8 < bits:
        return False  # libheif 1.15 could show the input, but mirrors nothing deeper
    return picture.format == name and name in _KEEP_ORIENTATION


def _bits(picture: Picture, name: str, depth: int | None, space: Space | None, notes: list[str]) -> int:
    kind, dtype = FORMATS[name], picture.pixels.dtype
    if picture.format in _RENDERED:
        own = 16
    elif dtype.kind == "f":
        own = 16 if name == "exr" and 16 in (8 * dtype.itemsize, picture.storage.bits) else 32
    else:
        own = picture.storage.bits if picture.storage.bits in (10, 12) else 8 * dtype.itemsize
    # Eight bits would band in these.
    wide = space is not None and (space.name == "romm" or space.is_linear or space.peak > 2)
    wanted = depth or (16 if wide and own == 8 else own)
    if depth is None and wanted > 12 and kind.bits[-1] == 12:
        bits = 10  # few devices show 12
    else:
        bits = next((bits for bits in kind.bits if bits >= wanted), kind.bits[-1])
    if depth not in (None, bits) or (depth is None and bits < own and picture.format not in _RENDERED):
        lost = "floats" if depth is None and dtype.kind == "f" else wanted
        notes.append(f"written with {bits} bits, not {lost}, as suits {kind.title}")
    return bits


def _space(picture: Picture, name: str, bits: int, asked: Space | None, notes: list[str]) -> Space:
    kind = FORMATS[name]
    own = picture.colour if isinstance(picture.colour, Space) and picture.format not in _RENDERED else SRGB
    space = asked or own
    if not kind.tagged:
        chosen = SRGB
    elif name == "exr":
        chosen = space if space.curves == (curves.LINEAR,) * 3 else _with_curve(space, curves.LINEAR)
    elif asked is None and not _suits(own, picture, kind, bits):
        chosen = _with_curve(own, curves.LINEAR) if bits == 32 else _displayable(own, bits)
    else:
        chosen = space
    if name == "jxl" and not libjxl.library() and not libjxl.plain_codes(chosen):
        chosen = SRGB if bits == 8 else SPACES["linear-srgb"]  # which imagecodecs says when told nothing
        if not same_space(chosen, space):
            notes.append(
                f"written in {chosen.name}, not {space.name}, which JPEG XL cannot name on this system"
            )
    elif not same_space(chosen, space) and (asked or name != "exr"):
        notes.append(f"written in {chosen.name}, not {space.name}, as suits {bits}-bit {kind.title}")
    return chosen


def _suits(space: Space, picture: Picture, kind: Format, bits: int) -> bool:
    shallower = bits < min(picture.storage.bits or 32, 8 * picture.pixels.itemsize, 16)
    if space.peak > 2:
        return kind.hdr and (bits > 8 or not shallower)
    if space is SCALED_XYZ:
        return False
    return not shallower or not (space.is_linear or (space.name == "romm" and bits == 8))


def _with_curve(space: Space, curve: curves.Curve) -> Space:
    space = SRGB if space is SCALED_XYZ else space
    return cicp.standard(space.with_curve(f"linear {space.name}", curve))


def _displayable(space: Space, bits: int) -> Space:
    """The standard space of these primaries; for 8 bits, nothing wider than a display."""
    names = ["srgb", "display-p3", "adobe-rgb"] + ["rec2020", "romm"] * (bits > 8)
    wide = SRGB if space is SCALED_XYZ else SPACES["display-p3" if bits == 8 else "romm"]
    return next((SPACES[name] for name in names if cicp.same_primaries(space, SPACES[name])), wide)


def _quality(picture: Picture, name: str, bits: int, asked: int | None, notes: list[str]) -> int | None:
    default, storage = FORMATS[name].quality, picture.storage
    plain = bits == 8 and picture.pixels.shape[2] in (1, 3) and storage.extras is None
    if name == "tiff" and storage.coding.startswith("jpeg") and plain:
        default = FORMATS["jpeg"].quality
    if default is None:
        if asked is not None:
            notes.append(f"{FORMATS[name].title} is lossless, so the quality has no effect")
        return None
    if name == "jpeg":
        return asked or (None if storage.tables else default)
    # Lossless AVIF and HEIF are large and seldom shown, so only their own kind get them unasked.
    exact = not storage.lossy and (name in ("webp", "jxl") or picture.format == name)
    quality = asked or (100 if exact else default)
    return quality if quality < 100 else None


def _budget(picture: Picture, name: str) -> int | None:
    """A lossy file may grow by almost a third, which makes up for some of the loss of coding it again."""
    size = picture.storage.coded_size
    if picture.format != name or not size:
        return None
    if name == "jpeg":  # its own tables suit it best, so it gives them up only for a real saving
        return max(round(_GROWTH * size), size + _WORTH_SAVING) if picture.storage.tables else None
    return max(round(_GROWTH * size) - _OUR_TAGS, size, _LEAST_BUDGET)


def _unheld(picture: Picture, name: str) -> list[str]:
    kind, metadata = FORMATS[name], picture.metadata
    present = {"EXIF": metadata.exif, "XMP": metadata.xmp, "IPTC": metadata.iptc}
    names = [title for title, content in present.items() if content and title not in kind.metadata]
    if picture.pixels.shape[2] in (2, 4) and not kind.alpha:
        names.insert(0, "the alpha channel")
    extras = picture.storage.extras
    if extras is not None and (name != "tiff" or extras.shape[:2] != picture.pixels.shape[:2]):
        names.append(f"{extras.shape[2]} further channel{'s' * (extras.shape[2] > 1)}")
    if name not in ("jpeg", "tiff") and any(code in PATH_RESOURCES for code, _, _ in metadata.photoshop):
        names.append("the Photoshop paths")
    if name != picture.format and any(key in _COMMENTS for key, _ in metadata.native):
        names.append("the comments")
    return names
