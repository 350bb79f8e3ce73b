"""What each item of a HEIF or AVIF file is to its main picture."""

from enum import Enum, auto

from ..values.picture import GAIN_MAP
from .heif import XMP_TYPE, Item

ALPHA_TYPES = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_PICTURES = (b"hvc1", b"av01", b"grid", b"iden", b"iovl", b"jpeg")


class Role(Enum):
    PICTURE = auto()  # the main one with its tiles and alpha
    TAGS = auto()  # its EXIF and XMP
    THUMBNAIL = auto()
    GAIN_MAP = auto()
    AUXILIARY = auto()  # depth and mattes
    NOTES = auto()  # regions, and a maker's own metadata
    OTHER_PICTURE = auto()


# What goes on into an output, in a warning's words.
COMPANIONS = {
    Role.GAIN_MAP: GAIN_MAP,
    Role.AUXILIARY: "the depth map or mattes",
    Role.NOTES: "the regions or a maker's notes",
}


def roles(items: dict[int, Item], primary: int) -> dict[int, Role]:
    """Tiles, and items that describe another, have the role of that one. Items of no known use have none."""
    found: dict[int, Role] = {}

    def assign(number: int, role: Role) -> None:
        waiting = [number]
        while waiting:
            if (number := waiting.pop()) in items and number not in found:
                found[number] = role
                waiting += (
                    part for kind in (b"dimg", b"mask") for part in items[number].references.get(kind, [])
                )

    assign(primary, Role.PICTURE)
    # A tone map goes first, since its gain map may look like any other picture.
    for number, item in sorted(items.items(), key=lambda pair: pair[1].kind != b"tmap"):
        if role := _toward(item, primary):
            assign(number, role)
    for number, item in items.items():
        targets = (target for kind in (b"cdsc", b"auxl") for target in item.references.get(kind, []))
        if owner := next((found[target] for target in targets if target in found), None):
            assign(number, owner)
    parts = {number for item in items.values() for number in item.references.get(b"dimg", [])}
    for number, item in items.items():
        alone = not item.hidden and number not in parts and not item.references.keys() & {b"thmb", b"auxl"}
        if item.kind in _PICTURES and alone:
            found.setdefault(number, Role.OTHER_PICTURE)
    return found


def _toward(item: Item, primary: int) -> Role | None:
    references, purpose = item.references, (item.find(b"auxC") or b"")[4:]
    if item.kind == b"tmap" and primary in references.get(b"dimg", []):
        return Role.GAIN_MAP
    if primary in references.get(b"thmb", []):
        return Role.THUMBNAIL
    if primary in references.get(b"auxl", []):
        if purpose.startswith(ALPHA_TYPES):
            return Role.PICTURE
        return Role.GAIN_MAP if b"gainmap" in purpose else Role.AUXILIARY
    if item.kind == b"Exif" or item.media_type == XMP_TYPE:
        return Role.TAGS if primary in references.get(b"cdsc", [primary]) else None
    return Role.NOTES if primary in references.get(b"cdsc", []) else None
