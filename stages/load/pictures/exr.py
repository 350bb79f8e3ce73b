"""Reading OpenEXR: the first part's colours, as linear light with straight alpha."""

import contextlib
import io
import threading
from typing import Any, BinaryIO

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D65
from ...floor.colour.curves import LINEAR
from ...floor.colour.spaces import SPACES, Space
from ...floor.containers.binary import Data, FileBytes, FormatError, Span, unpack
from ...floor.containers.exr import SCALED_XYZ, XYZ_CHROMATICITIES
from ...floor.values.picture import Metadata, Picture, Storage
from ..c_stderr import c_stderr_silenced
from ..samples import Size, mapped, straighten_alpha
from .tags import described_space, further

_stdout_lock = threading.Lock()
_DEEP, _MULTIPART = 0x800, 0x1000
# Attributes that tell of the old pixels, or of how they were stored.
_STALE = {
    *("channels", "chromaticities", "adoptedNeutral", "colorInteropID", "oiio:ColorSpace", "preview"),
    *("acesImageContainerFlag", "compression", "chunkCount", "lineOrder", "tiles", "type", "multiView"),
}


def measure(data: Data) -> Size:
    """Of all parts together, since the library decodes them all."""
    sizes = []
    for attributes in _headers(data)[0]:
        left, top, right, bottom = unpack("<4i", attributes[b"dataWindow"].of(data))
        types = _channel_types(attributes[b"channels"].of(data))
        sizes.append(Size(right - left + 1, bottom - top + 1, len(types), 16 if set(types) == {1} else 32))
    largest = max(sizes, key=lambda size: size.width * size.height)
    return largest._replace(channels=sum(size.channels for size in sizes))


def read(data: FileBytes) -> Picture:
    import OpenEXR

    headers, table = _headers(data)
    (first_chunk,) = unpack("<Q", data, table)
    if unpack("<I", data, 4)[0] & _DEEP:
        raise FormatError("deep OpenEXR is not supported")
    if not table < first_chunk < len(data):
        raise FormatError("truncated: the file ends before the picture does")
    source = _with_utf8_text(data, headers)
    # The library reports a part that it cannot read by printing, and leaves it out.
    with _stdout_lock, c_stderr_silenced(), contextlib.redirect_stdout(io.StringIO()):
        file = OpenEXR.File(source, separate_channels=True)
    if len(file.parts) < len(headers):
        raise FormatError("truncated or damaged: some of its pixels cannot be read")
    header = file.header()
    planes = {name: channel.pixels for name, channel in file.channels().items()}
    space = _space(header.get("chromaticities"))
    pixels, used = _assemble(planes, space)
    bits = 8 * pixels.itemsize
    if pixels.shape[2] in (2, 4):
        straighten_alpha(pixels)
    if space is SCALED_XYZ and pixels.shape[2] > 2:
        pixels = mapped(pixels, np.float32, lambda xyz: xyz / [*D65, 1][: xyz.shape[2]])
    left_out = further(len(headers) - 1, "part") + further(len(planes) - used, "channel")
    native = tuple(
        (name, value) for name, value in header.items() if name not in _STALE and not _is_empty(value)
    )
    storage = Storage(bits=bits, compressed=True, left_out=left_out)
    return Picture(pixels, space, metadata=Metadata(native=native), storage=storage)


def _with_utf8_text(data: FileBytes, headers: list[dict[bytes, Span]]) -> BinaryIO:
    """The library refuses a file for one Latin-1 letter, so any such becomes a question mark."""
    texts = [
        (span, span.of(data)) for header in headers for span in header.values() if span.kind == b"string"
    ]
    foreign = [(span, text) for span, text in texts if text.decode(errors="ignore").encode() != text]
    file = io.BytesIO(data[:]) if foreign else data.file
    for span, text in foreign:
        file.seek(span.start)
        file.write(text.decode("latin-1").encode("ascii", "replace"))
    file.seek(0)
    return file


def _is_empty(value: object) -> bool:
    """The library cannot write a list without knowing what it is a list of."""
    return isinstance(value, list) and not value


def _headers(data: Data) -> tuple[list[dict[bytes, Span]], int]:
    """Each part's attributes, and where the table of chunks starts."""
    multipart = unpack("<I", data, 4)[0] & _MULTIPART
    headers: list[dict[bytes, Span]] = [{}]
    position = 8
    while True:
        name, kind, *_ = *data[position : position + 512].split(b"\0", 2), b""
        if name:
            position += len(name) + len(kind) + 6
            (size,) = unpack("<I", data, position - 4)
            headers[-1][name] = Span(kind, position, position + size)
            position += size
        elif not {b"dataWindow", b"channels"} <= headers[-1].keys():
            raise FormatError("truncated or damaged: its header is incomplete")
        elif multipart and data[position + 1 : position + 2] != b"\0":
            headers.append({})
            position += 1
        else:
            return headers, position + (2 if multipart else 1)


def _channel_types(content: bytes) -> list[int]:
    types = []
    position = 0
    while (end := content.find(b"\0", position)) > position:
        types.append(unpack("<I", content, end + 1)[0])
        position = end + 17
    return types


def _space(chromaticities: Any) -> Space:
    if chromaticities is None:
        return SPACES["linear-srgb"]
    if np.allclose(chromaticities, XYZ_CHROMATICITIES, atol=1e-3):
        return SCALED_XYZ
    *primaries, white = np.reshape(chromaticities, (4, 2))
    return described_space("EXR chromaticities", primaries, white, LINEAR)


def _assemble(planes: dict[str, Array], space: Space) -> tuple[Array, int]:
    """The colours and alpha of the first layer that has any, and how many channels those were."""
    layers = sorted(
        {name[: name.rfind(".") + 1] for name in planes}, key=lambda s: (bool(s), "Combined" not in s, s)
    )
    choices = [(layer, names) for layer in layers for names in (("R", "G", "B"), ("Y", "RY", "BY"), ("Y",))]
    layer, names = next(
        ((layer, names) for layer, names in choices if all(layer + name in planes for name in names)),
        ("", tuple(planes) if len(planes) == 1 else ()),
    )
    if not names:
        raise FormatError("it has neither R, G and B channels nor Y")
    chosen = [planes[layer + name] for name in dict.fromkeys((*names, "A")) if layer + name in planes]
    dtype = np.float16 if all(plane.dtype == np.float16 for plane in chosen) else np.float32
    if "RY" in names:
        chosen[:3] = _from_chroma(chosen[0], chosen[1], chosen[2], space.to_xyz[1])
    return np.stack(chosen, axis=-1, dtype=dtype, casting="unsafe"), len(chosen)


def _from_chroma(luminance: Array, red: Array, blue: Array, weights: Array) -> list[Array]:
    """The chroma channels hold R/Y - 1 and B/Y - 1, at a lower resolution."""
    import cv2

    luminance = luminance.astype(np.float32)
    red, blue = (
        (cv2.resize(c.astype(np.float32), luminance.shape[::-1]) + 1) * luminance for c in (red, blue)
    )
    return [red, (luminance - weights[0] * red - weights[2] * blue) / weights[1], blue]
