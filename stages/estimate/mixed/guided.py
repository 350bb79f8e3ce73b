"""Tying coarse shares to the picture's edges, by a guided filter (He, Sun and Tang 2013)."""

import cv2
import numpy as np

from ...floor import Array
from ...floor.values.mixture import ShareMap, guide, pooled

# The variance of the guide below which its detail is not followed.
RIDGE = 3e-4


def share_map(shares: Array, rgb: Array) -> ShareMap:
    """From (side, side, lights) `shares`, and the picture in a multiple of as many linear samples."""
    rgb = np.maximum(rgb, 0)
    some = rgb[::4, ::4].reshape(-1, 3)
    mean = np.minimum(some, np.quantile(some, 0.95, axis=0)).mean(axis=0)  # a float's sun must not count
    scale = 1 / np.maximum(mean, 0.01 * mean.max() + 1e-25)
    x = pooled(guide(rgb, scale)[..., 1:], len(shares))

    mean_x, mean_shares = _blurred(x), _blurred(shares)
    variance = _blurred(_outer(x, x)) - _outer(mean_x, mean_x)
    covariance = _blurred(_outer(x, shares)) - _outer(mean_x, mean_shares)
    slopes = np.linalg.solve(variance + RIDGE * np.eye(3), covariance)
    offsets = mean_shares[..., None, :] - mean_x[..., None, :] @ slopes
    cells = _blurred(np.concatenate([offsets, slopes], axis=-2)).swapaxes(-1, -2)
    return ShareMap(np.ascontiguousarray(cells, np.float32), scale.astype(np.float32))


def _outer(a: Array, b: Array) -> Array:
    return a[..., :, None] * b[..., None, :]


def _blurred(cells: Array) -> Array:
    """The mean of each 3×3."""
    planes = cells.reshape(*cells.shape[:2], -1)
    return cv2.blur(planes, (3, 3), borderType=cv2.BORDER_REPLICATE).reshape(cells.shape)
