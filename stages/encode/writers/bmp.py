"""Writing BMP. Pillow's has a header that makes readers ignore alpha, so this writes version 4's."""

import struct
from typing import BinaryIO

from ..parcel import Parcel, as_rgb

_HEADERS = 14 + 108
_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)


def write(file: BinaryIO, parcel: Parcel) -> None:
    height, width = parcel.pixels.shape[:2]
    order = [2, 1, 0, 3][: 3 + parcel.has_alpha]
    stride = -(-width * len(order) // 4) * 4
    if _HEADERS + stride * height >= 2**32:
        raise ValueError("the file would be over 4 GB")
    per_metre = [round(dpi / 0.0254) for dpi in parcel.metadata.dpi or (72, 72)]
    file.write(struct.pack("<2sI4xI", b"BM", _HEADERS + stride * height, _HEADERS))
    file.write(
        struct.pack("<IiiHHII", 108, width, height, 1, 8 * len(order), 3 * parcel.has_alpha, stride * height)
    )
    file.write(struct.pack("<II8x4I4s48x", *per_metre, *_MASKS, b"BGRs"))  # "sRGB", backwards
    for row in parcel.pixels[::-1]:
        file.write(as_rgb(row[None])[..., order].tobytes().ljust(stride, b"\0"))
    parcel.stamp.place(file)
