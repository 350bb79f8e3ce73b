"""What a file's tags say of its colour and its orientation."""

import contextlib
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.colour import cicp
from ...floor.colour.colorimetry import xy_to_xyz
from ...floor.colour.curves import Curve
from ...floor.colour.spaces import SPACES, SRGB, Space
from ...floor.containers import tiff
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import Exif
from ...floor.containers.jpeg import EXIF, IPTC_RESOURCE, read_resources
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import plain_cmyk_to_rgb

_ADOBE_PRIMARIES = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
# Thumbnails, and copies of the profile, EXIF and XMP, which would contradict the new ones.
_STALE_RESOURCES = {0x0409, 0x040C, 0x040F, 0x0411, 0x0422, 0x0423, 0x0424, IPTC_RESOURCE}


def tagged(
    pixels: Array,
    colour: Space | bytes | None,
    metadata: Metadata,
    storage: Storage,
    notes: list[str],
    *,
    orientation: int | None = None,
    cmyk: bool = False,
) -> Picture:
    """A picture, with EXIF to speak for a colour or an orientation that its format does not give."""
    exif = Exif()
    if metadata.exif:
        try:
            exif = Exif.parse(metadata.exif)
        except FormatError:
            notes.append("its EXIF is damaged, and was ignored")
            metadata = replace(metadata, exif=None)
    if exif.is_damaged:
        notes.append("part of its EXIF is damaged, and was ignored")
    if colour is None and (profile := exif.tags["main"].get(tiff.ICC_PROFILE)):
        colour = profile.data
    if isinstance(colour, bytes):
        fitting = (b"CMYK",) if cmyk else (b"RGB ", b"GRAY")
        if colour[36:40] != b"acsp" or colour[16:20] not in fitting:
            notes.append("its ICC profile is damaged or is for other channels, and was ignored")
            colour = None
    if cmyk and not isinstance(colour, bytes):
        notes.append(
            "CMYK without a profile: converted to sRGB by a plain formula, so colours are approximate"
        )
        pixels, colour, storage = plain_cmyk_to_rgb(pixels), SRGB, replace(storage, converted=True)
    return Picture(
        pixels,
        colour or _exif_space(exif),
        orientation or exif.orientation,
        metadata=metadata,
        storage=storage,
        notes=tuple(notes),
    )


def coded_space(primaries: int, transfer: int, notes: list[str]) -> Space | None:
    space = cicp.space_of(primaries, transfer)
    if space is None:
        notes.append(
            f"its colour codes (primaries {primaries}, transfer {transfer}) are unknown, and were ignored"
        )
    return space


def described_space(name: str, primaries: ArrayLike, white: ArrayLike, curve: Curve) -> Space:
    """The space of these chromaticities. Raises FormatError if they make none."""
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        space = Space.from_primaries(name, primaries, xy_to_xyz(white), curve)
        if np.isfinite(space.to_xyz).all() and np.linalg.cond(space.to_xyz) < 1e3:
            return cicp.standard(space)
    raise FormatError("damaged: its chromaticities describe no colour space")


def exif_block(content: bytes) -> bytes:
    """From the byte-order mark on, after whichever prefix a container or a careless writer put first."""
    if EXIF in content[:16]:
        return content.partition(EXIF)[2].removeprefix(EXIF)
    return content if content[:2] in (b"II", b"MM") else content[4 + int.from_bytes(content[:4]) :]


def with_resources(metadata: Metadata, data: bytes) -> Metadata:
    """Add Photoshop's image resources, of which IPTC is one."""
    resources = read_resources(data)
    iptc = next((content for code, _, content in resources if code == IPTC_RESOURCE), None)
    kept = tuple(resource for resource in resources if resource[0] not in _STALE_RESOURCES)
    return replace(metadata, iptc=metadata.iptc or iptc, photoshop=kept)


def further(count: int, thing: str) -> tuple[str, ...]:
    """For `Storage.left_out`."""
    return (f"{count} further {thing}{'s' * (count > 1)}",) if count > 0 else ()


def _exif_space(exif: Exif) -> Space:
    """Cameras flag Adobe RGB by DCF's option file, by its primaries, or by a code outside the standard."""
    code = exif.numbers("exif", tiff.COLOUR_SPACE)
    primaries = tuple(round(number, 2) for number in exif.numbers("main", tiff.PRIMARIES)[:6])
    adobe = code == [2] or (
        code != [1] and (exif.text("interop", tiff.INTEROP_INDEX) == "R03" or primaries == _ADOBE_PRIMARIES)
    )
    return SPACES["adobe-rgb"] if adobe else SRGB
