"""Fairchild's incomplete adaptation (1991, as revised for RLAB): less in dim or strongly coloured light.

colour-science 0.4.7 takes the same degree for both lights, which cancels, so it is not called here.
"""

import numpy as np

from ...floor import Array
from ...floor.values.change import Change
from .appearance import whites
from .von_kries import SENSORS, require_response

_CONES = SENSORS["von-kries"] / SENSORS["von-kries"].sum(axis=1, keepdims=True)  # 1 for equal energy


def relight(xyz: Array, change: Change) -> Array:
    require_response(change, _CONES)
    source, target = (
        _gains(_CONES @ white, luminance, change.viewing.degree) for white, luminance in whites(change)
    )
    return xyz @ np.linalg.solve(_CONES, (source / target)[:, None] * _CONES).T


def _gains(white: Array, luminance: float, degree: float | None) -> Array:
    if degree is not None:
        return degree / white + 1 - degree
    shares, level = white / white.mean(), 1 + np.cbrt(luminance)
    return (level + shares) / (level + 1 / shares) / white
