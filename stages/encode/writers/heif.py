"""Writing HEIF, as a grid of tiles like a phone's, which also bounds the encoder's memory."""

import io
import re
from typing import BinaryIO

import pillow_heif

from ...floor import Array
from ...floor.colour import cicp
from ...floor.containers.heif import Property
from ...floor.containers.icc import write_profile
from ...floor.support.threads import threads
from ..budget import within_budget
from ..parcel import Parcel, as_rgb, narrowed
from .items import Coded, write_items

_TILE = 1024
# The profile, its compatibility flags with or without an escape byte, and the constraints of 10-bit 4:2:0.
_MAIN_10_INTRA = re.compile(rb"([\x04\x24])\x08(\0\0\x03?\0)\x9d[\xa8\xb8]")


def write(file: BinaryIO, parcel: Parcel) -> None:
    def encode(pixels: Array, quality: int | None) -> tuple[Coded, int]:
        coded = Coded.of(_encode(parcel, pixels, quality))
        for item in coded.items.values():
            item.properties = [_as_main_10(one) if one.kind == b"hvcC" else one for one in item.properties]
        return coded, coded.colour_size

    write_items(file, parcel, within_budget(parcel, encode))


def _as_main_10(configuration: Property) -> Property:
    """libheif makes x265 declare Main 10 Intra, a range extension, which a Main 10 decoder need not read.

    Such a picture uses no tool beyond Main 10, so only the declaration has to change.
    """

    def declared(old: re.Match[bytes]) -> bytes:
        return bytes([old[1][0] - 4 + 2, 0x20]) + old[2] + b"\x90\x10"  # the same tier; one picture only

    return configuration._replace(content=_MAIN_10_INTRA.sub(declared, configuration.content))


def _encode(parcel: Parcel, pixels: Array, quality: int | None) -> bytes:
    output, file = parcel.output, io.BytesIO()
    height, width = pixels.shape[:2]
    primaries, transfer = cicp.codes_of(output.space) or (cicp.UNSPECIFIED, cicp.UNSPECIFIED)
    lossless, hdr = quality is None, output.space.peak > 2
    # 4:2:0 is what every device decodes.
    chroma = 444 if lossless else 422 if parcel.storage.subsampling == (2, 1) and output.bits > 8 else 420
    tiled = chroma == 444 or (height % 2 == 0 and width % 2 == 0)
    pillow_heif.encode(
        ("RGBA" if parcel.has_alpha else "RGB") + (f";{output.bits}" if output.bits > 8 else ""),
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
