"""Writing JPEG XL in its container, which holds the metadata."""

from ctypes import byref, c_float, c_int64, c_size_t, c_void_p
from typing import BinaryIO

import numpy as np

from ...floor import Array
from ...floor.containers import libjxl
from ...floor.containers.binary import box, boxes
from ...floor.containers.jxl import BARE, CONTAINER
from ...floor.support.threads import threads
from ..budget import within_budget
from ..parcel import Parcel, contiguous

_EFFORT_SETTING, _EFFORT = 0, 3


def write(file: BinaryIO, parcel: Parcel) -> None:
    def encode(pixels: Array, quality: int | None) -> tuple[bytes, int]:
        coded = (_encode if libjxl.library() else _encode_plainly)(parcel, pixels, quality)
        return coded, len(coded)

    encoded = within_budget(parcel, encode)
    if encoded[:2] == BARE:
        head, start = CONTAINER, 0
    else:  # libjxl wraps what needs a box for its level
        start = max(span.stop for span in boxes(encoded) if span.kind in (b"ftyp", b"jxll"))
        head = encoded[:start]
    file.write(head)
    if parcel.exif:
        file.write(box(b"Exif", bytes(4), parcel.exif.to_bytes()))
    if parcel.metadata.xmp:
        file.write(box(b"xml ", parcel.metadata.xmp))
    if not start:
        file.write((8 + len(encoded)).to_bytes(4) + b"jxlc")
    file.write(memoryview(encoded)[start:])
    if parcel.output.appendix:
        file.write(parcel.output.appendix.content)
    parcel.stamp.place(file, lambda record: box(b"free", record))


def _encode(parcel: Parcel, pixels: Array, quality: int | None) -> bytes:
    jxl, profile = libjxl.library(), parcel.profile
    info = libjxl.BasicInfo()
    jxl.JxlEncoderInitBasicInfo(byref(info))
    info.ysize, info.xsize = pixels.shape[:2]
    info.bits, info.exponent_bits = parcel.output.bits, 8 if pixels.dtype.kind == "f" else 0
    info.colour_channels, info.uses_original_profile = 1 if parcel.is_grey else 3, quality is None
    if parcel.has_alpha:
        info.extra_channels, info.alpha_bits, info.alpha_exponent_bits = 1, info.bits, info.exponent_bits

    with libjxl.coder("Encoder") as encoder:
        libjxl.check(jxl.JxlEncoderSetBasicInfo(encoder, byref(info)))
        libjxl.check(jxl.JxlEncoderSetICCProfile(encoder, profile, c_size_t(len(profile))))
        settings = c_void_p(jxl.JxlEncoderFrameSettingsCreate(encoder, None))
        jxl.JxlEncoderFrameSettingsSetOption(settings, _EFFORT_SETTING, c_int64(_EFFORT))
        if quality is None:
            jxl.JxlEncoderSetFrameLossless(settings, True)
        else:
            distance = jxl.JxlEncoderDistanceFromQuality(c_float(quality))
            jxl.JxlEncoderSetFrameDistance(settings, c_float(distance))
        return libjxl.streamed(encoder, settings, np.ascontiguousarray(pixels))


def _encode_plainly(parcel: Parcel, pixels: Array, quality: int | None) -> bytes:
    """By imagecodecs' own function. The output's space was chosen among the few that it can name."""
    import imagecodecs

    return bytes(
        imagecodecs.jpegxl_encode(
            contiguous(pixels),
            quality,
            lossless=quality is None,
            effort=_EFFORT,
            photometric="gray" if parcel.is_grey else "rgb",
            planar=False,
            numthreads=threads(),
            **libjxl.plain_codes(parcel.output.space) or {},
        )
    )
