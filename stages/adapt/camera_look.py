"""Fitting a RAW's look to the preview that its camera embedded.

Only distributions are compared, so the two need not line up, and only brightness and the spread of
colours, so the preview's white balance is not taken over.
"""

from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.colour.camera import Camera
from ..floor.colour.colorimetry import D65, von_kries, xyz_to_lab
from ..floor.colour.light import Light
from ..floor.colour.spaces import SRGB
from ..floor.support.threads import serial_blas
from ..floor.values.look import STOPS, Look, ToneCurve
from ..floor.values.preview import preview_pixels, without_bars
from ..floor.values.scene import Scene

QUANTILES = np.linspace(0.01, 0.995, 64)
_SIDE = 96  # samples along the longer side
_CONTRAST, _LIFT = 1.45, 5.0  # of the standard curve, which puts 18 % at about L* 63
_SATURATIONS = (0.6, 1.7)  # a preview beyond these has an effect on it, not a look
_GREY_SPREAD = 1.5  # in a* and b*: no more than noise
_TONED = "the camera's preview is monochrome or toned, so its contrast was copied but not its saturation"
_STIFFNESS = 300.0
_GAMMA = SRGB.curves[0]


@serial_blas
def camera_look(scene: Scene, light: Light, preview: bytes | None, stops: float) -> Look:
    """The preview's look. Without a usable one, a standard look for a picture brightened by `stops`."""
    codes = preview_pixels(preview)
    recorded = as_shot_colours(scene, light)
    if codes is None or np.ptp(np.quantile(recorded[:, 1], [0.02, 0.98])) < 1e-4:
        return Look(_curve(_standard(STOPS + stops)), 1.0)
    shown = Scene(without_bars(codes), SRGB).thumbnail(_SIDE).rgb.reshape(-1, 3) @ SRGB.to_xyz.T
    levels = np.log2(np.maximum(np.quantile(recorded[:, 1], QUANTILES), 2 ** STOPS[0]))
    wanted = _codes(shown)
    look = Look(_fitted_curve(levels, wanted), 1.0)
    # Toning gives each lightness one colour, so it has no spread about a curve.
    own, kept = _colour_spread(look(recorded), degree=3), _colour_spread(shown, degree=3)
    is_toned = own > 2 * _GREY_SPREAD and kept < own / 3
    # The curve acts on channels, not on luminance, and adds saturation of its own: so look, and correct.
    for _ in range(3):
        result = look(recorded)
        spread, wanted_spread = _colour_spread(result), _colour_spread(shown)
        ratio = 1.0 if is_toned or min(spread, kept) <= _GREY_SPREAD else wanted_spread / spread
        aim = _GAMMA.encode(look.tone.encode(2**levels)) + wanted - _codes(result)
        look = Look(_fitted_curve(levels, aim), float(np.clip(look.saturation * ratio, *_SATURATIONS)))
    return replace(look, notes=(_TONED,) if is_toned else ())


def as_shot_colours(scene: Scene, light: Light) -> Array:
    """Samples as the camera balanced them, or else for `light`, in XYZ where saturation has Y = 1."""
    camera = scene.colour
    assert isinstance(camera, Camera)
    light = light if scene.as_shot is None else camera.light(scene.as_shot)
    white = np.maximum(camera.neutral(light), 1e-3)
    rgb = np.minimum(replace(scene, mask=None).thumbnail(_SIDE).rgb.reshape(-1, 3) * white.max(), white)
    return rgb @ (von_kries(light.xyz, D65) @ np.linalg.inv(camera.matrix(light))).T


def _codes(xyz: Array) -> Array:
    return _GAMMA.encode(np.quantile(xyz[:, 1], QUANTILES).clip(0, 1))


def _colour_spread(xyz: Array, degree: int = 0) -> float:
    """The mean distance in a* and b* from the mean colour, or from a polynomial of the lightness."""
    lab = xyz_to_lab(np.maximum(xyz, 0), D65)
    powers = np.vander(lab[:, 0] / 100, degree + 1)
    return float(np.linalg.norm(lab[:, 1:] - powers @ np.linalg.lstsq(powers, lab[:, 1:])[0], axis=1).mean())


def _standard(stops: Array) -> Array:
    """A typical camera's codes: more contrast in the shadows, and a shoulder up to white at 0 stops."""
    power = 2 ** (_CONTRAST * np.minimum(stops, 0))
    return _GAMMA.encode(_LIFT * power / (1 + (_LIFT - 1) * power))


def _fitted_curve(stops: Array, codes: Array) -> ToneCurve:
    """The standard curve at its best exposure, bent smoothly through the points, and ending in white."""
    shifts = np.arange(-2, 8, 0.1)
    shift = shifts[np.abs(_standard(stops + shifts[:, None]) - codes).sum(axis=1).argmin()]
    prior, eye = _standard(STOPS + shift), np.eye(len(STOPS))
    at_points = np.maximum(1 - np.abs(stops[:, None] - STOPS) / (STOPS[1] - STOPS[0]), 0)
    bends = np.diff(eye, 2, axis=0)
    # Far from any point the curve goes back to the standard one, and it is pinned at black and white.
    pins = np.diag(np.r_[1e3, np.full(len(STOPS) - 2, 2e-3), 1e3])
    normal = at_points.T @ at_points + _STIFFNESS * bends.T @ bends + pins
    missed = at_points.T @ (codes - at_points @ prior) + 1e3 * eye[-1] * (1 - prior[-1])
    return _curve(prior + np.linalg.solve(normal, missed))


def _curve(codes: Array) -> ToneCurve:
    """Made to rise strictly, so that no two levels of the picture become one."""
    levels = np.maximum.accumulate(_GAMMA.decode(codes.clip(0, 1))) + 2e-3 * 2**STOPS
    return ToneCurve(tuple((levels / levels[-1]).tolist()))
