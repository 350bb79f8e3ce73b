"""Telling a camera's RAW file by its content, and whether all of it is there."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..floor.binary import Data, FileBytes, FormatError, boxes, take, unpack
from ..floor.ifd import Entry, Layout, Tag

RAW_SUFFIXES = frozenset({
    ".3fr", ".ari", ".arq", ".arw", ".bay", ".cap", ".cr2", ".cr3", ".crw", ".cs1", ".dcr", ".dcs", ".dng",
    ".erf", ".fff", ".gpr", ".iiq", ".k25", ".kdc", ".mdc", ".mef", ".mos", ".mrw", ".nef", ".nrw", ".orf",
    ".ori", ".pef", ".ptx", ".raf", ".raw", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".sti", ".x3f",
})  # fmt: skip
CRW, CR3, RAF, MRW = (6, b"HEAPCCDR"), (4, b"ftypcrx "), (0, b"FUJIFILM"), (0, b"\0MRM")
_SIGNATURES = (
    CRW, CR3, RAF, MRW, (8, b"CR\x02\0"), (0, b"IIRO"), (0, b"IIRS"), (0, b"MMOR"), (0, b"IIU\0"),
    (0, b"FOVb"), (0, b"ARRI"), (0, b"NOKIARAW"), (8, b"IIII"), (8, b"MMMM"), (0, b"IIII"), (0, b"MMMM"),
)  # fmt: skip
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SENSOR_PHOTOMETRICS = {32803, 34892}  # a colour filter array, and linear raw
_MAKERS_COMPRESSIONS = {32767, 32769, 32770, 32772, 32867, 34713, 65000, 65535}
_MAKE, _SUB_DIRECTORIES, _LEAF_DATA, DNG_VERSION = 271, 330, 34310, 50706
_MOST_DIRECTORIES = 16


@dataclass(frozen=True)
class Directory:
    """One table of tags in a RAW file that is built like a TIFF."""

    data: Data
    layout: Layout
    start: int
    entries: dict[int, Entry]

    def content(self, code: int) -> bytes:
        entry = self.entries.get(code)
        return take(self.data, entry.offset, entry.size) if entry else b""

    def numbers(self, code: int) -> list[float]:
        entry = self.entries.get(code)
        return self.layout.numbers(Tag(entry.kind, self.content(code))) if entry else []

    @property
    def holds_sensor_data(self) -> bool:
        photometric, compression = self.numbers(262), self.numbers(259)
        return bool(_SENSOR_PHOTOMETRICS & {*photometric} or _MAKERS_COMPRESSIONS & {*compression})


def directories(data: Data) -> Iterator[Directory]:
    """The first directory, those below it and those after it. None if the file is not like a TIFF."""
    with contextlib.suppress(FormatError):
        layout = Layout.of(data)
        starts = [layout.first(data)]
        for _ in range(_MOST_DIRECTORIES):
            if not starts:
                break
            entries, _, following = layout.read(data, first := starts.pop(0))
            directory = Directory(data, layout, first, {entry.code: entry for entry in entries})
            yield directory
            below = directory.numbers(_SUB_DIRECTORIES)[:_MOST_DIRECTORIES]
            starts += [
                start for start in [*below, following] if isinstance(start, int) and 0 < start < len(data)
            ]


def is_signed(data: Data, signature: tuple[int, bytes]) -> bool:
    start, mark = signature
    return data[start : start + len(mark)] == mark


def is_raw(path: Path, head: bytes) -> bool:
    """Whether the file that starts with `head`, 16 bytes or more, holds a sensor's own data."""
    if any(is_signed(head, signature) for signature in _SIGNATURES):
        return True
    if not head.startswith(_TIFF):
        return False
    with open(path, "rb") as file:
        found = list(directories(FileBytes(file)))
        if any(one.holds_sensor_data or _LEAF_DATA in one.entries for one in found):
            return True
    # Some old formats describe only their preview in standard tags. An export keeps Make, but not the suffix.
    return path.suffix.lower() in RAW_SUFFIXES and (not found or _MAKE in found[0].entries)


def missing_bytes(data: Data) -> int:
    """How far the file's own index points past its end. Old formats may overstate a size."""
    if is_signed(data, CR3):
        ends = [box.stop for box in boxes(data)]
    elif is_signed(data, RAF):
        ends = [sum(unpack(">II", data, 100))]
    else:
        ends = [
            int(start + size)
            for directory in directories(data)
            if directory.holds_sensor_data
            for starts, sizes in ((273, 279), (324, 325))
            for start, size in zip(directory.numbers(starts), directory.numbers(sizes), strict=False)
            if isinstance(start + size, int)
        ]
    return max(max(ends, default=0) - len(data), 0)
