"""What the network of `mixed` is shown: a small picture, as log-chroma about its own mean.

Nothing here changes with the gain of a channel, except where the picture is developed: there white means
something, since a camera has already tried to balance it.
"""

from typing import NamedTuple

import numpy as np

from ...floor import Array

SIDE = 64
PLANES, CONTEXT = 8, 12
DARK = 0.01  # of the mean; added to every channel, so that noise near black has no chroma


class Features(NamedTuple):
    planes: Array  # (pictures, rows, columns, PLANES)
    context: Array  # (pictures, CONTEXT)
    origin: Array  # (pictures, 2): the chroma that the planes and the lights are measured from
    lights: Array  # (pictures, 3, 2): the chroma of the warmest given light, the coolest, and a third
    given: Array  # (pictures, 3): 1 for each of those that there is


def chroma(rgb: Array) -> Array:
    """(..., 3) → log R/G and log B/G."""
    return np.log(rgb[..., ::2] / rgb[..., 1:2])


def from_chroma(values: Array) -> Array:
    """(..., 2) → RGB with G = 1."""
    return np.exp(np.insert(values, 1, 0, axis=-1))


def describe(rgb: Array, clipped: Array, developed: Array, lights: Array, counts: Array) -> Features:
    """From (pictures, 3, rows, columns) linear RGB, zero where hidden, and how much of each pixel clipped.

    Of the (pictures, 3, 3) `lights`, the first `counts` are given: none, two or three, in the order of
    `ends_first`.
    """
    seen = (rgb.max(axis=1) > 0).astype(np.float32)
    weights = seen * (1.001 - clipped) + 1e-9
    mean = np.einsum("pcyx,pyx->pc", rgb, weights) / weights.sum(axis=(1, 2))[:, None]
    mean = np.maximum(mean, 1e-3 * mean.max(axis=1, keepdims=True) + 1e-20)
    red, green, blue = np.log(rgb / mean[..., None, None] + DARK).swapaxes(0, 1)

    given = (np.arange(3) < counts[:, None]).astype(np.float32)
    known = chroma(lights)
    origin = np.where(given[:, :1], known[:, :2].mean(axis=1), chroma(mean))
    known = (known - origin[:, None]) * given[..., None]
    shift = chroma(mean) - origin
    u, v = red - green + _each(shift[:, 0]), blue - green + _each(shift[:, 1])

    # Where a grey would lie between the two given lights, and how near the pixel is to being such a grey.
    end_u, end_v = _each(known[:, 0, 0]), _each(known[:, 0, 1])
    along = (u * end_u + v * end_v) / (end_u**2 + end_v**2 + 1e-4)
    nearest = along.clip(-1, 1)
    on_line = _each(given[:, 0]) * _nearness(u - nearest * end_u, v - nearest * end_v)
    # The other colour to look out for is the third light's, or else a developed picture's white.
    other = np.where(given[:, 2:], known[:, 2], -origin)
    on_other = _each(np.maximum(given[:, 2], developed)) * _nearness(
        u - _each(other[:, 0]), v - _each(other[:, 1])
    )

    squeeze = 3 / np.sqrt(1 + u * u + v * v)
    planes = [
        u * squeeze,
        v * squeeze,
        (red + green + blue) / 4,
        along.clip(-2, 2),
        on_line,
        on_other,
        clipped,
    ]
    exposure = np.log(np.maximum(5 * mean[:, 1:2], 0.02)) / 2
    absolute = developed[:, None] * np.hstack([np.ones_like(exposure), 2 * origin, exposure])
    context = np.hstack([absolute, given[:, 1:], 3 * known[:, 0], 3 * known[:, 2], 2 * shift])
    stacked = np.stack([*(plane * seen for plane in planes), 1 - seen], axis=-1)
    return Features(
        *(part.astype(np.float32, copy=False) for part in (stacked, context, origin, known, given))
    )


def ends_first(lights: Array) -> Array:
    """The indices of the warmest of two or three lights, the coolest, and then the other."""
    order = np.argsort(lights[:, 2] / lights[:, 0], kind="stable")
    return np.r_[order[0], order[:0:-1]]


def _nearness(u: Array, v: Array) -> Array:
    return 2 / (1 + 100 * (u * u + v * v))


def _each(values: Array) -> Array:
    """One value for each picture, to go with its pixels."""
    return values.astype(np.float32)[:, None, None]
