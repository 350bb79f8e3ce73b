"""Writing JPEG XL in its container, which holds the metadata."""

from ctypes import addressof, byref, c_float, c_int64, c_size_t, c_void_p, create_string_buffer
from typing import BinaryIO

import numpy as np

from ...floor.containers import libjxl
from ...floor.containers.binary import box
from ..job import Job

_NEEDS_ROOM = 2
_EFFORT_SETTING, _EFFORT = 0, 3


def write(file: BinaryIO, job: Job) -> None:
    jxl, quality = libjxl.library(), job.output.quality
    pixels, profile = np.ascontiguousarray(job.pixels), job.profile
    info = libjxl.BasicInfo()
    jxl.JxlEncoderInitBasicInfo(byref(info))
    info.ysize, info.xsize = pixels.shape[:2]
    info.bits, info.exponent_bits = job.output.bits, 8 if pixels.dtype.kind == "f" else 0
    info.colour_channels, info.uses_original_profile = 1 if job.is_grey else 3, quality is None
    if job.has_alpha:
        info.extra_channels, info.alpha_bits, info.alpha_exponent_bits = 1, info.bits, info.exponent_bits

    with libjxl.coder("Encoder") as encoder:
        jxl.JxlEncoderUseContainer(encoder, True)
        jxl.JxlEncoderUseBoxes(encoder)
        _check(jxl.JxlEncoderSetBasicInfo(encoder, byref(info)))
        _check(jxl.JxlEncoderSetICCProfile(encoder, profile, c_size_t(len(profile))))
        for kind, content in (
            (b"Exif", job.exif and bytes(4) + job.exif.to_bytes()),
            (b"xml ", job.metadata.xmp),
        ):
            if content:
                _check(jxl.JxlEncoderAddBox(encoder, kind, content, c_size_t(len(content)), False))
        settings = c_void_p(jxl.JxlEncoderFrameSettingsCreate(encoder, None))
        jxl.JxlEncoderFrameSettingsSetOption(settings, _EFFORT_SETTING, c_int64(_EFFORT))
        if quality is None:
            jxl.JxlEncoderSetFrameLossless(settings, True)
        else:
            jxl.JxlEncoderSetFrameDistance(
                settings, c_float(jxl.JxlEncoderDistanceFromQuality(c_float(quality)))
            )
        _check(jxl.JxlEncoderAddImageFrame(settings, *libjxl.buffer(pixels)))
        jxl.JxlEncoderCloseInput(encoder)

        buffer, status = create_string_buffer(2**20), _NEEDS_ROOM
        while status == _NEEDS_ROOM:
            cursor, room = c_void_p(addressof(buffer)), c_size_t(len(buffer))
            status = jxl.JxlEncoderProcessOutput(encoder, byref(cursor), byref(room))
            file.write(memoryview(buffer)[: len(buffer) - room.value])
        _check(status)
    job.stamp.place(file, lambda record: box(b"free", record))


def _check(status: int) -> None:
    if status:
        raise RuntimeError("libjxl refuses the picture or its profile")
