"""The default estimator: small networks, fitted on photos with measured lights. See docs/auto.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.camera import Camera
from ..floor.colorimetry import D65
from ..floor.estimate import Estimate, Rendering
from ..floor.light import Light
from ..floor.scene import Samples, Scene
from ..floor.spaces import SRGB, Space
from .features import REFERENCE, TYPICAL_WHITE, Kind, chroma
from .reading import GRID, Network, read, shipped_networks

FEWEST_PIXELS = 16
LEVEL = 0.18
UNSURE = 0.4
FROM_SENSOR = np.diag(1 / TYPICAL_WHITE)
HOLD = (0.4, 0.8)


def auto(scene: Scene, networks: Sequence[Network] | None = None) -> Estimate:
    networks = networks or shipped_networks()
    samples = scene.sample(GRID, GRID)
    height, width = scene.pixels.shape[:2]
    if samples.usable.mean() * min(height * width, GRID**2) < FEWEST_PIXELS:
        rgb = scene.white(Light(D65)) if scene.as_shot is None else scene.as_shot
        return scene.found(rgb, 0, "auto", "nothing to see")
    if isinstance(scene.colour, Camera):
        return _unbalanced(scene, scene.colour, samples, networks)
    if scene.colour.is_linear:
        return _linear(scene, scene.colour, samples, networks)
    return _developed(scene, scene.colour, samples, networks)


def _unbalanced(scene: Scene, camera: Camera, samples: Samples, networks: Sequence[Network]) -> Estimate:
    to_reference, kind = FROM_SENSOR, Kind.SENSOR
    if camera.calibrated:
        to_reference, kind = REFERENCE @ SRGB.from_xyz @ np.linalg.inv(camera.matrix(Light(D65))), Kind.CAMERA
    reading = read(samples.rgb, to_reference, kind, networks)
    return scene.found(np.linalg.solve(to_reference, _rgb(reading.light)), _confidence(reading.error), "auto")


def _linear(scene: Scene, space: Space, samples: Samples, networks: Sequence[Network]) -> Estimate:
    to_reference = REFERENCE @ SRGB.from_xyz @ space.to_xyz
    reading = read(samples.rgb, to_reference, Kind.LINEAR, networks)
    if reading.sensor > 0.5:
        to_reference = FROM_SENSOR
        reading = read(samples.rgb, to_reference, Kind.SENSOR, networks)
    return scene.found(np.linalg.solve(to_reference, _rgb(reading.light)), _confidence(reading.error), "auto")


def _developed(scene: Scene, space: Space, samples: Samples, networks: Sequence[Network]) -> Estimate:
    srgb = samples.rgb @ (SRGB.from_xyz @ space.to_xyz).T.astype(np.float32)
    reading = read(np.clip(srgb, 0, 1), REFERENCE, Kind.DEVELOPED, networks)
    share = np.interp(reading.balanced, HOLD, (1, 0))
    xyz = SRGB.to_xyz @ np.linalg.solve(REFERENCE, _rgb(share * reading.light))
    estimate = scene.found(space.from_xyz @ xyz, _confidence(reading.error), "auto")
    return replace(estimate, light=Light(xyz), rendering=Rendering(LEVEL, tuple(reading.look.tolist())))


def _rgb(light: Array) -> Array:
    return np.exp([light[0], 0, light[1]])


def _confidence(error: float) -> float:
    return 1 / (1 + (error / 3) ** 2)
