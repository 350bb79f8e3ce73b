"""CAM16 (Li et al. 2017) through colour-science: the same lightness, chroma and hue under the target."""

from typing import Any

import numpy as np

from ...floor import Array
from ...floor.support.extras import colour_science
from ...floor.values.change import Change, Viewing
from .appearance import BACKGROUND, extended, whites


def relight(xyz: Array, change: Change) -> Array:
    colour = colour_science()
    source, target = (_conditions(white, luminance, change.viewing) for white, luminance in whites(change))

    def model(colours: Array) -> Array:
        with colour.domain_range_scale("reference"):
            seen = colour.XYZ_to_CAM16(100 * colours, *source, compute_H=False)
            return colour.CAM16_to_XYZ(colour.CAM_Specification_CAM16(seen.J, seen.C, seen.h), *target) / 100

    return extended(model, xyz, change)


def _conditions(white: Array, luminance: float, viewing: Viewing) -> tuple[Any, ...]:
    colour, field = colour_science(), BACKGROUND * luminance
    surround = colour.VIEWING_CONDITIONS_CAM16[viewing.surround]
    if viewing.degree is not None:  # the model's own degree is in proportion to F, which has no other use
        most = viewing.degree / (1 - np.exp(-(field + 42) / 92) / 3.6)
        surround = colour.appearance.InductionFactors_CAM16(most, surround.c, surround.N_c)
    return 100 * white, field, 100 * BACKGROUND, surround
