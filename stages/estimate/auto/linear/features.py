"""What a network for linear pictures is shown: 32×32 single pixels, as log-chroma in one reference camera."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ....floor import Array
from ....floor.colour.camera import TYPICAL_SENSOR

SIDE = 32
REFERENCE = TYPICAL_SENSOR  # the camera that every picture is restated in
TYPICAL_WHITE = np.array([0.42, 1.0, 0.68])  # D65 as a sensor sees it
DARK = 0.01  # of the mean; added to every channel, so that noise near black has no chroma
# A view's pixels in Z order, which keeps every block of 2×2, 4×4 or 8×8 together.
Z_ORDER = np.arange(SIDE**2).reshape([2] * 10).transpose(0, 5, 1, 6, 2, 7, 3, 8, 4, 9).ravel()


class Kind(IntEnum):
    """Kinds of picture. Their scenes are alike, but the lights to expect are not."""

    CAMERA = 0  # un-balanced, with a matrix
    SENSOR = 1  # un-balanced, without one
    LINEAR = 2  # in a linear colour space, balanced or not


CONTEXT = 3 * len(Kind)


class Features(NamedTuple):
    pixels: Array  # (views, 5, SIDE²): chroma about the mean (2), brightness, clipped, seen
    mean: Array  # (views, 2) chroma
    context: Array  # (views, CONTEXT): the kind, and the mean by kind


def chroma(rgb: Array) -> Array:
    """(..., 3) → log R/G and log B/G."""
    return np.log(rgb[..., ::2] / rgb[..., 1:2])


def describe(views: Array, to_reference: Array, kind: Kind) -> Features:
    """From (views, 3, SIDE²) linear RGB in Z order, zero where hidden, and the matrices to the reference."""
    top = views.max(axis=1)
    peak = np.maximum(top.max(axis=1, keepdims=True), 1e-36)
    seen = top > 0
    # Clipping is judged by the brightest sample, so that exposure does not matter.
    clipped = np.clip(top / peak * 10 - 8.8, 0, 1)
    rgb = np.maximum(to_reference.astype(np.float32) @ (views / peak[:, None]), 0)

    weights = seen * (1.001 - clipped) + 1e-9
    mean = (rgb @ (weights / weights.sum(axis=1, keepdims=True))[..., None])[..., 0]
    mean = np.maximum(mean, 0.02 * mean.max(axis=1, keepdims=True) + 1e-12)
    red, green, blue = np.log(rgb / mean[..., None] + DARK).swapaxes(0, 1)
    brightness = seen * (red + green + blue) / 5
    pixels = np.stack([seen * (red - green), seen * (blue - green), brightness, clipped, seen], axis=1)

    context = np.zeros((len(views), CONTEXT), np.float32)
    context[:, kind] = 1
    context[:, 3 + 2 * kind : 5 + 2 * kind] = 2 * chroma(mean)
    return Features(pixels, chroma(mean), context)
