"""Writing HEIF, as a grid of tiles like a phone's, which also bounds the encoder's memory."""

import io
from typing import BinaryIO

import pillow_heif

from ...floor import Array
from ...floor.colour import cicp
from ...floor.containers.icc import write_profile
from ...floor.support.threads import threads
from ..budget import within_budget
from ..job import Job, as_rgb, narrowed
from .items import Coded, write_items

_TILE = 1024


def write(file: BinaryIO, job: Job) -> None:
    def encode(pixels: Array, quality: int | None) -> tuple[Coded, int]:
        coded = Coded.of(_encode(job, pixels, quality))
        return coded, coded.colour_size

    write_items(file, job, within_budget(job, encode))


def _encode(job: Job, pixels: Array, quality: int | None) -> bytes:
    output, file = job.output, io.BytesIO()
    height, width = pixels.shape[:2]
    primaries, transfer = cicp.codes_of(output.space) or (cicp.UNSPECIFIED, cicp.UNSPECIFIED)
    lossless, hdr = quality is None, output.space.peak > 2
    # 4:2:0 is what every device decodes.
    chroma = 444 if lossless else 422 if job.storage.subsampling == (2, 1) and output.bits > 8 else 420
    tiled = chroma == 444 or (height % 2 == 0 and width % 2 == 0)
    pillow_heif.encode(
        ("RGBA" if job.has_alpha else "RGB") + (f";{output.bits}" if output.bits > 8 else ""),
        (width, height),
        narrowed(as_rgb(pixels), output.bits).data.cast("B"),
        file,
        quality=quality or -1,
        chroma=chroma,
        bit_depth=output.bits,
        tile_size=_TILE if tiled else 0,
        icc_profile=None if hdr else write_profile(output.space),  # libheif writes the codes only without one
        color_primaries=primaries,
        transfer_characteristics=transfer,
        matrix_coefficients=cicp.RGB if lossless else cicp.BT2020 if hdr else cicp.BT601,
        full_range_flag=1,
        enc_params={
            "preset": "ultrafast",
            "x265:pools": str(threads()),
            "x265:frame-threads": "1",
            "x265:info": "0",
        },
    )
    return file.getvalue()
