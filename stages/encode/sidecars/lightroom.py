"""Lightroom Classic and Camera Raw, which take Kelvin and tint on the same scales as ours."""

import numpy as np

from ...floor.containers.binary import FormatError
from . import xmp
from .white import White

COMMENT = xmp.COMMENT
_KELVINS, _TINTS = (2000, 50000), (-150, 150)
_FOR_EXTENSION = "photoshop:SidecarForExtension"
_NO_SETTINGS = ("crs:RawFileName", "crs:HasSettings", "crs:HasCrop", "crs:AlreadyApplied")


def new(white: White) -> bytes:
    try:  # a sidecar stands in for the RAW's own XMP, where cameras put the rating
        packet = xmp.described(xmp.as_utf8(white.metadata.xmp or xmp.BLANK))
    except FormatError as error:
        white.notes.append(f"the sidecar lacks any rating or keywords in the RAW's own XMP, as {error}")
        packet = xmp.Packet(xmp.BLANK)
    packet.set(_FOR_EXTENSION, white.raw.suffix[1:].upper() or None)
    return updated(packet.to_bytes(), white)


def updated(content: bytes, white: White) -> bytes:
    packet = xmp.described(content)
    _check_owner(packet, white)
    light = white.camera_for_kelvin().light(white.neutral)
    wanted = round(light.kelvin), round(light.tint)
    kelvin, tint = int(np.clip(wanted[0], *_KELVINS)), int(np.clip(wanted[1], *_TINTS))
    if (kelvin, tint) != wanted:
        white.notes.append(f"{light} is beyond Lightroom's sliders; set {kelvin}K{tint:+d}")
    if not any(
        one.name.startswith("crs:") and one.name not in _NO_SETTINGS for one in packet.root.properties
    ):
        # Settings that name no process could be taken for those of the oldest.
        packet.set("crs:Version", "11.3.1")
        packet.set("crs:ProcessVersion", "11.0")
    packet.set("crs:WhiteBalance", "Custom")
    packet.set("crs:Temperature", str(kelvin))
    packet.set("crs:Tint", f"{tint:+d}" if tint else "0")
    packet.set("crs:HasSettings", "True")
    return packet.to_bytes()


def _check_owner(packet: xmp.Packet, white: White) -> None:
    """Files of one stem would share this sidecar's name."""
    _, dot, named = (packet.get("crs:RawFileName") or "").rpartition(".")
    extension = packet.get(_FOR_EXTENSION) or (named if dot else "")
    if extension and f".{extension.lower()}" != white.raw.suffix.lower():
        raise FormatError(f"it belongs to a .{extension} file, not to {white.raw.name}")
    if (packet.get("crs:AlreadyApplied") or "").lower() == "true":
        raise FormatError("it describes a finished export, whose settings Lightroom does not apply")
