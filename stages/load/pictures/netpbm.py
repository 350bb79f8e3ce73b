"""Reading PBM, PGM, PPM, PAM and PFM at their full depth, which Pillow would cut to 8 bits."""

import re

import numpy as np

from ...floor.colour.spaces import SPACES
from ...floor.containers.binary import Data, FormatError, take
from ...floor.values.picture import Picture, Storage
from ..samples import Size, spanning
from .signatures import HEAD_BYTES

_FIELD = rb"(?:\s|#[^\n]*\n)++([-+.\deE]{1,20})"
_LONGEST_HEADER = 8 * HEAD_BYTES


def measure(data: Data) -> Size:
    return _header(data)[0]


def read(data: Data) -> Picture:
    size, highest, start = _header(data)
    kind, shape = data[1:2], (size.height, size.width, size.channels)
    if kind in b"Ff":  # linear, bottom row first, and the sign of the scale gives the byte order
        floats = np.frombuffer(take(data, start, size.bytes), "<f4" if highest < 0 else ">f4")
        return Picture(floats.reshape(shape)[::-1], SPACES["linear-srgb"])
    if kind == b"4":
        rows = np.frombuffer(take(data, start, size.height * -(-size.width // 8)), np.uint8)
        codes = np.unpackbits(rows.reshape(size.height, -1), axis=1, count=size.width)
    elif kind in b"123":
        text = re.sub(rb"#[^\n]*", b"", data[start:])
        codes = np.fromstring(re.sub(rb"\d", rb"\g<0> ", text) if kind == b"1" else text, np.uint16, sep=" ")
        if codes.size < np.prod(shape):
            raise FormatError("truncated: the file ends before the picture does")
        codes = codes[: np.prod(shape)]
    else:
        codes = np.frombuffer(take(data, start, size.bytes), ">u2" if size.bits > 8 else np.uint8)
    codes = codes.reshape(shape)
    more = kind in b"4567" and re.match(rb"\s*P[1-7]\s", data[start + size.bytes : start + size.bytes + 8])
    storage = Storage(left_out=("the further frames",) if more else (), converted=kind in b"147")
    return Picture(spanning(1 - codes if kind in b"14" else codes, int(highest)), storage=storage)


def _header(data: Data) -> tuple[Size, float, int]:
    """The size, the highest code (or PFM's scale), and where the samples start."""
    head = data[:_LONGEST_HEADER]
    kind = head[1:2]
    if kind == b"7":
        text, found, _ = head.partition(b"ENDHDR\n")
        fields = dict(re.findall(rb"^([A-Z]+)[ \t]+(\w+)", text, re.MULTILINE))
        numbers = [fields.get(name, b"") for name in (b"WIDTH", b"HEIGHT", b"MAXVAL", b"DEPTH")]
        start = len(text + found) if found and not fields.get(b"TUPLTYPE", b"").startswith(b"CMYK") else 0
    else:
        match = re.match(b"P." + _FIELD * (2 if kind in b"14" else 3) + rb"\s", head)
        numbers = [*(match.groups() if match else [b""] * 3), b"1"][:3]
        numbers.append(b"3" if kind in b"36F" else b"1")
        start = match.end() if match else 0
    try:
        width, height, highest, channels = (
            int(numbers[0]),
            int(numbers[1]),
            float(numbers[2]),
            int(numbers[3]),
        )
    except ValueError:
        raise FormatError("truncated or damaged: its header is incomplete") from None
    if not start or not 1 <= channels <= 4 or not (kind in b"Ff" or 1 <= highest <= 65535):
        raise FormatError("its header describes neither a grey nor an RGB picture")
    return Size(width, height, channels, 32 if kind in b"Ff" else 16 if highest > 255 else 8), highest, start
