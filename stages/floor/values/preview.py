"""The JPEG that a camera embedded in its RAW, as pixels."""

import io

import numpy as np

from .. import Array

_SIDE = 384  # it is decoded at the smallest scale that leaves this many pixels


def preview_pixels(preview: bytes | None) -> Array | None:
    """8-bit RGB. None for one that is missing, damaged, tiny or blank."""
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(preview or b""), formats=["JPEG"])
        image.draft("RGB", (_SIDE, _SIDE))
        codes = np.asarray(image.convert("RGB"))
    except (OSError, ValueError, Image.DecompressionBombError):
        return None
    inner = without_bars(codes)
    return codes if min(inner.shape[:2]) >= 16 and np.ptp(inner[..., 1]) >= 16 else None


def without_bars(codes: Array) -> Array:
    """A thumbnail of another shape than the picture lies between black bars."""
    rows, columns = (_between_bars(codes.mean(axis=(axis, 2))) for axis in (1, 0))
    return codes[rows, columns]


def _between_bars(means: Array) -> slice:
    lit = np.flatnonzero(means > min(10, means.mean() / 4))
    bar = min(lit[0], len(means) - 1 - lit[-1], len(means) // 8) if len(lit) else 0
    return slice(bar, len(means) - bar)
