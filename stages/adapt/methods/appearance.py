"""What the appearance models share. They were made for real surfaces, and pictures hold more."""

from collections.abc import Callable

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import von_kries
from ...floor.values.change import Change
from .von_kries import SENSORS, require_response

BACKGROUND = 0.2  # the luminance of the adapting field, against white's
_BRIGHTEST = 2.0  # times white
_PUREST = 0.01  # the weakest cone's response against the strongest's
_DARKEST = 0.005  # of white


def whites(change: Change) -> list[tuple[Array, float]]:
    """White under the source and then under the target: its XYZ, and its luminance in cd/m²."""
    luminance, target_luminance = change.viewing.luminance, change.viewing.target_luminance
    return [(change.source_white, luminance), (change.target_white, target_luminance or luminance)]


def extended(model: Callable[[Array], Array], xyz: Array, change: Change) -> Array:
    """`model` for surface colours, continued so that it stays finite and black stays black.

    A highlight is a brighter copy of a surface. What is left of an impossible colour, beyond the
    nearest possible one, gets plain gains.
    """
    sensors = SENSORS["cat16"]
    require_response(change, sensors)
    to_cones = sensors / (sensors @ change.source_white)[:, None]
    cones = xyz @ to_cones.T
    levels = np.maximum(np.maximum(cones[:, :1], cones[:, 1:2]), np.maximum(cones[:, 2:], 0))
    possible = np.maximum(cones, _PUREST * levels) @ np.linalg.inv(to_cones).T
    scales = np.maximum(levels / _BRIGHTEST, 1)
    results = model(np.vstack([np.full(3, 1e-12), possible / scales]))
    matched = scales * results[1:] - results[0] * np.exp(-levels / _DARKEST)
    return matched + (xyz - possible) @ von_kries(change.source_white, change.target_white, sensors).T
