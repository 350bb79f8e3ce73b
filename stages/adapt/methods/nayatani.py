"""Nayatani's non-linear adaptation, in the form of CIE 109-1994, through colour-science."""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import xyz_to_xy
from ...floor.support.extras import colour_science
from ...floor.values.change import Change
from .appearance import BACKGROUND, extended, luminances
from .von_kries import SENSORS, require_response


def relight(xyz: Array, change: Change) -> Array:
    require_response(change, SENSORS["von-kries"])
    colour = colour_science()
    whites = xyz_to_xy([change.source_white, change.target_white])
    lux = np.pi * np.array(luminances(change))

    def model(colours: Array) -> Array:
        with colour.domain_range_scale("1"):
            return colour.adaptation.chromatic_adaptation_CIE1994(colours, *whites, BACKGROUND, *lux)

    return extended(model, xyz, change)
