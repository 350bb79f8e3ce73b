"""The container and the headers of a JPEG XL file (ISO/IEC 18181)."""

from itertools import islice
from typing import NamedTuple

from .binary import Data, FormatError, box, boxes

BARE = b"\xff\x0a"
CONTAINER = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl ", bytes(4), b"jxl ")
_LONGEST_HEADER = 2**14
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _SPOT, _FILTER_ARRAY = 0, 2, 5
_GREY, _XYB, _CUSTOM = 1, 2, 2
_WHITES = {1: (0.3127, 0.329), 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}
_PRIMARIES = {
    1: ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06)),
    9: ((0.708, 0.292), (0.17, 0.797), (0.131, 0.046)),
    11: ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06)),
}

Chromaticity = tuple[float, float]


class Colour(NamedTuple):
    white: Chromaticity = _WHITES[1]
    primaries: tuple[Chromaticity, ...] = _PRIMARIES[1]
    transfer: int = 13  # as in ITU-T H.273
    gamma: float | None = None  # in place of the transfer code


class Header(NamedTuple):
    width: int
    height: int
    orientation: int = 1
    animated: bool = False
    bits: int = 8
    floats: bool = False
    extras: int = 0  # channels, alpha among them
    alpha: int | None = None  # its place among those
    premultiplied: bool = False
    xyb: bool = True  # coded in JPEG XL's own lossy colour space
    grey: bool = False
    colour: Colour | None = Colour()  # None: a compressed ICC profile follows


class _Bits:
    def __init__(self, content: bytes) -> None:
        self.rest, self.left = int.from_bytes(content, "little"), 8 * len(content)

    def __call__(self, count: int = 1) -> int:
        if (left := self.left - count) < 0:
            raise FormatError("truncated: the file ends before the picture starts")
        value, self.rest, self.left = self.rest & (1 << count) - 1, self.rest >> count, left
        return value

    def u32(self, *choices: int | tuple[int, int]) -> int:
        """Two bits choose among four constants, or pairs of a count of bits and an offset."""
        choice = choices[self(2)]
        return choice if isinstance(choice, int) else self(choice[0]) + choice[1]

    def enum(self) -> int:
        return self.u32(0, 1, (4, 2), (6, 18))


def read_header(data: Data) -> Header:
    if data[:2] == BARE:
        bits = _Bits(data[2:_LONGEST_HEADER])
    else:
        parts = islice((span for span in boxes(data) if span.kind in (b"jxlc", b"jxlp")), 4)
        spans = ((span.start + 4 * (span.kind == b"jxlp"), span.stop) for span in parts)
        bits = _Bits(b"".join(data[start : min(stop, start + _LONGEST_HEADER)] for start, stop in spans)[2:])
    header = Header(*_size(bits))
    if bits():  # all else is the default
        return header
    if bits():
        header = _with_rare_fields(header, bits)
    depth, floats = _depth(bits)
    bits()
    extras = [_extra_channel(bits) for _ in range(bits.u32(0, 1, (4, 2), (12, 1)))]
    alpha = next((place for place, (kind, _) in enumerate(extras) if kind == _ALPHA), None)
    header = header._replace(bits=depth, floats=floats, extras=len(extras), alpha=alpha, xyb=bool(bits()))
    grey, colour = _colour(bits)
    return header._replace(premultiplied=alpha is not None and extras[alpha][1], grey=grey, colour=colour)


def _size(bits: _Bits) -> tuple[int, int]:
    def side() -> int:
        return 8 * (1 + bits(5)) if small else bits.u32((9, 1), (13, 1), (18, 1), (30, 1))

    small = bits()
    height, ratio = side(), bits(3)
    return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height


def _with_rare_fields(header: Header, bits: _Bits) -> Header:
    orientation = 1 + bits(3)
    if bits():  # the size to show it at
        _size(bits)
    if bits():  # a preview's size
        side = (16, 32, (5, 1), (9, 33)) if bits() else ((6, 1), (8, 65), (10, 321), (12, 1345))
        bits.u32(*side)
        if not bits(3):
            bits.u32(*side)
    if animated := bool(bits()):
        bits.u32(100, 1000, (10, 1), (30, 1))
        bits.u32(1, 1001, (8, 1), (10, 1))
        bits.u32(0, (3, 0), (16, 0), (32, 0))
        bits()
    return header._replace(orientation=orientation, animated=animated)


def _depth(bits: _Bits) -> tuple[int, bool]:
    if not bits():
        return bits.u32(8, 10, 12, (6, 1)), False
    depth = bits.u32(32, 16, 24, (6, 1))
    bits(4)
    return depth, True


def _extra_channel(bits: _Bits) -> tuple[int, bool]:
    """Its kind, and whether it is an alpha that the colours were multiplied by."""
    if bits():
        return _ALPHA, False
    kind = bits.enum()
    _depth(bits)
    bits.u32(0, 3, 4, (3, 1))
    bits(8 * bits.u32(0, (4, 0), (5, 16), (10, 48)))  # its name
    if kind == _SPOT:
        bits(64)
    elif kind == _FILTER_ARRAY:
        bits.u32(1, (2, 0), (4, 3), (8, 19))
    return kind, kind == _ALPHA and bool(bits())


def _colour(bits: _Bits) -> tuple[bool, Colour | None]:
    """Whether the picture is grey, and its space."""

    def coordinate() -> float:
        half, negative = divmod(bits.u32((19, 0), (19, 2**19), (20, 2**20), (21, 2**21)), 2)
        return (-half - 1 if negative else half) / 1e6

    if bits():
        return False, Colour()
    profiled, model = bits(), bits.enum()
    if profiled or model == _XYB:
        return model == _GREY, None
    code = bits.enum()
    white = (coordinate(), coordinate()) if code == _CUSTOM else _WHITES.get(code)
    code = 1 if model == _GREY else bits.enum()
    corners = (
        tuple((coordinate(), coordinate()) for _ in range(3)) if code == _CUSTOM else _PRIMARIES.get(code)
    )
    if white is None or corners is None:
        raise FormatError("damaged: its colour space is none that JPEG XL has")
    if bits():
        return model == _GREY, Colour(white, corners, gamma=1e7 / max(bits(24), 1))
    return model == _GREY, Colour(white, corners, bits.enum())
