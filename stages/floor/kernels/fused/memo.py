"""Converting each 8-bit colour once. A photo has millions of pixels, but only some 100,000 colours.

A pixel is read as one little-endian word: red, green, blue, and a fourth byte that is left as it is.
Its colour picks a slot of the memo, which holds the bits to flip, above the red that they belong to.
Only one colour of each red can pick a slot, so the red says whether the slot holds this colour.
"""

from collections.abc import Callable

import numpy as np
from numpy import uint8 as u8
from numpy import uint32 as u32
from numpy import uint64 as u64

from ... import Array
from ..jit import inlined, kernel

FEWEST_PIXELS = 2**20  # a smaller picture has too few of each colour
_SLOT_BITS = 18  # a megabyte, most of which stays in the second-level cache
# Times -255, a colour becomes red and two differences. Noise in a photo is mostly in brightness, so with a
# small factor on top, neighbouring pixels share cache lines. The shift drops the fourth byte.
_SCATTER, _TO_SLOT = u32((-255 * 65 << 8) % 2**32), u32(32 - _SLOT_BITS)
_BYTE, _COLOUR = u32(8), u32(0xFFFFFF)
_BATCH = 2048  # unknown pixels that are converted at a time
_FREE_MISSES, _WORST_MISS_RATE = 2**15, 0.2  # past these, converting every pixel is quicker


class Memo:
    """Stands in for `convert(source, target)` on (n, 3 or 4) bytes. Threads may share it."""

    def __init__(self, convert: Callable[[Array, Array], None]) -> None:
        self._convert = convert
        self._slots = np.zeros(2**_SLOT_BITS, u32)
        # An empty slot must name a red that cannot pick it. A red of 0 picks only these, and of 1 none of them.
        self._slots[:: 2 ** (_SLOT_BITS - 16)] = 1

    def __call__(self, source: Array, target: Array) -> None:
        pixels, out = _words(source), _words(target)
        places, unknown, converted = np.empty((3, _BATCH), u32)
        done = misses = 0
        while done < len(pixels) - 1 and misses < _FREE_MISSES + _WORST_MISS_RATE * done:
            done, count = _recall(pixels, out, self._slots, done, places, unknown)
            self._convert(*(words[:count].view(u8).reshape(-1, 4) for words in (unknown, converted)))
            _learn(out, self._slots, places[:count], unknown, converted)
            misses += count
        self._convert(source[done:], target[done:])


def _words(pixels: Array) -> Array:
    """The word at each pixel but the last, whose fourth byte may lie past the end."""
    return np.ndarray((len(pixels) - 1,), u32, pixels, strides=pixels.strides[:1])


@inlined
def _slot(word: u32) -> u64:
    return u64(u32(word * _SCATTER) >> _TO_SLOT)


@kernel
def _recall(
    pixels: Array, out: Array, slots: Array, start: int, places: Array, unknown: Array
) -> tuple[int, int]:
    """Go on until `unknown` is full. Returns the next pixel to do, and how many were unknown."""
    count, following = 0, pixels[start]
    for i in range(start, len(pixels) - 1):
        # Words overlap, and in place, reading one just after writing its neighbour would stall.
        word, following = following, pixels[u64(i + 1)]
        known = slots[_slot(word)]
        out[u64(i)] = word ^ (known >> _BYTE)
        if u8(known) != u8(word):
            places[count], unknown[count] = i, word
            count += 1
            if count == len(unknown):
                return i + 1, count
    return len(pixels) - 1, count


@kernel
def _learn(out: Array, slots: Array, places: Array, unknown: Array, converted: Array) -> None:
    for number in range(len(places)):
        word, colour, place = unknown[number], converted[number] & _COLOUR, places[number]
        slots[_slot(word)] = (word ^ colour) << _BYTE | u8(word)
        out[place] = out[place] & ~_COLOUR | colour
