"""Lam's original Bradford transform, with its power on blue (Süsstrunk 2005, equations 3.1–3.3)."""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import BRADFORD
from ...floor.values.change import Change
from .von_kries import require_response

BLUE_POWER = 0.0834


def relight(xyz: Array, change: Change) -> Array:
    require_response(change, BRADFORD)
    whites = np.array([change.source_white, change.target_white])
    source, target = whites @ BRADFORD.T
    source_blue, target_blue = np.array([source[2], target[2]]) / whites[:, 1]
    power = (source_blue / target_blue) ** BLUE_POWER
    rgb = bent(xyz @ BRADFORD.T, xyz[:, 1], power) / bent(source, whites[0, 1], power) * target
    return rgb @ np.linalg.inv(BRADFORD).T


def bent(rgb: Array, luminance: Array, power: float) -> Array:
    """Bradford responses with blue, as a share of luminance, raised to `power`."""
    blue = np.abs(rgb[..., 2])
    share = blue / np.maximum(luminance, blue / 100 + 1e-300)  # no surface is bluer than this limit
    return np.stack([rgb[..., 0], rgb[..., 1], rgb[..., 2] * (share + 1e-12) ** (power - 1)], axis=-1)
