"""A shortcut for 8-bit pixels that need only curve, matrix and curve, which most of a photo's do.

What each input code adds to all three outputs is looked up as one 64-bit word of three fixed-point fields,
so two additions do the curve and the matrix. A pixel that is near clipping, or ends out of gamut, sets a
bit outside the fields, and is set aside for the full kernel.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as u64

from ... import Array
from ...colour.curves import Curve
from ..jit import inlined, kernel

_FRACTION, _FIELD, _INDEX = 17, 20, 16  # bits: of a value from 0 to 1; with its overflow; that are looked up
_CLIPPED = 2**61  # three of these still fit
_OUTSIDE = u64(2**64 - 1 - sum((2**_FRACTION - 1) << (_FIELD * field) for field in range(3)))
_RED, _GREEN, _BLUE = (u64(_FIELD * field + _FRACTION - _INDEX) for field in range(3))
_LOW_BITS, _ONE, _TWO = u64(2**_INDEX - 1), u64(1), u64(2)


class Shortcut(NamedTuple):
    terms: Array  # (3, 256) uint64, by input channel and code
    codes: Array  # the output code for each of 2¹⁶ even steps of linear light

    def __call__(self, source: Array, target: Array, in_full: Callable[[Array, Array], None]) -> None:
        """Convert (n, channels) pixels, with `in_full(source, target)` for those that are not ordinary."""
        places, rest = np.empty(len(source), np.uint32), np.empty((len(source), 3), np.uint8)
        if count := _convert_ordinary(source, target, self.terms, self.codes, places, rest.reshape(-1)):
            in_full(rest[:count], rest[:count])
            _put_back(rest.reshape(-1), places[:count], target.reshape(-1))


def shortcut_for(
    first: tuple[Curve, ...], matrix: Array, last: Curve, clipped_from: float
) -> Shortcut | None:
    """None where fixed point would not do: for a huge gain, or a curve as steep at black as a pure power."""
    sound = np.arange(256) / 255 <= clipped_from
    linear = np.array([curve.decode(np.arange(256) / 255) for curve in first]) * sound
    terms = matrix.T[:, None, :] * linear[..., None]  # by input channel, code and output channel
    steps = np.rint(last.decode((np.arange(255) + 0.5) / 255) * 2**_INDEX).astype(int)
    widths = np.diff(steps, prepend=0, append=2**_INDEX)
    if np.abs(terms).max(axis=1).sum(axis=0).max() >= 7 or widths[1:-1].min() < 3 or widths.min() < 1:
        return None
    fields = np.rint(terms * 2**_FRACTION).astype(np.int64) << _FIELD * np.arange(3)
    codes = np.repeat(np.arange(256, dtype=np.uint8), widths)
    return Shortcut((fields.sum(axis=2) + _CLIPPED * ~sound).view(np.uint64), codes)


@kernel
def _convert_ordinary(
    source: Array, target: Array, terms: Array, codes: Array, places: Array, rest: Array
) -> int:
    """Convert (n, channels) bytes, in place if wanted. Returns how many were copied to `rest` instead."""
    pixels, out = source.reshape(-1), target.reshape(-1)
    if source.shape[1] == 3:  # a stride that is known when compiling saves a quarter of the time
        count = _look_up(pixels, out, 3, terms, codes, places)
    else:
        count = _look_up(pixels, out, 4, terms, codes, places)
    for number in range(count):
        i, j = u64(places[number]), u64(3 * number)
        rest[j], rest[j + _ONE], rest[j + _TWO] = pixels[i], pixels[i + _ONE], pixels[i + _TWO]
    return count


@inlined
def _look_up(pixels: Array, out: Array, channels: int, terms: Array, codes: Array, places: Array) -> Any:
    red, green, blue, count = terms[0], terms[1], terms[2], u64(0)
    for pixel in range(len(pixels) // channels):
        i = u64(channels * pixel)
        total = red[pixels[i]] + green[pixels[i + _ONE]] + blue[pixels[i + _TWO]]
        if total & _OUTSIDE:
            places[count] = i
            count += _ONE
        else:
            r, g = codes[(total >> _RED) & _LOW_BITS], codes[(total >> _GREEN) & _LOW_BITS]
            out[i], out[i + _ONE], out[i + _TWO] = r, g, codes[total >> _BLUE]
    return np.int64(count)


@kernel
def _put_back(rest: Array, places: Array, target: Array) -> None:
    for number in range(len(places)):
        i, j = u64(places[number]), u64(3 * number)
        target[i], target[i + _ONE], target[i + _TWO] = rest[j], rest[j + _ONE], rest[j + _TWO]
