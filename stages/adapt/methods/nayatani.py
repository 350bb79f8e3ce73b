"""Nayatani's non-linear adaptation, in the form of CIE 109-1994, through colour-science."""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import xyz_to_xy
from ...floor.support.extras import colour_science
from ...floor.values.change import Change
from .appearance import BACKGROUND, extended, whites
from .von_kries import SENSORS, require_response


def relight(xyz: Array, change: Change) -> Array:
    require_response(change, SENSORS["von-kries"])
    colour = colour_science()
    xy = [xyz_to_xy(white) for white, _ in whites(change)]
    lux = [np.pi * luminance for _, luminance in whites(change)]

    def model(colours: Array) -> Array:
        with colour.domain_range_scale("1"):
            return colour.adaptation.chromatic_adaptation_CIE1994(colours, *xy, BACKGROUND, *lux)

    return extended(model, xyz, change)
