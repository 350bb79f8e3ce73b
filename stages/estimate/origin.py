"""Telling a camera's own file from a finished picture, and reading when and how it was taken."""

import contextlib
import math
import re
from dataclasses import replace
from datetime import UTC, datetime

from ..floor.containers import tiff
from ..floor.containers.binary import FormatError
from ..floor.containers.exif import Exif
from ..floor.support.names import choose
from ..floor.values.capture import CAMERA, FINISHED, ORIGINS, Capture
from ..floor.values.picture import Picture

# A program is an editor if its name holds a word that is neither the camera's nor one of these,
_HARMLESS = re.compile(
    r"camera|firmware|\bver(sion)?\b|-user|release-keys|android|mediatek|magic lantern"
    r"|transfer|viewer|bridge|mechanic|exif|digikam",  # which only copy or tag a photo
    re.IGNORECASE,
)
# or if it is one of those that would slip through.
_EDITORS = re.compile(
    r"photoshop|lightroom|camera raw|dxo|acd|^art\b|\bon1\b|\bnx|raw |paint|gimp|edit|retouch"
    r"|faststone|olympus viewer|beauty",
    re.IGNORECASE,
)
_SCANNERS = re.compile(r"scan|perfection|noritsu|frontier|opticfilm", re.IGNORECASE)
_CREATOR = re.compile(rb""":CreatorTool(?:\s*=\s*["']|>)([^"'<]{1,200})""")
# Adobe's programs also write a history when they have changed nothing but a rating.
_EDITED = re.compile(
    rb"""crs:AlreadyApplied\W{1,4}True|darktable:history_end|photoshop:ColorMode"""
    rb"""|stEvt:action\W{1,4}(?:derived|converted|edited)|stEvt:changed\s*(?:=\s*["']|>)/(?!metadata)"""
)


def as_origin(name: str | None) -> str | None:
    return None if name is None else choose(name, ORIGINS, "origin")


def capture_of(picture: Picture, origin: str | None = None) -> Capture:
    """An `origin` that is given goes before what the metadata says."""
    exif = Exif()
    with contextlib.suppress(FormatError):
        exif = Exif.from_file(picture.metadata.exif, maker_note=False) if picture.metadata.exif else exif
    origin, reason = (origin, "as you said") if origin else _origin(picture, exif)
    return replace(taken(exif), origin=origin, reason=reason)


def taken(exif: Exif) -> Capture:
    """All but the origin."""
    return Capture(
        model=exif.text("main", tiff.MODEL),
        serial=exif.text("exif", tiff.BODY_SERIAL_NUMBER),
        time=_time(exif),
        exposure_value=_exposure_value(exif),
        flash=_number(exif, tiff.FLASH) % 2 == 1,
    )


def _origin(picture: Picture, exif: Exif) -> tuple[str, str]:
    make, model = exif.text("main", tiff.MAKE), exif.text("main", tiff.MODEL)
    xmp = picture.metadata.xmp or b""
    if picture.format == "raw":
        return CAMERA, "it is a RAW"
    if picture.storage.stamped:
        return FINISHED, "rebalance made it"
    if not (make or model):
        return FINISHED, "no camera is named in its EXIF" if picture.format else "it is an array"
    if _SCANNERS.search(f"{make} {model}") or _number(exif, tiff.FILE_SOURCE) in (1, 2):
        return FINISHED, "it is a scan"
    if editor := editor_of(exif, xmp):
        return FINISHED, f"it was saved by {editor[:60]!r}"
    if _EDITED.search(xmp):
        return FINISHED, "its XMP tells of an edit"
    return CAMERA, f"its EXIF names {(model or make)[:60]!r}, and no editor"


def editor_of(exif: Exif, xmp: bytes = b"") -> str | None:
    """Firmware goes by the camera's name, a number or a code."""
    camera = f"{exif.text('main', tiff.MAKE)} {exif.text('main', tiff.MODEL)}".casefold()
    programs = [exif.text("main", code) for code in (tiff.SOFTWARE, tiff.PROCESSING_SOFTWARE)]
    for program in (*programs, *(name.decode(errors="replace").strip() for name in _CREATOR.findall(xmp))):
        words = [word for word in re.findall(r"\b[^\W\d_]{4,}\b", program.casefold()) if word not in camera]
        if _EDITORS.search(program) or (words and not _HARMLESS.search(program)):
            return program
    return None


def _number(exif: Exif, code: int) -> float:
    """0 where it is missing or makes no sense."""
    number = next(iter(exif.numbers("exif", code)), 0)
    return number if 0 < number < math.inf else 0


def _exposure_value(exif: Exif) -> float | None:
    seconds, f_number, iso = (_number(exif, code) for code in (tiff.EXPOSURE_TIME, tiff.F_NUMBER, tiff.ISO))
    if not (seconds and f_number and iso):
        return None
    return 2 * math.log2(f_number) - math.log2(seconds) - math.log2(iso / 100)


def _time(exif: Exif) -> float | None:
    parts = re.findall(r"[0-9]{1,4}", exif.text("exif", tiff.DATE_TIME_ORIGINAL))
    fraction = exif.text("exif", tiff.SUBSECONDS_ORIGINAL)
    try:
        year, month, day, hour, minute, second = map(int, parts[:6])
        moment = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:  # cameras whose clock was never set write zeros or blanks
        return None
    return moment.timestamp() + (float(f"0.{fraction}") if re.fullmatch("[0-9]+", fraction) else 0)
