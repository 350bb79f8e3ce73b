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
from numpy.lib.stride_tricks import as_strided

from ... import Array
from ..jit import inlined, kernel

_SLOT_BITS = 20
# Times -255, a colour becomes red and two differences. Noise in a photo is mostly in brightness, so with a
# small factor on top, neighbouring pixels share cache lines. The shift drops the fourth byte.
_SCATTER, _TO_SLOT = u32((-255 * 19 << 8) % 2**32), u32(32 - _SLOT_BITS)
_ONE, _BYTE, _COLOUR = u64(1), u32(8), u32(0xFFFFFF)
_RUN = u64(4)  # pixels in one turn of the loop, which the compiler unrolls
_BATCH = 4096  # unknown pixels that are converted at a time


class Memo:
    """Stands in for `convert(source, target)` on (n, 3 or 4) bytes. Threads may share it.

    Where more than `worst_miss_rate` of the pixels are unknown, converting them all is quicker.
    """

    def __init__(self, convert: Callable[[Array, Array], None], pixels: int, worst_miss_rate: float) -> None:
        self._convert, self._worst_miss_rate = convert, worst_miss_rate
        self._spare_misses = pixels * worst_miss_rate / 8  # at first, every colour is new
        self._slots = np.zeros(2**_SLOT_BITS, u32)
        # An empty slot must name a red that cannot pick it. Red 0 picks only these, and red 1 none of them.
        self._slots[:: 2 ** (_SLOT_BITS - 16)] = 1

    def __call__(self, source: Array, target: Array) -> None:
        pixels, out = _words(source), _words(target)
        places, unknown, converted = np.empty((3, _BATCH), u32)
        done = 0
        while done + _RUN < len(pixels) and self._spare_misses > 0:
            start = done
            done, count = _recall(pixels, out, self._slots, start, places, unknown)
            self._convert(*(words[:count].view(u8).reshape(-1, 4) for words in (unknown, converted)))
            _learn(out, self._slots, places[:count], unknown, converted)
            self._spare_misses += (done - start) * self._worst_miss_rate - count
        self._convert(source[done:], target[done:])
        self._spare_misses += (len(source) - done) * self._worst_miss_rate / 8  # to try again further on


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
    """Go on until `unknown` is nearly full. Returns the next pixel to do, and how many were unknown."""
    if pixels.strides[0] == 3:  # a stride that is known when compiling saves a fifth of the time
        rgb, rgb_out = as_strided(pixels, pixels.shape, (3,)), as_strided(out, out.shape, (3,))
        return _look_up(rgb, rgb_out, slots, start, places, unknown)
    return _look_up(pixels, out, slots, start, places, unknown)


@inlined
def _look_up(
    pixels: Array, out: Array, slots: Array, start: int, places: Array, unknown: Array
) -> tuple[int, int]:
    done, count, following = u64(start), u64(0), pixels[start]
    while done + _RUN < len(pixels) and count + _RUN <= len(unknown):
        for step in range(_RUN):
            i = done + u64(step)
            # Words overlap, and in place, reading one just after writing its neighbour would stall.
            word, following = following, pixels[i + _ONE]
            known = slots[_slot(word)]
            out[i] = word ^ (known >> _BYTE)
            if u8(known) != u8(word):
                places[count], unknown[count] = i, word
                count += _ONE
        done += _RUN
    return int(done), int(count)


@kernel
def _learn(out: Array, slots: Array, places: Array, unknown: Array, converted: Array) -> None:
    for number in range(len(places)):
        word, colour, place = unknown[number], converted[number] & _COLOUR, places[number]
        slots[_slot(word)] = (word ^ colour) << _BYTE | u8(word)
        out[place] = out[place] & ~_COLOUR | colour
