"""Moving a camera's tone curve from sRGB's primaries to the picture's own.

There it joins the file's curve in one look-up, which halves the time that a phone's Display P3 photo takes.
No camera says in which primaries it applied its curve, and for the picture's own it is at least as likely.
"""

from itertools import product

import numpy as np

from ..floor import Array
from ..floor.colour.spaces import SRGB, Space
from ..floor.values.operations import Toned

_NEAR = 0.45  # Display P3 and Adobe RGB are this near to sRGB, and Rec. 2020 is not
_LATTICE = SRGB.curves[0].decode(list(product(np.linspace(0.1, 0.9, 7), repeat=3))) @ SRGB.to_xyz.T


def in_own_primaries(toned: Toned, space: Space, grey: Array) -> Toned:
    """The operation in `space` that is nearest to `toned` for sRGB's colours, and the same for `grey`."""
    if not 1e-6 < np.abs(SRGB.from_xyz @ space.to_xyz - np.eye(3)).max() < _NEAR or space.peak > 1.001:
        return toned
    xyz = np.vstack([_LATTICE, grey])
    shown = toned(xyz) @ SRGB.from_xyz.T
    before, after = (toned.tone.decode(colours @ space.from_xyz.T) for colours in (xyz, toned(xyz)))
    # An error shows less in a brighter channel, and not at all in a colour that ends out of gamut.
    inside = (shown.min(axis=1) > 0) & (shown.max(axis=1) < 1)
    weights = (inside[:, None] + 0.01) / np.sqrt(np.abs(after) + 0.02)
    weights[-1] = 1e6
    rows = [
        np.linalg.lstsq(before * w[:, None], wanted * w)[0]
        for wanted, w in zip(after.T, weights.T, strict=True)
    ]
    return Toned(toned.tone, np.array(rows), space)
