"""ADL: Logvinenko's rectangular metamers, as in Mirzaei (2011), 1.1.

The reflectance is mid-grey, raised by α/2 over a band of width δ centred on λ and lowered by α/2
elsewhere. The band may wrap around the ends of 380–780 nm.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.text_files.lights import LightLike
from ...floor.values.change import Change
from .atlas import SPAN, Atlas, distances, over_image, peak, turned, under, with_poles

_WIDTHS = SPAN * (1 + np.cos(np.linspace(0, np.pi, 98)[1:-1])) / 2  # closer near white and black


def _rectangles(weights: Array) -> Array:
    """Less mid-grey. Each of the working grid's samples stands for a band of 5 nm."""
    half, away = _WIDTHS[:, None] / 2, distances()
    centres = np.array([away, SPAN - away])[:, None]  # a wide band reaches a sample from both sides
    overlaps = np.minimum(half, centres + 2.5) - np.maximum(-half, centres - 2.5)
    return turned(np.maximum(overlaps, 0).sum(axis=0) / 5 - 0.5, weights)


def relight(xyz: Array, change: Change) -> Array:
    return Atlas(_rectangles, change).relight(xyz - change.source_white / 2) + change.target_white / 2


def coordinates(xyz: ArrayLike, light: LightLike) -> Array:
    """Purity α, bandwidth δ and centre λ, both in nm, for (..., 3) colours seen under `light`.

    α exceeds 1 for a colour that no surface can have. A grey's λ means nothing.
    """
    atlas, white = under(_rectangles, light)
    widths = np.broadcast_to(_WIDTHS[:, None], atlas.sizes.shape)
    table = with_poles(np.dstack([atlas.sizes, widths, atlas.hue_table()]))
    table[0, :, :2], table[-1, :, :2] = (0.5, SPAN), (0.5, 0)  # white and black

    def solve(colours: Array) -> Array:
        sizes, found = atlas.look_up(colours - white / 2, table)
        return np.stack([sizes / found[:, 0], found[:, 1], peak(found[:, 2:])], axis=-1)

    return over_image(solve, xyz)
