"""MacLeod and Golz's Gaussians and inverse Gaussians, the other baseline of Mirzaei (2011).

The reflectance is the exponential of a parabola: a peak where it opens downward, a trough where it
opens upward. A colour too pure to have such a metamer is treated like the nearest that has one.
"""

from functools import cache

import numpy as np

from ..floor import Array
from ..floor.change import Change
from ..floor.spectra import WAVELENGTHS
from .atlas import Atlas


@cache
def _spectra() -> Array:
    """(rings, hues, wavelengths)"""
    offset = (WAVELENGTHS - 540) / 100
    hues = np.linspace(0, 2 * np.pi, 240, endpoint=False)[:, None]
    parabolas = -np.cos(hues) * offset - 2 * np.sin(hues) * offset**2
    depths = np.geomspace(0.02, 8, 64)[:, None, None]
    return np.exp(depths * (parabolas - parabolas.max(axis=1, keepdims=True)))


def relight(xyz: Array, change: Change) -> Array:
    return Atlas(lambda weights: _spectra() @ weights, change).relight(xyz)
