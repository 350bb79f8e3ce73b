"""Finding the best quality at which a lossy codec stays within a size."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

from ..floor import Array
from .job import Job

Encoded = TypeVar("Encoded")

_BEST = 99
_PATCH, _PATCHES = 128, 6  # the sample is so many patches across and down, on every codec's grid of blocks
_AIM, _ENOUGH = 0.95, 0.85  # of the budget: the sample can mislead, and another pass costs time


def within_budget(job: Job, encode: Callable[[Array, int | None], tuple[Encoded, int]]) -> Encoded:
    """`encode(pixels, quality)` gives the coded picture, and the bytes that its colours take in that.

    The quality is searched for on a sample, so that a large picture is seldom encoded more than once.
    """
    budget = job.output.budget
    if budget is None:
        return encode(job.pixels, job.output.quality)[0]
    sample = _sample(job.pixels)

    @cache
    def sample_size(quality: int) -> int:
        return max(encode(sample, quality)[1], 1)

    scale, aim = job.pixels.size / sample.size, budget * (1 if sample is job.pixels else _AIM)
    low, high, best = 1, _BEST, None
    while True:
        quality = _highest(lambda q, scale=scale: scale * sample_size(q) <= aim, low, high)  # type: ignore[misc]
        encoded, size = encode(job.pixels, quality)
        if size > budget and quality > low:
            high = quality - 1
        elif size > budget:
            return encoded if best is None else best
        elif size >= _ENOUGH * budget or quality == high or best is not None or sample is job.pixels:
            return encoded
        else:
            low, best = quality + 1, encoded
        scale = size / sample_size(quality)


def _highest(fits: Callable[[int], bool], low: int, high: int) -> int:
    """The highest quality that fits, or else the lowest."""
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low


def _sample(pixels: Array) -> Array:
    height, width = pixels.shape[:2]
    if min(height, width) < _PATCH or height * width <= 2 * (_PATCH * _PATCHES) ** 2:
        return pixels

    def spread(side: int) -> Array:
        count = min(_PATCHES, side // _PATCH)
        starts = (int((n + 0.5) / count * (side // _PATCH)) * _PATCH for n in range(count))
        return np.concatenate([np.arange(start, start + _PATCH) for start in starts])

    return pixels[np.ix_(spread(height), spread(width))]
