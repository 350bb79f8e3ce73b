"""The camera's own rendering, which it embeds in a RAW file as a preview."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...floor.containers.ifd import Directory

_PREVIEW, _JPEG, _RGB, _YCBCR, _JPEG_TABLES = 1, 7, 2, 6, 347
_LONGEST = 512  # of a bitmap, which has to be encoded


def libraw_preview(raw: Any) -> bytes | None:
    """As a JPEG. A photo is no worse for a missing or damaged one."""
    import rawpy

    try:
        thumbnail = raw.extract_thumb()
    except (rawpy.LibRawError, NotImplementedError):
        return None
    if thumbnail.format == rawpy.ThumbFormat.JPEG:
        return thumbnail.data
    if thumbnail.data.shape[2:] != (3,) or not thumbnail.data.size:
        return None
    import simplejpeg

    step = -(-max(thumbnail.data.shape) // _LONGEST)
    return simplejpeg.encode_jpeg(np.ascontiguousarray(thumbnail.data[::step, ::step]), 95)


def dng_preview(directories: Iterable[Directory]) -> bytes | None:
    """The largest one that is a whole JPEG."""
    previews = [
        one.data[(start := one.number(273, 0)) : start + one.number(279, 0)]
        for one in directories
        if (one.numbers(254), one.numbers(259)) == ([_PREVIEW], [_JPEG])
        and one.numbers(262) in ([_RGB], [_YCBCR])
        and len(one.numbers(273)) == 1
        and _JPEG_TABLES not in one.entries
    ]
    return max((jpeg for jpeg in previews if jpeg.startswith(b"\xff\xd8")), key=len, default=None)
