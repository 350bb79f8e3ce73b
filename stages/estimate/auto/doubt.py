"""Holding back where the networks are in doubt, and saying so."""

import numpy as np

from ...floor import Array
from ...floor.colour.light import Light
from ...floor.colour.spaces import Space
from ...floor.values.estimate import Estimate
from ..confidence import doubts


def ramp(value: float | Array, none: float, full: float) -> float:
    return float(np.clip((value - none) / (full - none), 0, 1))


def in_space(space: Space, light: Light, sure: float, share: float = 1) -> Estimate:
    """The estimate of a `light` that is a `share` of the cast that was found."""
    rgb = space.from_xyz @ light.xyz
    rgb = np.maximum(rgb, 1e-4 * rgb.max())
    outcome = "check the result" if share > 0.9 else "corrected only in part" if share else "left as it is"
    return Estimate(light, rgb / rgb[1], sure, "auto", doubts(sure, outcome))
