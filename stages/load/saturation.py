"""Where a sensor really clips. Many do so below their nominal white level, which turns highlights magenta."""

import numpy as np

from ..floor import Array

_BINS = 256
_LOWEST = 0.6  # no sensor clips further below its white level than this


def clipping_level(sample: Array, stated: float = 1.0) -> float:
    """The share of the white level at which `sample`, (pixels, 3) in 0–1, saturates.

    Clipped pixels pile up at the top of a histogram. So does a flat bright patch, but that neither
    rises out of a slope of darker values nor ends at the same level in two colours.
    `stated` is the level that the maker gives, which holds where too few pixels clip to show it.
    """
    piles = [pile for channel in sample.T if (pile := _pile(channel))]
    tops = [top for top, _ in piles]
    sure = [top for top, sloped in piles if sloped or sum(abs(top - other) <= 1 for other in tops) > 1]
    if not sure:
        return stated if _LOWEST < stated < 1 and sample.max(initial=0) < 1.03 * stated else 1.0
    floor = min(sure) / _BINS
    return min(float(np.median(sample[(sample >= floor) & (sample < floor + 1 / _BINS)])), 1.0)


def _pile(values: Array) -> tuple[int, bool] | None:
    """The bin in which the brightest values pile up, and whether a slope leads up to it."""
    counts = np.bincount((values * _BINS).astype(int).clip(0, _BINS - 1), minlength=_BINS)
    filled = np.flatnonzero(counts >= max(8, 3e-5 * len(values)))  # hot pixels lie above
    if not len(filled) or filled[-1] < _LOWEST * _BINS:
        return None
    top = filled[-1] - int(np.argmax(counts[filled[-1] : filled[-1] - 5 : -1]))
    if (
        counts[top] < 5 * max(counts[top - 12 : top - 3].max(), 2)
        or (values > (top + 16) / _BINS).mean() > 1e-3
    ):
        return None
    return int(top), bool(counts[top - 40 : top].reshape(8, 5).sum(axis=1).all())
