"""The light of a developed picture: a camera's own is mended freely, and a finished one with caution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....floor import Array
from ....floor.colour.colorimetry import D65, xyz_to_lab
from ....floor.colour.development import Tone, to_sensor
from ....floor.colour.illuminants import cie_light
from ....floor.colour.light import Light
from ....floor.colour.spaces import SRGB, Space
from ....floor.values.capture import CAMERA, Capture
from ....floor.values.estimate import Estimate, Rendering
from ...confidence import confidence
from ...layers import Weights
from ..doubt import in_space, ramp
from ..rule import developed_evidence
from .reading import Reading, read

INVISIBLE = 0.6  # CIEDE2000; a smaller change is not worth compressing a picture again
# How far a camera's file may move unless its cast is plain, and how much further under lamps.
# A sunset or a lawn looks as a slight cast does.
LEEWAY, LEEWAY_UNDER_LAMPS = 3.0, 4.0


def developed_light(space: Space, rgb: Array, capture: Capture, networks: Sequence[Weights]) -> Estimate:
    reading = read(rgb, space, networks)
    cast, sure, share = reading.plain_cast, reading.cautious_confidence, reading.plainness
    whole = None
    if capture.origin == CAMERA:
        whole = as_light(reading.cast, reading.look)[0], reading.has_cast
        cast, sure, share = _camera_s_cast(reading, capture)
    light, rendering = as_light(cast, reading.look)
    if space.peak > 1.01:  # HDR has no shoulder at diffuse white to undo
        rendering = Rendering(rendering.level, (1.0, 0.0, rendering.parameters[2]))
    estimate = in_space(space, light if share else cie_light("D65"), sure, share)
    return replace(estimate, rendering=rendering, reading=whole)


def as_light(cast: Array, look: Array) -> tuple[Light, Rendering]:
    """What a mid grey looks like once it is developed with the wrong gains of `cast`."""
    contrast, shoulder, saturation, restoring = look.round(3).tolist()
    tone = Tone(contrast, shoulder)
    grey = tone.decode(Rendering().level) * _gains(cast)
    xyz = SRGB.to_xyz @ tone.encode(np.linalg.solve(to_sensor(saturation), grey))
    xyz = np.maximum(xyz, 0.02 * xyz.max())
    return Light(xyz), Rendering(round(float(xyz[1]), 4), (contrast, shoulder, saturation), restoring)


def _camera_s_cast(reading: Reading, capture: Capture) -> tuple[Array, float, float]:
    """The cast to remove, the confidence, and the share that it is of the cast that was found."""
    cast, error = developed_evidence(reading, capture).decided("developed")
    move = _move(reading, cast)
    lamps = 0 if capture.exposure_value is None else ramp(capture.exposure_value, 9, 6)
    leeway = float(np.hypot(LEEWAY + LEEWAY_UNDER_LAMPS * lamps, 1.5 * _move(reading, reading.plain_cast)))
    share = min(leeway / move, 1) if move > INVISIBLE else 0
    left = move * (1 - share)
    return share * cast, confidence(error, left), share


def _move(reading: Reading, cast: Array) -> float:
    """About the mean CIEDE2000 by which removing `cast` changes the picture's colours."""
    tone, sensor = Tone(*reading.look[:2]), to_sensor(reading.look[2])
    before = reading.srgb[::2, ::2].reshape(-1, 3)
    after = tone.encode(tone.decode(before) @ np.linalg.solve(sensor, sensor / _gains(cast)[:, None]).T)
    lab = xyz_to_lab(np.array([before, after.clip(0, 1)]) @ SRGB.to_xyz.T, D65)
    chroma = np.hypot(lab[..., 1], lab[..., 2]).mean(axis=0)
    one, other = lab[..., 1] * (1 + 0.5 / (1 + (chroma / 25) ** 4)) + 1j * lab[..., 2]
    mean, outward = (abs(one) + abs(other)) / 2, abs(one) - abs(other)
    around = np.sqrt(np.maximum(abs(one - other) ** 2 - outward**2, 0))
    return float(np.hypot(outward / (1 + 0.045 * mean), around / (1 + 0.015 * mean)).mean())


def _gains(cast: Array) -> Array:
    return np.exp(np.clip([cast[0], 0, cast[1]], -2, 2))
