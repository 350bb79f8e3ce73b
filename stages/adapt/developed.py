"""Changing the balance of a picture that a camera has already developed.

The camera balanced in its sensor's space, then applied a matrix and a tone curve. Both are
undone, as far as three numbers can describe them, and applied again after the new gains.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..floor import Array
from ..floor.change import Change
from ..floor.curves import Curve
from ..floor.estimate import Rendering
from ..floor.operations import Toned
from ..floor.spaces import SRGB

SENSOR = np.array([[0.63, 0.32, 0.05], [0.08, 0.73, 0.19], [0.03, 0.26, 0.71]])


class Look(NamedTuple):
    contrast: float = 1.25
    shoulder: float = 1.6
    saturation: float = 1.0


@dataclass(frozen=True)
class Tone(Curve):
    contrast: float
    shoulder: float

    def _decode(self, code: Array) -> Array:
        squeeze = 2**self.shoulder
        below = np.minimum(code, 1)
        return (below / (squeeze - (squeeze - 1) * below)) ** (1 / self.contrast) + (code - below) * (
            squeeze / self.contrast
        )

    def _encode(self, linear: Array) -> Array:
        squeeze = 2**self.shoulder
        below = np.minimum(linear, 1)
        power = below**self.contrast
        return squeeze * power / (1 + (squeeze - 1) * power) + (linear - below) * (self.contrast / squeeze)


def developed(change: Change) -> Toned:
    rendering = (change.estimate and change.estimate.rendering) or Rendering()
    look = Look(*rendering.parameters)
    tone = Tone(look.contrast, look.shoulder)
    sensor = np.eye(3) + look.saturation * (SENSOR - np.eye(3))
    source, target = (
        sensor @ tone.decode(rendering.level * SRGB.from_xyz @ light.xyz)
        for light in (change.source, change.target)
    )
    return Toned(tone, np.linalg.solve(sensor, (target / source)[:, None] * sensor))
