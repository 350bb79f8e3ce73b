"""Writing TIFF, or BigTIFF past 4 GB.

tifffile cannot write EXIF's directories, nor keep a maker note at its offset. So the file starts as
the EXIF block, with the tags of storage added to it, and the strips follow.
"""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ...floor.containers.exif import Exif
from ...floor.containers.ifd import BYTE, LONG, LONG8, RATIONAL, SHORT, UNDEFINED, Layout
from ...floor.containers.jpeg import write_resources
from ..job import Job

_CLASSIC_BYTES = 4_200_000_000  # with room for the tags below 2³²
_STRIP_STARTS, _STRIP_SIZES = 273, 279
# Tags of storage that an EXIF block may have brought from another format.
_STORAGE = (
    254, 255, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 320, 322, 323, 324, 325, 330, 338, 339,
)  # fmt: skip
_JPEG_ONLY = (347, *range(512, 522), 529, 530, 532)


def write(file: BinaryIO, job: Job) -> None:
    height = len(job.pixels)
    rows = min(job.rows_of(2**18), height)
    exif = job.exif or Exif()
    exif = replace(exif, layout=Layout(exif.layout.order, big=job.pixels.nbytes > _CLASSIC_BYTES))
    _describe(exif, job, rows)
    stored = job.pixels.dtype.newbyteorder(exif.layout.order)  # type: ignore[arg-type]

    def strip(start: int, stop: int) -> bytes:
        pixels = job.pixels[start:stop]
        if not job.storage.compressed:
            return pixels.astype(stored, order="C", copy=False).tobytes()
        import imagecodecs

        if pixels.dtype.kind == "u":
            pixels = np.diff(pixels, axis=1, prepend=np.zeros_like(pixels[:, :1]))
        return bytes(imagecodecs.deflate_encode(pixels.astype(stored, order="C", copy=False).tobytes(), 4))

    def header(starts: list[int], sizes: list[int]) -> bytes:
        exif.set("main", _STRIP_STARTS, LONG8 if exif.layout.big else LONG, starts)
        exif.set("main", _STRIP_SIZES, LONG, sizes)
        return exif.to_bytes()

    unknown = [0] * -(-height // rows)
    file.write(header(unknown, unknown))
    file.write(bytes(-file.tell() % 16))
    starts, sizes = [], []
    for content in job.encoded_strips(strip, rows):
        starts.append(file.tell())
        sizes.append(file.write(content))
    job.stamp.place(file)
    file.seek(0)
    file.write(header(starts, sizes))


def _describe(exif: Exif, job: Job, rows: int) -> None:
    height, width, channels = job.pixels.shape
    metadata, floats = job.metadata, job.pixels.dtype.kind == "f"
    exif.remove("main", *_STORAGE, *_JPEG_ONLY)
    if exif.text("main", 270).startswith(('{"shape"', "ImageJ=", "<?xml")):
        exif.remove("main", 270)  # the layout of a stack, by which its readers would go
    tags = [
        (256, LONG, width),
        (257, LONG, height),
        (258, SHORT, [job.output.bits] * channels),
        (259, SHORT, 8 if job.storage.compressed else 1),  # Deflate, or no compression
        (262, SHORT, 1 if job.is_grey else 2),
        (277, SHORT, channels),
        (278, LONG, rows),
        (284, SHORT, 1),  # interleaved
        (317, SHORT, 2 if job.storage.compressed and not floats else None),  # differences along a row
        (338, SHORT, 2 if job.has_alpha else None),  # straight alpha
        (339, SHORT, [3] * channels if floats else None),
        (700, BYTE, metadata.xmp),
        (33723, LONG, metadata.iptc and metadata.iptc + bytes(-len(metadata.iptc) % 4)),
        (34377, BYTE, write_resources(metadata.photoshop)),
        (34675, UNDEFINED, job.profile),
    ]
    if not exif.numbers("main", 282):
        across, down = metadata.dpi or (72, 72)
        tags += [(282, RATIONAL, across), (283, RATIONAL, down), (296, SHORT, 2)]
    for code, kind, value in tags:
        if value:
            exif.set("main", code, kind, value)  # type: ignore[arg-type]
