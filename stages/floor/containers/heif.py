"""The items of a HEIF or AVIF file (ISO/IEC 23008-12): pictures, their properties, and metadata."""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from .binary import Data, FormatError, box, boxes, take, unpack

XMP_TYPE = b"application/rdf+xml"
TRANSFORMS = (b"clap", b"irot", b"imir")


class Property(NamedTuple):
    kind: bytes
    content: bytes
    essential: bool = False


class Group(NamedTuple):
    """Items that belong together, such as a picture and its HDR alternative."""

    kind: bytes
    number: int
    members: list[int]


@dataclass
class Item:
    kind: bytes
    names: bytes = b"\0"  # its own, and for some kinds its media type or URI, each ended by a zero
    hidden: bool = False
    inline: bool = False  # its content lies in the meta box
    properties: list[Property] = field(default_factory=list)
    references: dict[bytes, list[int]] = field(default_factory=dict)
    extents: list[tuple[int, int]] = field(default_factory=list)  # offsets in the file, and sizes

    @property
    def media_type(self) -> bytes:
        return [*self.names.split(b"\0"), b""][1]

    def find(self, kind: bytes, prefix: bytes = b"") -> bytes | None:
        found = (p.content for p in self.properties if p.kind == kind and p.content.startswith(prefix))
        return next(found, None)

    def content(self, data: Data) -> bytes:
        if sum(size for _, size in self.extents) > len(data):
            raise FormatError("truncated: an item is larger than the file")
        return b"".join(take(data, start, size) for start, size in self.extents)


class _Cursor:
    """Reads the fields of a full box in turn."""

    def __init__(self, content: bytes) -> None:
        self.content, self.position = content, 0
        self.version, self.flags = self.number(1), self.number(3)

    def number(self, size: int) -> int:
        self.position += size
        return int.from_bytes(take(self.content, self.position - size, size))


def read_items(data: Data) -> tuple[dict[int, Item], int]:
    """The items by number, and the number of the primary picture."""
    meta = next((span for span in boxes(data) if span.kind == b"meta"), None)
    if meta is None:
        raise FormatError("holds no still picture")
    content = meta.of(data)
    spans = {span.kind: span for span in boxes(content, 4)}
    if not {b"pitm", b"iinf", b"iloc", b"iprp"} <= spans.keys():
        raise FormatError("damaged: its table of contents is incomplete")
    items = _read_kinds(spans[b"iinf"].of(content))
    _read_properties(spans[b"iprp"].of(content), items)
    inline = meta.start + spans[b"idat"].start if b"idat" in spans else 0
    _read_extents(spans[b"iloc"].of(content), items, inline)
    if b"iref" in spans:
        _read_references(spans[b"iref"].of(content), items)
    cursor = _Cursor(spans[b"pitm"].of(content))
    primary = cursor.number(4 if cursor.version else 2)
    if primary not in items:
        raise FormatError("damaged: its main picture is missing")
    return items, primary


def _read_kinds(content: bytes) -> dict[int, Item]:
    items = {}
    for span in boxes(content, 8 if _Cursor(content).version else 6):
        cursor = _Cursor(span.of(content))
        number = cursor.number(4 if cursor.version > 2 else 2)
        rest = cursor.content[cursor.position + 2 :]
        items[number] = Item(rest[:4], rest[4:] or b"\0", hidden=bool(cursor.flags & 1))
    return items


def _read_properties(content: bytes, items: dict[int, Item]) -> None:
    known: list[tuple[bytes, bytes]] = []
    for span in boxes(content):
        inner = span.of(content)
        if span.kind == b"ipco":
            known = [(child.kind, child.of(inner)) for child in boxes(inner)]
        elif span.kind == b"ipma":
            cursor = _Cursor(inner)
            size = 2 if cursor.flags & 1 else 1
            for _ in range(cursor.number(4)):
                item = items.get(cursor.number(4 if cursor.version else 2), Item(b""))
                for _ in range(cursor.number(1)):
                    essential, index = divmod(cursor.number(size), 1 << (8 * size - 1))
                    if 0 < index <= len(known):
                        item.properties.append(Property(*known[index - 1], bool(essential)))


def _read_extents(content: bytes, items: dict[int, Item], inline: int) -> None:
    cursor = _Cursor(content)
    offset_size, length_size = divmod(cursor.number(1), 16)
    base_size, index_size = divmod(cursor.number(1), 16)
    number_size = 4 if cursor.version > 1 else 2
    for _ in range(cursor.number(number_size)):
        item = items.get(cursor.number(number_size), Item(b""))
        method = cursor.number(2) & 15 if cursor.version else 0
        cursor.number(2)
        item.inline = method == 1
        base = cursor.number(base_size) + inline * item.inline
        for _ in range(min(cursor.number(2), 2**16 if length_size else 1)):
            cursor.number(index_size if cursor.version else 0)
            item.extents.append((base + cursor.number(offset_size), cursor.number(length_size)))


def _read_references(content: bytes, items: dict[int, Item]) -> None:
    number = "I" if _Cursor(content).version else "H"
    for span in boxes(content, 4):
        source, count = unpack(f">{number}H", content, span.start)
        targets = unpack(f">{number}H{count}{number}", span.of(content))[2:]
        items.get(source, Item(b"")).references.setdefault(span.kind, []).extend(targets)


def read_groups(data: Data) -> list[Group]:
    meta = next(span for span in boxes(data) if span.kind == b"meta").of(data)
    content = next((span.of(meta) for span in boxes(meta, 4) if span.kind == b"grpl"), b"")
    groups = []
    for span in boxes(content):
        number, count = unpack(">4xII", span.of(content))
        groups.append(Group(span.kind, number, list(unpack(f">12x{count}I", span.of(content)))))
    return groups


def assemble(
    brands: bytes, items: dict[int, Item], contents: dict[int, bytes], primary: int, groups: list[Group]
) -> bytes:
    """A whole file."""
    head = box(b"ftyp", brands)
    start = len(head + write_meta(items, contents, primary, groups, 0)) + 8
    data = box(b"mdat", *(contents[number] for number, item in items.items() if not item.inline))
    return head + write_meta(items, contents, primary, groups, start) + data


def write_meta(
    items: dict[int, Item], contents: dict[int, bytes], primary: int, groups: list[Group], start: int
) -> bytes:
    """The meta box, for contents that lie in turn from `start` on. Its size does not depend on that."""
    plain, count = bytes(4), struct.pack(">H", len(items))
    inline = b"".join(contents[number] for number, item in items.items() if item.inline)
    places = {False: start, True: 0}
    kinds, extents, references = [], [], []
    for number, item in items.items():
        kinds.append(box(b"infe", struct.pack(">B2xBH2x", 2, item.hidden, number), item.kind, item.names))
        method, size = struct.pack(">H", item.inline) if inline else b"", len(contents[number])
        place = struct.pack(">2xHII", 1, places[item.inline], size) if size else bytes(4)  # 0 would mean all
        extents.append(struct.pack(">H", number) + method + place)
        places[item.inline] += size
        for kind, targets in item.references.items():
            references.append(box(kind, struct.pack(f">HH{len(targets)}H", number, len(targets), *targets)))
    lists = [box(kind, struct.pack(f">4xII{len(to)}I", number, len(to), *to)) for kind, number, to in groups]
    return box(
        b"meta",
        plain,
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", plain, struct.pack(">H", primary)),
        box(b"iinf", plain, count, *kinds),
        box(b"iref", plain, *references) if references else b"",
        _write_properties(items),
        box(b"grpl", *lists) if lists else b"",
        box(b"idat", inline) if inline else b"",
        box(b"iloc", bytes([bool(inline), 0, 0, 0]), b"\x44\0", count, *extents),
    )


def _write_properties(items: dict[int, Item]) -> bytes:
    distinct = dict.fromkeys(p[:2] for item in items.values() for p in item.properties)
    indices = {content: index for index, content in enumerate(distinct, 1)}
    size = 1 if len(indices) < 128 else 2
    associations = []
    for number, item in items.items():
        # Those that describe the picture go before those that crop and turn it.
        ordered = sorted(item.properties, key=lambda p: p.kind in TRANSFORMS)
        entries = [(p.essential << 8 * size - 1 | indices[p[:2]]).to_bytes(size) for p in ordered]
        associations += [struct.pack(">HB", number, len(entries)) + b"".join(entries)] if entries else []
    return box(
        b"iprp",
        box(b"ipco", *(box(*content) for content in distinct)),
        box(b"ipma", struct.pack(">II", size - 1, len(associations)), *associations),
    )
