"""A light in the terms of the other half of a RAW+JPEG pair.

A RAW shows the scene's own light. Its JPEG shows only what the camera's balance left of that light, and
shows it through a tone curve.
"""

from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.colour.camera import Camera
from ..floor.colour.colorimetry import D65
from ..floor.colour.development import Tone
from ..floor.colour.illuminants import cie_light
from ..floor.colour.light import Light
from ..floor.colour.spaces import SRGB, Space
from ..floor.values.estimate import Estimate, Rendering
from ..floor.values.scene import Scene
from .camera_look import QUANTILES, as_shot_colours
from .methods.developed import Parameters

_TYPICAL = Tone(Parameters().contrast, Parameters().shoulder)
_TONES = [Tone(contrast / 10, shoulder / 4) for contrast in range(9, 21) for shoulder in range(19)]
_GREY = 0.18


def as_cast(measured: Estimate, raw: Scene, developed: Scene) -> Estimate:
    """The cast that a light measured on a RAW leaves in the picture that the camera developed from `raw`."""
    assert isinstance(raw.colour, Camera) and raw.as_shot is not None
    gains = raw.colour.neutral(measured.light) / raw.as_shot
    cast = np.linalg.solve(_to_balanced(raw.colour), gains).clip(1e-3 * gains.max())
    tone = _tone_between(raw, developed, measured.light)
    shown = SRGB.to_xyz @ tone.encode(tone.decode(_GREY) * cast / (SRGB.to_xyz[1] @ cast))
    rendering = Rendering(float(shown[1]), (tone.contrast, tone.shoulder, 1.0))
    return Estimate(
        Light(shown), D65, measured.confidence, measured.method, measured.notes, rendering, from_camera=False
    )


def as_light(cast: Estimate, raw: Scene) -> Estimate:
    """The light that would have left this cast in the camera's own development of `raw`."""
    assert isinstance(raw.colour, Camera) and raw.as_shot is not None
    rgb = SRGB.from_xyz @ cast.light.xyz
    if cast.rendering is not None:
        tone = Tone(*cast.rendering.parameters[:2]) if len(cast.rendering.parameters) > 1 else _TYPICAL
        rgb = tone.decode(cast.rendering.level * rgb)
    found = raw.found(
        raw.as_shot * (_to_balanced(raw.colour) @ rgb), cast.confidence, cast.method, *cast.notes
    )
    return replace(found, from_camera=True)


def _to_balanced(camera: Camera) -> Array:
    """Linear sRGB → camera RGB in which white is (1, 1, 1)."""
    matrix = camera.matrix(cie_light("D65")) @ SRGB.to_xyz
    return matrix / matrix.sum(axis=1, keepdims=True)


def _tone_between(raw: Scene, developed: Scene, light: Light) -> Tone:
    """The curve that best takes the RAW's distribution of brightness to the developed picture's."""
    assert isinstance(developed.colour, Space)
    recorded = np.quantile(as_shot_colours(raw, light)[:, 1], QUANTILES)
    shown = np.quantile(developed.thumbnail(96).rgb @ developed.colour.to_xyz[1], QUANTILES)
    sound = (shown > 0.01) & (shown < 0.9) & (recorded > 0)
    recorded, shown = recorded[sound], shown[sound]
    if len(shown) < 8 or shown.max() < 3 * shown.min():
        return _TYPICAL

    def miss(tone: Tone) -> float:
        exposure = np.median(tone.decode(shown) / recorded)
        return float(np.abs(np.sqrt(tone.encode(exposure * recorded)) - np.sqrt(shown)).mean())

    return min(_TONES, key=miss)
