"""What the network for developed pictures is shown."""

import numpy as np

from ....floor import Array
from ....floor.colour.camera import TYPICAL_SENSOR

SIDE = 64
DARK = 0.002  # added to every channel, so that noise near black has no chroma
BLUR = 1.4  # pixels
_LUMA = np.array([0.3, 0.6, 0.1], np.float32)


def describe(thumbnails: Array, blur: float = BLUR) -> Array:
    """(pictures, 3, SIDE, SIDE) sRGB codes, 0 to 1 → (pictures, 6, 4, SIDE / 2, SIDE / 2).

    Of the six planes, three hold the codes, two log R/G and log B/G as a sensor would see them, and one
    how usable a pixel's colour is: hardly at all near black or near clipping. Each is split into the
    four pixels of every 2×2 patch.
    """
    count, half = len(thumbnails), SIDE // 2
    codes = _without_fine_colour(thumbnails.reshape(count, 3, -1), blur)
    codes = codes.reshape(count, 3, half, 2, half, 2).transpose(0, 1, 3, 5, 2, 4).reshape(count, 3, -1)
    logs = np.log(TYPICAL_SENSOR.astype(np.float32) @ (codes * codes) + DARK)
    top = 8 * codes.max(axis=1, keepdims=True)
    usable = np.minimum(top, 1) * np.minimum(8.2 - top, 1)
    planes = np.concatenate([3 * codes - 1.5, logs[:, ::2] - logs[:, 1:2], usable], axis=1)
    return planes.reshape(count, 6, 4, half, half)


def _without_fine_colour(codes: Array, blur: float) -> Array:
    """Compression has left the training photos' fine detail grey, and a simulated cast tints it.

    A network that saw this would take any sharp, colourful photo for one with a cast.
    """
    places = np.arange(SIDE, dtype=np.float32)
    kernel = np.exp(-0.5 * np.minimum((places[:, None] - places) / blur, 6) ** 2)
    kernel /= kernel.sum(axis=1, keepdims=True)
    luma = (_LUMA @ codes)[:, None]
    colour = kernel @ (codes - luma).reshape(-1, SIDE, SIDE) @ kernel.T
    return np.clip(luma + colour.reshape(codes.shape), 0, 1)
