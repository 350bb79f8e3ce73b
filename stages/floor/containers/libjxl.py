"""The libjxl that imagecodecs ships, called directly: its own binding neither reads nor writes colour."""

import contextlib
import ctypes
from collections.abc import Iterator
from ctypes import c_float, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from .. import Array
from ..support.threads import threads
from .binary import FormatError

_SAMPLE_TYPES = {"float32": 0, "uint8": 2, "uint16": 3, "float16": 5}


class BasicInfo(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("have_container", "xsize", "ysize", "bits", "exponent_bits")),
        ("tone_mapping", c_float * 4),
        *((name, c_uint32) for name in ("uses_original_profile", "have_preview", "have_animation")),
        *((name, c_uint32) for name in ("orientation", "colour_channels", "extra_channels")),
        *((name, c_uint32) for name in ("alpha_bits", "alpha_exponent_bits", "alpha_premultiplied")),
        ("preview_animation_and_intrinsic_size", c_uint32 * 8),
        ("padding", c_uint32 * 25),
    )


class PixelFormat(ctypes.Structure):
    _fields_ = (("channels", c_uint32), ("type", c_uint32), ("endianness", c_uint32), ("align", c_size_t))


class CmsInterface(ctypes.Structure):
    _fields_ = (("functions", c_void_p * 8),)


@cache
def library() -> Any:
    from imagecodecs import _jpegxl

    # A module's handle also finds the symbols of the libraries that it links to.
    jxl = ctypes.CDLL(str(_jpegxl.__file__))
    if not hasattr(jxl, "JxlDecoderCreate"):
        raise FormatError("JPEG XL needs a build of imagecodecs that links to libjxl as a shared library")
    for name in (
        "DecoderCreate",
        "EncoderCreate",
        "EncoderFrameSettingsCreate",
        "ThreadParallelRunnerCreate",
    ):
        getattr(jxl, f"Jxl{name}").restype = c_void_p
    jxl.JxlGetDefaultCms.restype = ctypes.POINTER(CmsInterface)
    jxl.JxlEncoderDistanceFromQuality.restype = c_float
    return jxl


@contextlib.contextmanager
def coder(kind: str) -> Iterator[c_void_p]:
    """A "Decoder" or an "Encoder" with its threads."""
    jxl = library()
    handle = c_void_p(getattr(jxl, f"Jxl{kind}Create")(None))
    runner = c_void_p(jxl.JxlThreadParallelRunnerCreate(None, c_size_t(threads() if threads() > 1 else 0)))
    try:
        getattr(jxl, f"Jxl{kind}SetParallelRunner")(handle, jxl.JxlThreadParallelRunner, runner)
        yield handle
    finally:
        getattr(jxl, f"Jxl{kind}Destroy")(handle)
        jxl.JxlThreadParallelRunnerDestroy(runner)


def buffer(pixels: Array) -> tuple[Any, c_void_p, c_size_t]:
    """The format, address and size by which libjxl takes contiguous pixels."""
    layout = PixelFormat(pixels.shape[2], _SAMPLE_TYPES[pixels.dtype.name])
    return ctypes.byref(layout), c_void_p(pixels.ctypes.data), c_size_t(pixels.nbytes)
