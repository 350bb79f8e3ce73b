"""Writing HEIF, as a grid of tiles like a phone's, which also bounds the encoder's memory."""

from typing import BinaryIO

import pillow_heif

from ...floor.colour import cicp
from ...floor.containers.binary import box
from ...floor.containers.icc import write_profile
from ...floor.support.threads import threads
from ..job import Job, as_rgb, narrowed

_TILE = 1024


def write(file: BinaryIO, job: Job) -> None:
    output = job.output
    height, width = job.pixels.shape[:2]
    primaries, transfer = cicp.codes_of(output.space) or (cicp.UNSPECIFIED, cicp.UNSPECIFIED)
    lossless, hdr = output.quality is None, output.space.peak > 2
    # 4:2:0 is what every device decodes.
    chroma = 444 if lossless else 422 if job.storage.subsampling == (2, 1) and output.bits > 8 else 420
    tiled = chroma == 444 or (height % 2 == 0 and width % 2 == 0)
    pillow_heif.encode(
        ("RGBA" if job.has_alpha else "RGB") + (f";{output.bits}" if output.bits > 8 else ""),
        (width, height),
        narrowed(as_rgb(job.pixels), output.bits).data.cast("B"),
        file,
        quality=output.quality or -1,
        chroma=chroma,
        bit_depth=output.bits,
        tile_size=_TILE if tiled else 0,
        icc_profile=None if hdr else write_profile(output.space),  # libheif writes the codes only without one
        color_primaries=primaries,
        transfer_characteristics=transfer,
        matrix_coefficients=cicp.RGB if lossless else cicp.BT2020 if hdr else cicp.BT601,
        full_range_flag=1,
        exif=job.exif and b"Exif\0\0" + job.exif.to_bytes(),
        xmp=job.metadata.xmp,
        enc_params={
            "preset": "ultrafast",
            "x265:pools": str(threads()),
            "x265:frame-threads": "1",
            "x265:info": "0",
        },
    )
    job.stamp.place(file, lambda record: box(b"free", record))
