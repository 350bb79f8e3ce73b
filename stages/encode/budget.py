"""Finding the best quality at which a lossy codec stays within a size."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..floor import Array
from .parcel import Encoded, Parcel

_BEST, _FIRST_GUESS = 99, 60
_USUAL_SLOPE, _CLOSE = 0.04, 0.02  # in the logarithm of the size, and for the slope per step of quality
_PATCH, _PATCHES = 64, 12  # the sample is so many patches across and down, on every codec's grid of blocks
_GOLDEN = 0.618034
_SEAMS = 1.1  # the sample takes so much more room for its pixels, by the edges between its patches
_AIM, _ENOUGH = 0.95, 0.85  # of the budget: the sample can mislead, and another pass costs time


def within_budget(parcel: Parcel, encode: Callable[[Array, int | None], tuple[Encoded, int]]) -> Encoded:
    """`encode(pixels, quality)` gives the coded picture, and the bytes that its colours take in that.

    The quality is searched for on a sample, so that a large picture is seldom encoded more than once.
    """
    budget = parcel.output.budget
    if budget is None:
        return encode(parcel.pixels, parcel.output.quality)[0]
    sample = _sample(parcel.pixels)

    @cache
    def sample_size(quality: int) -> int:
        return max(encode(sample, quality)[1], 1)

    whole = sample is parcel.pixels
    scale, aim = (1.0, budget) if whole else (parcel.pixels.size / sample.size / _SEAMS, budget * _AIM)
    low, high, best = 1, _BEST, None
    while True:
        quality = _best_within(aim / scale, sample_size, low, high)
        encoded, size = encode(parcel.pixels, quality)
        if size > budget and quality > low:
            high = quality - 1
        elif size > budget:
            return encoded if best is None else best
        elif size >= _ENOUGH * budget or quality == high or whole:
            return encoded
        else:
            low, best = quality + 1, encoded
        scale = size / sample_size(quality)


def _best_within(limit: float, size_at: Callable[[int], int], low: int, high: int) -> int:
    """About the highest quality that fits, or else the lowest. Sizes grow roughly exponentially with it."""
    quality, slope, last = min(max(_FIRST_GUESS, low), high), _USUAL_SLOPE, None
    while low < high:
        room = math.log(limit / size_at(quality))
        if 0 <= room < _CLOSE:
            return quality
        low, high = (quality, high) if room >= 0 else (low, max(quality - 1, low))
        if last is not None and last[0] != quality:
            slope = max((last[1] - room) / (quality - last[0]), _USUAL_SLOPE / 8)
        last = quality, room
        quality = min(max(quality + math.floor(room / slope), low + 1), high)
    return low


def _sample(pixels: Array) -> Array:
    height, width = pixels.shape[:2]
    if min(height, width) < _PATCH or height * width <= 2 * (_PATCH * _PATCHES) ** 2:
        return pixels
    # Scattered evenly but on no grid, which could fall in step with what is in the picture.
    places = (0.5 + np.arange(_PATCHES**2)[:, None] * [1 / _PATCHES**2, _GOLDEN]) % 1
    corners = (places * [height // _PATCH, width // _PATCH]).astype(int) * _PATCH
    patches = [pixels[top : top + _PATCH, left : left + _PATCH] for top, left in corners]
    return np.vstack(
        [np.hstack(patches[start : start + _PATCHES]) for start in range(0, len(patches), _PATCHES)]
    )
