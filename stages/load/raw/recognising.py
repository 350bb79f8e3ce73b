"""Telling a camera's RAW file by its content, and whether all of it is there."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ...floor.containers import tiff
from ...floor.containers.binary import Data, FormatError, boxes, unpack
from ...floor.containers.ifd import Directory, Layout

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
_SENSOR_PHOTOMETRICS = {tiff.CFA, tiff.LINEAR_RAW}
_NIKONS = 34713
_MAKERS_COMPRESSIONS = {32767, 32769, 32770, 32772, 32867, _NIKONS, 65000, 65535}
_MOST_DIRECTORIES = 16


def holds_sensor_data(directory: Directory) -> bool:
    photometric, compression = directory.numbers(tiff.PHOTOMETRIC), directory.numbers(tiff.COMPRESSION)
    is_small_arw = photometric == [tiff.YCBCR] and tiff.SONY_MULTIPLIERS in directory.entries
    return bool(
        _SENSOR_PHOTOMETRICS & {*photometric} or _MAKERS_COMPRESSIONS & {*compression} or is_small_arw
    )


def is_jpeg_xs(sensor: Directory) -> bool:
    """Nikon's High Efficiency coding, which LibRaw lacks, and recognises only from the bodies it lists."""
    signature = (sensor.number(tiff.STRIP_OFFSETS, 0), b"\xff\x10\xff\x50")
    return is_signed(sensor.data, signature) and sensor.numbers(tiff.COMPRESSION) == [_NIKONS]


def directories(data: Data) -> Iterator[Directory]:
    """The first directory, those below it and those after it. None if the file is not like a TIFF."""
    with contextlib.suppress(FormatError):
        starts = [Layout.of(data).first(data)]
        for _ in range(_MOST_DIRECTORIES):
            if not starts:
                break
            directory = Directory.at(data, starts.pop(0))
            yield directory
            linked = [*directory.numbers(tiff.SUB_IFDS)[:_MOST_DIRECTORIES], directory.following]
            starts += [start for start in linked if isinstance(start, int) and 0 < start < len(data)]


def is_signed(data: Data, signature: tuple[int, bytes]) -> bool:
    start, mark = signature
    return data[start : start + len(mark)] == mark


def is_raw(path: Path, data: Data) -> bool:
    """Whether a file holds a sensor's own data."""
    head = data[:16]
    if any(is_signed(head, signature) for signature in _SIGNATURES):
        return True
    if not head.startswith(_TIFF):
        return False
    found = list(directories(data))
    if any(holds_sensor_data(one) or tiff.LEAF_DATA in one.entries for one in found):
        return True
    # Some old formats describe only their preview in standard tags. An export keeps Make, but not the suffix.
    return path.suffix.lower() in RAW_SUFFIXES and (not found or tiff.MAKE in found[0].entries)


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
            if holds_sensor_data(directory)
            for starts, sizes in (tiff.STRIPS, tiff.TILES)
            for start, size in zip(directory.numbers(starts), directory.numbers(sizes), strict=False)
            if isinstance(start + size, int)
        ]
    return max(max(ends, default=0) - len(data), 0)
