"""Where a sensor really clips. Many do so below their nominal white level, which turns highlights magenta."""

from typing import NamedTuple

import numpy as np

from ...floor import Array

_BINS = 256
_LOWEST = 0.6  # no sensor clips further below its white level than this


class _Pile(NamedTuple):
    level: float
    cut_off: bool  # a slope of darker values leads up to it, and the other channels go on varying


def saturating(pixels: Array, gains: Array, stated: float = 1.0, *, is_grey: bool = False) -> Array:
    """16-bit pixels times `gains`, scaled so that they clip at 65535. In place where the layout allows.

    Where white `is_grey`, with equal channels, a white patch looks like clipping, and clipping does not tint.
    """
    step = max(1, round((pixels.size / 3e6) ** 0.5))
    sample = pixels[::step, ::step].reshape(-1, 3) * (gains / 65535).astype(np.float32)
    gains = gains / (1 if is_grey else clipping_level(sample, stated))
    if (gains == 1).all():
        return pixels
    pixels = np.ascontiguousarray(pixels)
    rows = pixels.reshape(len(pixels), -1)
    row_gains = np.tile(gains, pixels.shape[1]).astype(np.float32)
    for start in range(0, len(rows), 8):
        strip = rows[start : start + 8] * row_gains
        # LibRaw rounds down twice, which would leave saturation a few codes short.
        strip += row_gains / 2 + 0.5
        strip[strip > 65500] = 65535
        rows[start : start + 8] = strip
    return pixels


def clipping_level(sample: Array, stated: float = 1.0) -> float:
    """The share of the white level at which `sample`, (pixels, 3) in 0–1, saturates.

    Clipped pixels pile up at the top of a histogram. So does a flat bright patch, but that is not
    cut off, and its channels end at different levels. `stated` is the level that the maker gives,
    which holds where too few pixels clip to show it.
    """
    piles = [pile for channel in range(3) if (pile := _pile(sample, channel))]
    levels = np.array([pile.level for pile in piles])
    sure = [
        level
        for level, cut_off in piles
        if cut_off or (abs(levels - level) < 5e-4).sum() > 1 or (abs(levels - level) < 0.01).sum() > 2
    ]
    if sure:
        return min(*sure, 1.0)
    return stated if _LOWEST < stated < 1 and sample.max(initial=0) < 1.03 * stated else 1.0


def _pile(sample: Array, channel: int) -> _Pile | None:
    bins = (sample[:, channel] * _BINS).astype(int).clip(0, _BINS - 1)
    counts = np.bincount(bins, minlength=_BINS)
    filled = np.flatnonzero(counts >= max(8, 3e-5 * len(sample)))  # hot pixels lie above
    if not len(filled) or filled[-1] < _LOWEST * _BINS:
        return None
    top = filled[-1] - int(np.argmax(counts[filled[-1] : filled[-1] - 5 : -1]))
    if counts[top] < 5 * max(counts[top - 12 : top - 3].max(), 2):
        return None
    low, middle, high = np.quantile(sample[bins == top], (0.2, 0.5, 0.8), axis=0)
    sloped = counts[top - 40 : top].reshape(8, 5).sum(axis=1).all()
    return _Pile(float(middle[channel]), bool(sloped and (high - low).max() > 0.02))
