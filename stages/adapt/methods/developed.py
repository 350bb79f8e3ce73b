"""Changing the balance of a picture that a camera has already developed.

The camera balanced in its sensor's RGB, then applied a matrix and a tone curve. Both are undone,
as far as three numbers describe them, and applied again after the new gains.
"""

from typing import NamedTuple

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import von_kries
from ...floor.colour.development import Tone, to_sensor
from ...floor.colour.spaces import SRGB
from ...floor.support.errors import InputError
from ...floor.values.change import Change
from ...floor.values.estimate import Rendering
from ...floor.values.operations import Toned

WEAKEST = 0.03  # the least response to a light of unit length that a gain may rest on


class Parameters(NamedTuple):
    """The meaning of `Rendering.parameters`. The defaults are a typical camera's."""

    contrast: float = 1.2  # the log-log slope of the tone curve in the shadows
    shoulder: float = 1.5  # stops by which the curve lifts the shadows, and so flattens the highlights
    saturation: float = 0.5  # of the camera's matrix: 0 is none, 1 a typical sensor's


LOWEST, HIGHEST = Parameters(0.5, 0, 0), Parameters(2.5, 5, 1.5)


def developed(change: Change) -> Toned:
    """Take the greys of the rendering's level from the source's colour to the target's."""
    rendering = (change.estimate and change.estimate.rendering) or Rendering()
    camera = _checked(rendering.parameters)
    tone = Tone(camera.contrast, camera.shoulder)
    level = max(rendering.level, 1e-4)
    source, target = tone.decode(level * np.array([change.source.xyz, change.target.xyz]) @ SRGB.from_xyz.T)
    loss = _green_loss(source, target, tone.decode(level), camera.saturation)
    return Toned(tone, loss**rendering.restoring * _balancing(source, target, camera.saturation))


def _checked(parameters: tuple[float, ...]) -> Parameters:
    if len(parameters) <= len(Parameters._fields):
        camera = Parameters(*parameters)
        if all(low <= value <= high for low, value, high in zip(LOWEST, camera, HIGHEST, strict=True)):
            return camera
    raise InputError(
        f"a rendering is a contrast, a shoulder and a saturation, from {list(LOWEST)} to {list(HIGHEST)},"
        f" not {list(parameters)}"
    )


def _green_loss(source: Array, target: Array, neutral: Array, saturation: float) -> float:
    """The factor by which a change that keeps the greys' luminance would darken the sensor's green.

    A wrong preset leaves green alone, so this is the brightness that it took. It counts only as far as
    the target lies toward `neutral`: a light that is added on purpose keeps the brightness of greys.
    """
    before, after = np.maximum(np.array([source, target]) @ to_sensor(saturation)[1], WEAKEST * neutral)
    return float(before / np.median([before, after, neutral]))


def _balancing(source: Array, target: Array, saturation: float) -> Array:
    """Gains in the sensor's RGB that take `source` to `target`, as a matrix in sRGB."""
    sensor = to_sensor(saturation)
    # A channel that is nearly blind to a vivid light would need a huge or a negative gain.
    # It is widened, just enough, by a response that sees both lights.
    lights = np.column_stack([source / np.linalg.norm(source), target / np.linalg.norm(target)])
    broad = lights.mean(axis=1)
    widening = ((WEAKEST - sensor @ lights) / (broad @ lights)).max(axis=1, initial=0)
    sensor += np.outer(widening, broad)
    return von_kries(source, target, sensor)
