"""The default estimator: small networks, fitted on photos with measured lights. See docs/auto.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import angle
from ...floor.colour.illuminants import cie_light
from ...floor.colour.light import Light
from ...floor.colour.spaces import SRGB, Space
from ...floor.values.estimate import Estimate, Rendering
from ...floor.values.scene import Scene
from ..as_shot import unchanged
from ..confidence import confidence, monotony
from .features import REFERENCE, TYPICAL_WHITE, Kind
from .reading import Network, Reading, compressed, read, samples_of, shipped_networks, without_glare

UNSURE = 0.35  # the confidence below which the user is told
DEGREES_PER_DELTA_E = 0.55  # puts a developed picture's expected error on the scale of the others
FROM_SENSOR = np.diag(1 / TYPICAL_WHITE)
FROM_XYZ = REFERENCE @ SRGB.from_xyz


def auto(scene: Scene, networks: Sequence[Network] = ()) -> Estimate:
    """The light, by the shipped networks unless others are given."""
    networks = networks or shipped_networks()
    rgb = samples_of(scene)
    if rgb is None:
        return unchanged(scene, "auto", "too few pixels are neither clipped, black nor hidden")
    planes = rgb.reshape(-1, 3).T.copy()
    lit = planes.compress(planes.max(axis=0) > 0, axis=1)
    if (lit.max(axis=1) - 0.01 * lit.max() <= lit.min(axis=1)).all():
        return unchanged(scene, "auto", "the picture is one flat colour")
    if isinstance(scene.colour, Camera):
        return _unbalanced(scene, scene.colour, without_glare(rgb), networks)
    if np.allclose(lit[::2], lit[1], rtol=1e-3, atol=0):  # black and white
        return _in_space(scene.colour, cie_light("D65"), 1.0)
    if scene.colour.is_linear:
        return _linear(scene, scene.colour, without_glare(rgb), networks)
    return _developed(scene.colour, rgb, networks)


def _unbalanced(scene: Scene, camera: Camera, rgb: Array, networks: Sequence[Network]) -> Estimate:
    to_reference, kind = FROM_SENSOR, Kind.SENSOR
    if camera.calibrated:
        to_reference, kind = FROM_XYZ @ np.linalg.inv(camera.matrix(cie_light("D65"))), Kind.CAMERA
    reading = read(rgb, to_reference, kind, networks)
    light, sure = np.linalg.solve(to_reference, _rgb(reading.light)), confidence(reading.error)
    light = np.maximum(light / light.max(), 0.02)
    lean = 0.0
    if scene.as_shot is not None:
        # The camera counts for more the less sure we are, and where the picture is all one surface,
        # unless the picture plainly contradicts it.
        some = rgb[::4, ::4].astype(float)
        error = float(np.hypot(reading.error, monotony(some) if some.max() > 0 else 0))
        apart = angle(light, scene.as_shot) / error
        lean = 0.9 * _ramp(confidence(error), 0.6, 0.15) * _ramp(apart, 6, 3)
        light = light ** (1 - lean) * scene.as_shot**lean
    if lean > 0.25:
        return scene.found(light, sure, "auto", "unsure of the light; leaned on the as-shot balance")
    return scene.found(light, sure, "auto", *_doubts(sure))


def _linear(scene: Scene, space: Space, rgb: Array, networks: Sequence[Network]) -> Estimate:
    to_reference = FROM_XYZ @ space.to_xyz
    if read(rgb, to_reference, Kind.LINEAR, networks[:1]).sensor > 0.3:
        reading = read(rgb, FROM_SENSOR, Kind.SENSOR, networks)
        sure = confidence(reading.error)
        note = "this looks like a sensor's own RGB; its colours would be truer with the camera's matrix"
        return scene.found(TYPICAL_WHITE * _rgb(reading.light), sure, "auto", note, *_doubts(sure))
    reading = read(rgb, to_reference, Kind.LINEAR, networks)
    return _cautious(space, reading, reading.error)


def _developed(space: Space, rgb: Array, networks: Sequence[Network]) -> Estimate:
    srgb = rgb @ (SRGB.from_xyz @ space.to_xyz).T.astype(np.float32)
    if hdr := space.peak > 1.01:
        srgb = compressed(srgb)
    reading = read(np.clip(srgb, 0, 1), REFERENCE, Kind.DEVELOPED, networks)
    contrast, shoulder, saturation = reading.look.round(3).tolist()
    # HDR has no shoulder at diffuse white to undo.
    look = (1.0, 0.0, saturation) if hdr else (contrast, shoulder, saturation)
    estimate = _cautious(space, reading, DEGREES_PER_DELTA_E * reading.error)
    return replace(estimate, rendering=Rendering(round(reading.level, 4), look))


def _cautious(space: Space, reading: Reading, error: float) -> Estimate:
    """As much of the cast as is safe to remove from a picture that may be right as it is."""
    sure = confidence(error)
    # Doubt holds back only a cast that is not much larger than the error to expect.
    distinct = _ramp(angle(_rgb(reading.light), np.ones(3)) / error, 0.5, 3)
    share = _ramp(reading.balanced, 0.6, 0.2) * max(_ramp(sure, 0.2, 0.5), distinct)
    xyz = np.linalg.solve(FROM_XYZ, _rgb(share * reading.light))
    light = Light(np.maximum(xyz, 0.02 * xyz.max())) if share else cie_light("D65")
    if sure < UNSURE and share < 0.9:
        return _in_space(space, light, sure, "unsure of the light, so corrected only in part")
    return _in_space(space, light, sure, *_doubts(sure))


def _in_space(space: Space, light: Light, sure: float, *notes: str) -> Estimate:
    rgb = space.from_xyz @ light.xyz
    rgb = np.maximum(rgb, 1e-4 * rgb.max())
    return Estimate(light, rgb / rgb[1], sure, "auto", notes)


def _doubts(sure: float) -> tuple[str, ...]:
    return ("unsure of the light; check the result",) if sure < UNSURE else ()


def _rgb(light: Array) -> Array:
    return np.exp([light[0], 0, light[1]])


def _ramp(value: float | Array, none: float, full: float) -> float:
    return float(np.clip((value - none) / (full - none), 0, 1))
