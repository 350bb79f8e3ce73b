"""How the cameras of the training photos see lights and colours."""

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.spaces import SRGB

LUMINANCE = SRGB.to_xyz[1].astype(np.float32)
_MIREDS = np.linspace(40, 520, 49)
_WHITES = np.array([spectra.natural(1e6 / mired) @ spectra.observer() for mired in _MIREDS])


def natural_lights(matrices: Array, mireds: Array) -> Array:
    """Black bodies and daylights as each XYZ → RGB matrix sees them, with G = 1."""
    xyz = np.stack([np.interp(mireds, _MIREDS, axis) for axis in _WHITES.T], axis=-1)
    rgb = (matrices @ xyz[..., None])[..., 0]
    return rgb / rgb[:, 1:2]


def to_srgb(matrices: Array) -> Array:
    """Balanced camera RGB → linear sRGB, from XYZ → camera."""
    from_srgb = matrices @ SRGB.to_xyz
    return np.linalg.inv(from_srgb / from_srgb.sum(axis=-1, keepdims=True))
