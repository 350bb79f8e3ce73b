"""KSM: Mirzaei (2011), after Logvinenko. A colour's wraparound-Gaussian metamer is relit.

The reflectance is K·exp(−θd²), at a distance d from the peak M around the circle of 380–780 nm.
S is its standard deviation: θ = 1 / 2S².
"""

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.text_files.lights import LightLike
from ...floor.values.change import Change
from .atlas import Atlas, distances, over_image, peak, turned, under, with_poles

_THETAS = 0.5 / np.geomspace(700, 15, 80) ** 2
_WIDEST = 1e4  # nm: S for a grey, which is flat


def _gaussians(weights: Array) -> Array:
    return turned(np.exp(-_THETAS[:, None] * distances() ** 2), weights)


def relight(xyz: Array, change: Change) -> Array:
    return Atlas(_gaussians, change).relight(xyz)


def coordinates(xyz: ArrayLike, light: LightLike) -> Array:
    """Height K, standard deviation S and peak M, both in nm, for (..., 3) colours seen under `light`.

    S runs from 15, which is also given to any purer colour, to 10,000 for greys, whose M means nothing.
    """
    atlas, _ = under(_gaussians, light)
    thetas = np.broadcast_to(_THETAS[:, None], atlas.sizes.shape)
    table = with_poles(np.dstack([np.log(atlas.sizes), thetas, atlas.hue_table()]))
    table[0, :, :2] = 0  # white

    def solve(colours: Array) -> Array:
        sizes, found = atlas.look_up(colours, table)
        widths = np.sqrt(0.5 / np.maximum(found[:, 1], 0.5 / _WIDEST**2))
        return np.stack([sizes * np.exp(-found[:, 0]), widths, peak(found[:, 2:])], axis=-1)

    return over_image(solve, xyz)
