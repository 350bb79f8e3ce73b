"""Writing AVIF. imagecodecs takes no profile or metadata, so its items go into a new container."""

from typing import BinaryIO

import imagecodecs

from ...floor.colour import cicp
from ...floor.containers.binary import box, boxes
from ...floor.containers.heif import XMP_TYPE, Item, Property, read_items, write_meta
from ...floor.support.threads import threads
from ..job import Job, narrowed

_SPEED = 9  # of 10; at these qualities a slower one saves little


def write(file: BinaryIO, job: Job) -> None:
    output = job.output
    codes = cicp.codes_of(output.space)
    primaries, transfer = codes or (cicp.UNSPECIFIED, cicp.UNSPECIFIED)
    subsampled = job.storage.subsampling == (2, 2) and output.quality is not None
    luma = cicp.BT2020 if primaries == 9 else cicp.BT601
    encoded = bytes(
        imagecodecs.avif_encode(
            narrowed(job.pixels, output.bits),
            output.quality or 100,
            speed=_SPEED,
            bitspersample=output.bits,
            pixelformat="yuv420" if subsampled else "yuv444",
            primaries=primaries,
            transfer=transfer,
            matrix=cicp.RGB if output.quality is None and not job.is_grey else luma,
            numthreads=threads(),
        )
    )
    items, primary = read_items(encoded)
    contents = {number: item.content(encoded) for number, item in items.items()}
    if output.space.peak < 2:  # a profile would outrank the codes for HDR
        items[primary].properties.append(Property(b"colr", b"prof" + job.profile))
    exif = job.exif and bytes(4) + job.exif.to_bytes()
    for item, content in ((Item(b"Exif"), exif), (Item(b"mime", XMP_TYPE), job.metadata.xmp)):
        if content:
            item.references[b"cdsc"] = [primary]
            number = max(items) + 1
            items[number], contents[number] = item, content

    brands = encoded[: next(boxes(encoded)).stop]
    for item in items.values():
        item.extents = [(0, 0)]
    position = len(brands + write_meta(items, primary)) + 8
    for number, item in items.items():
        item.extents = [(position, len(contents[number]))]
        position += len(contents[number])
    file.writelines([brands, write_meta(items, primary), box(b"mdat", *contents.values())])
    job.stamp.place(file, lambda record: box(b"free", record))
