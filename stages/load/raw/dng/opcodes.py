"""Opcodes: the corrections that a DNG asks of its reader (chapter 7).

List 1 acts on the stored values, list 2 on the linear ones, and list 3 after demosaicing.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ....floor import Array
from ....floor.colour import spectra
from ....floor.containers import tiff
from ....floor.containers.binary import FormatError, take, unpack
from ....floor.containers.ifd import Directory
from ..crops import Box

WARP_RECTILINEAR, WARP_FISHEYE, VIGNETTE, BAD_CONSTANT, BAD_LIST, TRIM = range(1, 7)
TABLE, POLYNOMIAL, GAIN_MAP, ROW_DELTA, COLUMN_DELTA, ROW_SCALE, COLUMN_SCALE = range(7, 14)
_POINTWISE = {VIGNETTE, *range(TABLE, COLUMN_SCALE + 1)}
_KNOWN = {
    1: _POINTWISE | {TRIM, BAD_CONSTANT, BAD_LIST},
    2: _POINTWISE | {TRIM},
    3: _POINTWISE | {TRIM, WARP_RECTILINEAR, WARP_FISHEYE},
}
_OPTIONAL = 1  # a flag: a reader may leave the opcode out
_MOST = 256

Size = tuple[int, int]  # of the image that a list acts on: rows and columns


class Opcode(NamedTuple):
    code: int
    body: bytes


def read_opcodes(sensor: Directory, stage: int, notes: list[str]) -> list[Opcode]:
    """Those of one list that can be carried out. Any other gets a note, unless it is optional."""
    content, position, found = sensor.content(tiff.OPCODE_LISTS[stage - 1]), 4, []
    count = unpack(">I", content)[0] if len(content) >= 4 else 0
    for _ in range(count):
        stop = position + 16 + int.from_bytes(content[position + 12 : position + 16])
        if stop > len(content) or count > _MOST:
            notes.append(f"its OpcodeList{stage} is damaged, so some corrections were not made")
            break
        code, flags = unpack(">I4xI", content, position)
        if code in _KNOWN[stage]:
            found.append(Opcode(code, content[position + 16 : stop]))
        elif not flags & _OPTIONAL:
            notes.append(f"the correction that the DNG asks for with opcode {code} was not made")
        position = stop
    return found


def trimmed(frame: Box, opcodes: Iterable[Opcode]) -> Box:
    """What TrimBounds leaves of an image. As in Adobe's SDK, all that follows counts from its corner."""
    for top, left, bottom, right in (unpack(">4i", body) for code, body in opcodes if code == TRIM):
        frame = frame.narrowed(top, left, bottom - top, right - left)
    return frame


@dataclass(frozen=True)
class Pointwise:
    """An opcode under which each value stands alone, so that it can work on a strip."""

    function: Callable[[Array, Array, Array], Array]  # of values, their rows and their columns
    rows: range
    columns: range
    planes: slice
    full: float
    keeps_saturation: bool
    frame: Box  # that its rows and columns count from

    def apply(self, values: Array, rows: Array, columns: Array) -> None:
        """In place, on floats that lie at these places in the image."""
        rows, columns = rows - self.frame.top, columns - self.frame.left
        down, across = _among(rows, self.rows), _among(columns, self.columns)
        if (part := values[down, across, self.planes]).size:
            result = self.function(part, rows[down], columns[across]).clip(0, self.full)
            np.copyto(part, result, where=part < self.full if self.keeps_saturation else True)


def pointwise(opcodes: Iterable[Opcode], frame: Box, aspect: float, full: float = 1) -> Iterator[Pointwise]:
    """For values from 0 to `full`, in pixels that are `aspect` times as wide as high."""
    for code, body in opcodes:
        frame = trimmed(frame, [Opcode(code, body)])
        size = int(frame.height), int(frame.width)
        if code == VIGNETTE:
            shading = partial(_vignette, numbers(body, 0, 7), size, aspect)
            yield Pointwise(shading, range(size[0]), range(size[1]), slice(None), full, True, frame)
        elif code in _POINTWISE:
            top, left, bottom, right, plane, planes, down, across = unpack(">4i4I", body)
            if bottom <= top or right <= left:  # which stands for the whole image
                (top, left), (bottom, right) = (0, 0), size
            rows, columns = range(top, bottom, max(down, 1)), range(left, right, max(across, 1))
            function = _function(code, body[32:], rows, columns, size, full)
            is_gain = code in (GAIN_MAP, ROW_SCALE, COLUMN_SCALE)
            yield Pointwise(function, rows, columns, slice(plane, plane + planes), full, is_gain, frame)


def numbers(body: bytes, start: int, count: int, kind: str = ">f8") -> Array:
    values = np.frombuffer(take(body, start, count * np.dtype(kind).itemsize), kind)
    if not (count and (np.abs(values) < 1e6).all()):
        raise FormatError("a damaged opcode")
    return values.astype(np.float32)


def radial_units(centre: Array, size: Size, aspect: float) -> tuple[float, float]:
    """The distance to the farthest corner, in rows and in columns. `centre` is x and y, as shares."""
    reach = float(np.hypot(*(np.maximum(centre, 1 - centre) * (size[1] * aspect, size[0]))))
    return reach, reach / aspect


def _function(
    code: int, body: bytes, rows: range, columns: range, size: Size, full: float
) -> Callable[[Array, Array, Array], Array]:
    (count,) = unpack(">I", body)
    if code == GAIN_MAP:
        return _gain_map(body, size)
    if code == POLYNOMIAL:
        terms = numbers(body, 4, min(count, 8) + 1)[::-1]
        return lambda values, *_: np.polyval(terms, values)
    if code == TABLE:
        steps = 65535 if full == 1 else 1
        table = numbers(body, 4, count, ">u2") / steps
        return lambda values, *_: table.take(np.rint(values * steps).astype(int), mode="clip")
    each = numbers(body, 4, count, ">f4")
    adds = code in (ROW_DELTA, COLUMN_DELTA)
    if adds and full == 1 and np.abs(each).max() > 1:
        each /= 65535  # as Adobe's own reader counts them in a 16-bit image
    combine = np.add if adds else np.multiply
    if code in (ROW_DELTA, ROW_SCALE):
        return lambda values, y, _: combine(values, _entries(each, y, rows)[:, None, None])
    return lambda values, _, x: combine(values, _entries(each, x, columns)[:, None])


def _gain_map(body: bytes, size: Size) -> Callable[[Array, Array, Array], Array]:
    """Lens shading, which differs by colour and so shifts the white."""
    down, across, row_step, column_step, first_row, first_column, depth = unpack(">2I4dI", body)
    gains = numbers(body, 44, down * across * depth, ">f4").reshape(down, across, depth)
    steps = [step if count > 1 else 1 for step, count in ((row_step, down), (column_step, across))]
    within = all(0 < step < 1e3 for step in steps) and abs(first_row) + abs(first_column) < 1e3
    if not (within and ((gains > 0) & (gains < 100)).all()):
        raise FormatError("a damaged map of lens shading")
    row_places = (first_row + steps[0] * np.arange(down)) * size[0] - 0.5
    column_places = (first_column + steps[1] * np.arange(across)) * size[1] - 0.5
    widened: list[Array] = []  # every strip has the same columns

    def gained(values: Array, rows: Array, columns: Array) -> Array:
        if not widened:
            planes = gains[..., np.minimum(np.arange(values.shape[2]), depth - 1)]
            widened.append(spectra.interpolation(column_places, columns).astype(np.float32) @ planes)
        return values * np.tensordot(
            spectra.interpolation(row_places, rows).astype(np.float32), widened[0], 1
        )

    return gained


def _vignette(
    parameters: Array, size: Size, aspect: float, values: Array, rows: Array, columns: Array
) -> Array:
    terms, centre = parameters[:5], parameters[5:]
    reach = radial_units(centre, size, aspect)
    y, x = (rows + 0.5 - centre[1] * size[0]) / reach[0], (columns + 0.5 - centre[0] * size[1]) / reach[1]
    square = np.square(y, dtype=np.float32)[:, None] + np.square(x, dtype=np.float32)
    return values * (1 + square * np.polyval(terms[::-1], square))[..., None]


def _entries(table: Array, places: Array, area: range) -> Array:
    return table.take((places.astype(int) - area.start) // area.step, mode="clip")


def _among(places: Array, area: range) -> slice:
    """Those of the evenly spaced `places` that are in the `area`."""
    whole = places.astype(int)
    found = np.flatnonzero(
        (whole >= area.start) & (whole < area.stop) & ((whole - area.start) % area.step == 0)
    )
    if not found.size:
        return slice(0)
    return slice(found[0], found[-1] + 1, found[1] - found[0] if found.size > 1 else 1)
