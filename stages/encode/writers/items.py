"""Putting a coded picture, its tags and what the source carried beside it into a HEIF or AVIF file."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import BinaryIO

from ...floor.containers.binary import box, boxes
from ...floor.containers.heif import XMP_TYPE, Group, Item, Property, read_groups, read_items, write_meta
from ...floor.containers.heif_roles import Role, roles
from ...floor.containers.trailer import moved
from ...floor.values.picture import GAIN_MAP
from ..job import Job

# For each of EXIF's orientations: quarter turns anticlockwise, and then the mirror's axis.
_TURNS = {2: (0, 1), 3: (2, None), 4: (0, 0), 5: (1, 0), 6: (3, None), 7: (3, 0), 8: (1, None)}
_OF_HDR = (b"clli", b"mdcv", b"cclv")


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


def write_items(file: BinaryIO, job: Job, coded: Coded) -> None:
    for item in coded.items.values():
        if item is coded.items[coded.primary] or b"auxl" in item.references:
            item.properties += _turns(job.output.orientation)
    hdr = job.output.space.peak > 2
    coded.items[coded.primary].properties[:0] = (
        Property(kind, content) for kind, content in job.metadata.native if hdr or kind not in _OF_HDR
    )
    appendix, groups = job.output.appendix, []
    if appendix and appendix.index:
        groups = _add_companions(coded, appendix.index, with_gain_map=job.output.carries(GAIN_MAP))
    described = [coded.primary, *(number for number, item in coded.items.items() if item.kind == b"tmap")]
    exif = job.exif and b"\0\0\0\x06Exif\0\0" + job.exif.to_bytes()
    for item, content in ((Item(b"Exif"), exif), (Item(b"mime", b"\0" + XMP_TYPE + b"\0"), job.metadata.xmp)):
        if content:
            coded.add(replace(item, hidden=True, references={b"cdsc": described}), content)
    # Groups and items are numbered as one.
    groups = [group._replace(number=number) for number, group in enumerate(groups, max(coded.items) + 1)]

    head = box(b"ftyp", coded.brands, b"tmap" * (len(described) > 1))
    start = len(head + write_meta(coded.items, coded.contents, coded.primary, groups, 0)) + 8
    file.writelines([head, write_meta(coded.items, coded.contents, coded.primary, groups, start)])
    contents = [coded.contents[number] for number, item in coded.items.items() if not item.inline]
    file.writelines([(8 + sum(map(len, contents))).to_bytes(4), b"mdat", *contents])
    job.stamp.place(file, lambda record: box(b"free", record))
    if appendix:
        file.write(moved(appendix.content, appendix.offset, file.tell()))


def _turns(orientation: int) -> list[Property]:
    quarters, axis = _TURNS.get(orientation, (0, None))
    turn = [Property(b"irot", bytes([quarters]), essential=True)] if quarters else []
    return turn if axis is None else [*turn, Property(b"imir", bytes([axis]), essential=True)]


def _add_companions(coded: Coded, source: bytes, *, with_gain_map: bool) -> list[Group]:
    """Copy the source's gain map, depth and the like, still coded, and tie them to the new picture."""
    items, primary = read_items(source)
    wanted = {Role.AUXILIARY, Role.NOTES, *[Role.GAIN_MAP] * with_gain_map}
    kept = sorted(number for number, role in roles(items, primary).items() if role in wanted)
    numbers = dict(zip(kept, count(max(coded.items) + 1), strict=False)) | {primary: coded.primary}

    def renumbered(targets: list[int]) -> list[int]:
        return [numbers[target] for target in targets if target in numbers]

    for number in kept:
        references = {kind: renumbered(targets) for kind, targets in items[number].references.items()}
        item = replace(items[number], references={kind: to for kind, to in references.items() if to})
        coded.add(item, items[number].content(source))
    groups = (group._replace(members=renumbered(group.members)) for group in read_groups(source))
    return [group for group in groups if len(group.members) > 1]
