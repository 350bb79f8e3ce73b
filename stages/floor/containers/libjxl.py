"""The libjxl that imagecodecs ships, called directly: its own binding neither reads nor writes colour."""

import contextlib
import ctypes
import io
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from ctypes import CFUNCTYPE, POINTER, c_float, c_size_t, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any

from .. import Array
from ..colour import cicp
from ..colour.spaces import Space
from ..support.threads import threads

_PRIMARIES, _TRANSFERS = {1: 1, 9: 9, 12: 11}, (1, 8, 13, 16, 18)  # H.273's, and JPEG XL's for those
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


class _Output(ctypes.Structure):
    """JxlEncoderOutputProcessor."""

    _fields_ = (
        ("opaque", c_void_p),
        ("get_buffer", CFUNCTYPE(c_void_p, c_void_p, POINTER(c_size_t))),
        ("release_buffer", CFUNCTYPE(None, c_void_p, c_size_t)),
        ("seek", CFUNCTYPE(None, c_void_p, c_uint64)),
        ("set_finalized_position", CFUNCTYPE(None, c_void_p, c_uint64)),
    )


class _Input(ctypes.Structure):
    """JxlChunkedFrameInputSource."""

    _fields_ = (
        ("opaque", c_void_p),
        ("colour_format", CFUNCTYPE(None, c_void_p, POINTER(PixelFormat))),
        ("colours_at", CFUNCTYPE(c_void_p, c_void_p, *[c_size_t] * 4, POINTER(c_size_t))),
        ("extra_format", CFUNCTYPE(None, c_void_p, c_size_t, POINTER(PixelFormat))),
        ("extra_at", CFUNCTYPE(c_void_p, c_void_p, *[c_size_t] * 5, POINTER(c_size_t))),
        ("release_buffer", CFUNCTYPE(None, c_void_p, c_void_p)),
    )


@cache
def library() -> Any:
    """None where imagecodecs has libjxl built in and hidden, as on Windows."""
    try:
        from imagecodecs import _jpegxl

        # A module's handle also finds the symbols of the libraries that it links to.
        jxl = ctypes.CDLL(str(_jpegxl.__file__))
        for name in (
            "DecoderCreate",
            "EncoderCreate",
            "EncoderFrameSettingsCreate",
            "ThreadParallelRunnerCreate",
        ):
            getattr(jxl, f"Jxl{name}").restype = c_void_p
        jxl.JxlEncoderDistanceFromQuality.restype = c_float
        jxl.JxlEncoderAddChunkedFrame.argtypes = (c_void_p, ctypes.c_int, _Input)
    except (ImportError, OSError, AttributeError):
        return None
    return jxl


def takes_codes() -> bool:
    """Whether imagecodecs is new enough for its own functions to be told a colour space."""
    import imagecodecs

    return hasattr(imagecodecs.JPEGXL, "WHITE_POINT")


def plain_codes(space: Space) -> dict[str, Any] | None:
    """The keywords by which imagecodecs' own encoder tags `space`, if there are any."""
    primaries, transfer = cicp.codes_of(space) or (0, 0)
    if primaries in _PRIMARIES and transfer in _TRANSFERS and takes_codes():
        return {"primaries": _PRIMARIES[primaries], "transfer": transfer}
    return None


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


def streamed(encoder: c_void_p, settings: c_void_p, pixels: Array) -> bytes:
    """Encode contiguous pixels where they lie. Given them all at once, libjxl would copy them first."""
    jxl, sink, room = library(), io.BytesIO(), ctypes.create_string_buffer(2**20)
    alpha = pixels[..., -1].copy() if pixels.shape[2] in (2, 4) else pixels

    def describe(layout: Any, channels: int) -> None:
        layout[0] = PixelFormat(channels, _SAMPLE_TYPES[pixels.dtype.name])

    def address(plane: Array, x: int, y: int, stride: Any) -> int:
        stride[0] = plane[0].nbytes
        return int(plane[y:, x:].ctypes.data)

    def get_buffer(_: int, size: Any) -> int:
        size[0] = len(room)
        return ctypes.addressof(room)

    source = _with_callbacks(
        _Input,
        lambda _, layout: describe(layout, pixels.shape[2]),
        lambda _, x, y, width, height, stride: address(pixels, x, y, stride),
        lambda _, index, layout: describe(layout, 1),
        lambda _, index, x, y, width, height, stride: address(alpha, x, y, stride),
        lambda *_: None,
    )
    output = _with_callbacks(
        _Output,
        get_buffer,
        lambda _, size: sink.write(memoryview(room)[:size]),
        lambda _, position: sink.seek(position),
        lambda *_: None,
    )
    check(jxl.JxlEncoderSetOutputProcessor(encoder, output))
    # Ctrl-C is raised in the main thread, where ctypes would swallow it inside a callback.
    with ThreadPoolExecutor(1) as pool:
        check(pool.submit(jxl.JxlEncoderAddChunkedFrame, settings, True, source).result())
    return sink.getvalue()


def _with_callbacks(kind: Any, *functions: Callable[..., object]) -> Any:
    return kind(None, *(wrap(f) for (_, wrap), f in zip(kind._fields_[1:], functions, strict=True)))


def check(status: int) -> None:
    if status:
        raise RuntimeError("libjxl refuses the picture or its profile")
