"""The camera's own rendering, which it embeds in a RAW file as a preview."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.colour.spaces import SRGB
from ...floor.containers import tiff
from ...floor.containers.ifd import Directory
from ...floor.values.picture import Picture
from ...floor.values.preview import preview_pixels, without_bars

_PREVIEW = 1  # a type of subfile
_LONGEST = 512  # of a bitmap, which has to be encoded
# A camera lifts its highlights by a stop or two, and by two more in its modes for dynamic range.
_MOST_STOPS_DARKER, _MOST_STOPS_BRIGHTER = 3.5, 2.0
_MOST_STRETCH = 1.04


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
        one.data[(start := one.number(tiff.STRIP_OFFSETS, 0)) : start + one.number(tiff.STRIP_BYTE_COUNTS, 0)]
        for one in directories
        if (one.numbers(tiff.NEW_SUBFILE_TYPE), one.numbers(tiff.COMPRESSION)) == ([_PREVIEW], [tiff.JPEG])
        and one.numbers(tiff.PHOTOMETRIC) in ([tiff.RGB], [tiff.YCBCR])
        and len(one.numbers(tiff.STRIP_OFFSETS)) == 1
        and tiff.JPEG_TABLES not in one.entries
    ]
    return max((jpeg for jpeg in previews if jpeg.startswith(b"\xff\xd8")), key=len, default=None)


def unlike_its_preview(picture: Picture) -> Iterator[str]:
    """Warnings that the sensor data may have been misread, as a new camera's levels or crop can be."""
    if picture.preview is None or (framed := preview_pixels(picture.preview)) is None:
        return
    ours, theirs = (picture.halved or picture).pixels, without_bars(framed)
    stops = np.log2(SRGB.curves[0].decode(_highlights(theirs) / 255) / max(_highlights(ours) / 65535, 2**-16))
    # A tone curve may take shadows down to black, so a dark preview says nothing of a dark picture.
    if stops > _MOST_STOPS_DARKER or (stops < -_MOST_STOPS_BRIGHTER and _highlights(ours) > 65535 / 16):
        yield (
            f"its sensor data is {min(abs(stops), 16):.0f} stops {'darker' if stops > 0 else 'brighter'} "
            "than the camera's preview, so its levels may have been misread"
        )
    # Dark edges pass for bars, so the preview's shape is anywhere between those with and without them.
    shapes = [
        width / height
        for height in (len(framed), len(theirs))
        for width in (framed.shape[1], theirs.shape[1])
    ]
    shape = ours.shape[1] / len(ours)
    if not any(min(shapes) / _MOST_STRETCH < one < max(shapes) * _MOST_STRETCH for one in (shape, 1 / shape)):
        yield (
            f"its shape is {max(shape, 1 / shape):.2f}:1, but the camera's preview is "
            f"{max(shapes[-1], 1 / shapes[-1]):.2f}:1, so a crop may have been missed"
        )


def _highlights(pixels: Array) -> float:
    """The level of green, which no white balance changes."""
    step = 1 + max(pixels.shape) // 256
    return float(np.quantile(pixels[::step, ::step, pixels.shape[2] // 2], 0.98))
