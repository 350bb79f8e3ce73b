"""Putting a coded picture, its tags and what the source carried beside it into a HEIF or AVIF file."""

import contextlib
import struct
from dataclasses import dataclass, field, replace
from itertools import combinations, count
from typing import BinaryIO

from ...floor.colour.cicp import UNSPECIFIED
from ...floor.containers.binary import box, boxes
from ...floor.containers.heif import TRANSFORMS, XMP_TYPE, Item, Property, assemble, read_groups, read_items
from ...floor.containers.heif_pictures import UNDECODABLE, check_readable, companion
from ...floor.containers.heif_roles import COMPANIONS, Role, roles
from ...floor.containers.trailer import moved
from ..parcel import Parcel, contiguous

# For each of EXIF's orientations: quarter turns anticlockwise, and then the mirror's axis.
_TURNS = {2: (0, 1), 3: (2, None), 4: (0, 0), 5: (1, 0), 6: (3, None), 7: (3, 0), 8: (1, None)}
_OF_HDR = (b"clli", b"mdcv", b"cclv")
_GAIN_MAP_QUALITY = 90
_UNREADABLE = "left out: {}, with which the file would not open"


@dataclass
class Coded:
    """Items with their contents."""

    brands: bytes
    primary: int
    items: dict[int, Item] = field(default_factory=dict)
    contents: dict[int, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, encoded: bytes) -> "Coded":
        items, primary = read_items(encoded)
        contents = {number: item.content(encoded) for number, item in items.items()}
        return cls(next(boxes(encoded)).of(encoded), primary, items, contents)

    def add(self, item: Item, content: bytes) -> int:
        number = max(self.items, default=0) + 1
        self.items[number], self.contents[number] = item, content
        return number

    @property
    def colour_size(self) -> int:
        parts = {self.primary, *self.items[self.primary].references.get(b"dimg", [])}
        return sum(len(self.contents[number]) for number in parts)


def write_items(file: BinaryIO, parcel: Parcel, coded: Coded) -> None:
    for item in coded.items.values():
        if item is coded.items[coded.primary] or b"auxl" in item.references:
            item.properties += _turns(parcel.output.orientation)
    hdr = parcel.output.space.peak > 2
    coded.items[coded.primary].properties[:0] = (
        Property(kind, content) for kind, content in parcel.metadata.native if hdr or kind not in _OF_HDR
    )
    exif = parcel.exif and b"\0\0\0\x06Exif\0\0" + parcel.exif.to_bytes()
    for item, content in (
        (Item(b"Exif"), exif),
        (Item(b"mime", b"\0" + XMP_TYPE + b"\0"), parcel.metadata.xmp),
    ):
        if content:  # libheif 1.15 refuses a file in which these describe a tone map too
            coded.add(replace(item, hidden=True, references={b"cdsc": [coded.primary]}), content)
    file.write(_readable(parcel, coded))
    parcel.stamp.place(file, lambda record: box(b"free", record))
    if appendix := parcel.output.appendix:
        file.write(moved(appendix.content, appendix.offset, file.tell()))


def _readable(parcel: Parcel, coded: Coded) -> bytes:
    """The file with as many of the source's further items as leave it fit to be decoded."""
    source = parcel.output.appendix and parcel.output.appendix.index
    if source:
        held = set(roles(*read_items(source)).values())
        wanted = [role for role, name in COMPANIONS.items() if role in held and parcel.output.carries(name)]
        for size in range(len(wanted), 0, -1):
            for kept in combinations(wanted, size):
                with contextlib.suppress(*UNDECODABLE):
                    check_readable(content := _with_companions(parcel, coded, source, kept))
                    parcel.notes.extend(
                        _UNREADABLE.format(COMPANIONS[one]) for one in wanted if one not in kept
                    )
                    return content
        parcel.notes.extend(_UNREADABLE.format(COMPANIONS[role]) for role in wanted)
    return assemble(coded.brands, coded.items, coded.contents, coded.primary, [])


def _turns(orientation: int) -> list[Property]:
    quarters, axis = _TURNS.get(orientation, (0, None))
    turn = [Property(b"irot", bytes([quarters]), essential=True)] if quarters else []
    return turn if axis is None else [*turn, Property(b"imir", bytes([axis]), essential=True)]


def _with_companions(parcel: Parcel, coded: Coded, source: bytes, wanted: tuple[Role, ...]) -> bytes:
    """Copy the source's gain map, depth and the like, still coded, and tie them to the new picture."""
    coded = replace(coded, items=dict(coded.items), contents=dict(coded.contents))
    items, primary = read_items(source)
    recoded = _fit_tone_maps(parcel, source, items, primary) if Role.GAIN_MAP in wanted else {}
    kept = sorted(number for number, role in roles(items, primary).items() if role in wanted)
    numbers = dict(zip(kept, count(max(coded.items) + 1), strict=False)) | {primary: coded.primary}

    def renumbered(targets: list[int]) -> list[int]:
        return [numbers[target] for target in targets if target in numbers]

    for number in kept:
        references = {kind: renumbered(targets) for kind, targets in items[number].references.items()}
        item = replace(items[number], references={kind: to for kind, to in references.items() if to})
        coded.add(item, recoded.get(number) or item.content(source))
    # Groups and items are numbered as one.
    groups = [group._replace(members=renumbered(group.members)) for group in read_groups(source)]
    groups = [group for group in groups if len(group.members) > 1]
    groups = [group._replace(number=number) for number, group in enumerate(groups, max(coded.items) + 1)]
    brands = coded.brands + b"tmap" * any(items[number].kind == b"tmap" for number in kept)
    return assemble(brands, coded.items, coded.contents, coded.primary, groups)


def _fit_tone_maps(parcel: Parcel, source: bytes, items: dict[int, Item], primary: int) -> dict[int, bytes]:
    """Change them to suit the new picture, whose crop is now in its pixels. Returns any new contents.

    libavif refuses a file whose gain map is not cropped and turned in the very same words as its picture.
    """
    contents, size = {}, Property(b"ispe", struct.pack(">4xII", *parcel.pixels.shape[1::-1]))
    for tone_map in list(items.values()):
        inputs = tone_map.references.get(b"dimg", [])
        if tone_map.kind != b"tmap" or len(inputs) != 2 or inputs[0] != primary or inputs[1] not in items:
            continue
        old_size, old_crop = ((kind, items[primary].find(kind)) for kind in (b"ispe", b"clap"))
        uncropped, number = (one for one in tone_map.properties if one[:2] != old_crop), inputs[1]
        tone_map.properties = [size if one[:2] == old_size else one for one in uncropped]
        if parcel.output.format == "avif":
            if items[number].find(b"clap"):
                items[number], contents[number] = _cropped_gain_map(source, number)
            unturned = [one for one in items[number].properties if one.kind not in TRANSFORMS]
            items[number].properties = unturned + _turns(parcel.output.orientation)
    return contents


def _cropped_gain_map(source: bytes, number: int) -> tuple[Item, bytes]:
    import imagecodecs

    pixels = contiguous(companion(source, number))
    encoded = imagecodecs.avif_encode(
        pixels, _GAIN_MAP_QUALITY, speed=9, pixelformat="yuv444", primaries=UNSPECIFIED, transfer=UNSPECIFIED
    )
    coded = Coded.of(bytes(encoded))
    return replace(coded.items[coded.primary], hidden=True), coded.contents[coded.primary]
