"""The light of a developed picture: as much of the cast that the network reads as is safe to remove."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....floor import Array
from ....floor.colour.development import Tone, to_sensor
from ....floor.colour.illuminants import cie_light
from ....floor.colour.light import Light
from ....floor.colour.spaces import SRGB, Space
from ....floor.values.estimate import Estimate, Rendering
from ...confidence import confidence
from ..doubt import in_space, ramp
from ..weights import Weights
from .reading import Reading, read

GATE = 0.45, 0.92  # the probabilities of a cast at which none of it, and all of it, is removed
# In degrees, as other estimators count doubt. Set to mark most big wrong moves.
DOUBT_PER_DELTA_E, DOUBT_PER_CAST = 0.33, 70


def developed_light(space: Space, rgb: Array, networks: Sequence[Weights]) -> Estimate:
    reading = read(rgb, space, networks)
    share = _share(reading)
    light, rendering = as_light(share * _in_full(reading.cast), reading.look)
    if space.peak > 1.01:  # HDR has no shoulder at diffuse white to undo
        rendering = Rendering(rendering.level, (1.0, 0.0, rendering.parameters[2]))
    estimate = in_space(space, light if share else cie_light("D65"), _confidence(reading, share), share)
    return replace(estimate, rendering=rendering)


def as_light(cast: Array, look: Array) -> tuple[Light, Rendering]:
    """What a mid grey looks like once it is developed with the wrong gains of `cast`."""
    contrast, shoulder, saturation, restoring = look.round(3).tolist()
    tone = Tone(contrast, shoulder)
    grey = tone.decode(Rendering().level) * np.exp(np.clip([cast[0], 0, cast[1]], -2, 2))
    xyz = SRGB.to_xyz @ tone.encode(np.linalg.solve(to_sensor(saturation), grey))
    xyz = np.maximum(xyz, 0.02 * xyz.max())
    return Light(xyz), Rendering(round(float(xyz[1]), 4), (contrast, shoulder, saturation), restoring)


def _share(reading: Reading) -> float:
    """The more harm a needless correction would do, the better the odds of a cast must be."""
    caution = np.exp(4 * min(np.hypot(*reading.cast), 0.45) - 0.7)
    return ramp(reading.has_cast / (reading.has_cast + caution * (1 - reading.has_cast)), *GATE)


def _in_full(cast: Array) -> Array:
    """Real lamplight is read short, as the photos that the network knows as right are a little warm."""
    warmth = cast[0] - cast[1]
    return cast * (1 + 0.15 * ramp(warmth, 0, 0.1) * ramp(warmth, 0.8, 0.55))


def _confidence(reading: Reading, share: float) -> float:
    """The correction may be inexact, and there may have been no cast to correct."""
    needless = share * float(np.hypot(*reading.cast)) * (1 - reading.has_cast) ** 0.5
    return confidence(DOUBT_PER_DELTA_E * reading.error, DOUBT_PER_CAST * needless)
