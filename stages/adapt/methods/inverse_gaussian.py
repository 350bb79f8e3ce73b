"""MacLeod and Golz's Gaussians and inverse Gaussians, the other baseline of Mirzaei (2011).

The reflectance is the exponential of a parabola: a peak where it opens downward, a trough where it
opens upward. A colour too pure to have such a metamer is treated like the nearest that has one.
"""

from functools import cache

import numpy as np

from ...floor import Array
from ...floor.colour.spectra import WAVELENGTHS
from ...floor.text_files.lights import LightLike
from ...floor.values.change import Change
from .atlas import Atlas, under, with_poles

_MIDDLE, _UNIT, _BEND = 540, 100, 2  # nm, nm, and the parabola's weight against the slope's


@cache
def _spectra() -> Array:
    """(rings, hues, wavelengths)"""
    offset = (WAVELENGTHS - _MIDDLE) / _UNIT
    hues = np.linspace(0, 2 * np.pi, 240, endpoint=False)[:, None]
    parabolas = -np.cos(hues) * offset - _BEND * np.sin(hues) * offset**2
    depths = np.geomspace(0.02, 8, 64)[:, None, None]
    return np.exp(depths * (parabolas - parabolas.max(axis=1, keepdims=True)))


def _responses(weights: Array) -> Array:
    return _spectra() @ weights


def relight(xyz: Array, change: Change) -> Array:
    return Atlas(_responses, change).relight(xyz)


def centres(xyz: Array, light: LightLike) -> Array:
    """The wavelength of each metamer's peak or trough, which may lie far outside the spectrum."""
    atlas, _ = under(_responses, light)
    cosines, sines = atlas.look_up(xyz, with_poles(atlas.hue_table()))[1].T
    return _MIDDLE - _UNIT * cosines / (2 * _BEND * np.where(sines == 0, 1e-12, sines))
