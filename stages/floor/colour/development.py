"""A camera's tone curve and colour matrix, as far as three numbers describe them."""

from dataclasses import dataclass

import numpy as np

from .. import Array
from .camera import TYPICAL_SENSOR
from .curves import Curve


@dataclass(frozen=True)
class Tone(Curve):
    """A power, then a hyperbola through white, continued above white as a straight line."""

    contrast: float
    shoulder: float

    def _decode(self, code: Array) -> Array:
        lift, inside = 2**self.shoulder, np.minimum(code, 1)
        scene = (inside / (lift - (lift - 1) * inside)) ** (1 / self.contrast)
        return scene + (code - inside) * (lift / self.contrast)

    def _encode(self, linear: Array) -> Array:
        lift, inside = 2**self.shoulder, np.minimum(linear, 1)
        power = inside**self.contrast
        return lift * power / (1 + (lift - 1) * power) + (linear - inside) * (self.contrast / lift)


def to_sensor(saturation: float) -> Array:
    """Linear sRGB → balanced camera RGB. A saturation of 0 is no matrix, and 1 a typical sensor's."""
    return np.eye(3) + saturation * (TYPICAL_SENSOR - np.eye(3))
