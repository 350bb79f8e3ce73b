"""The light of a RAW: what its own networks read, weighed against the balance that the camera chose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.development import Tone
from ...floor.colour.illuminants import cie_light
from ...floor.colour.spaces import SRGB
from ...floor.values.capture import FINISHED, Capture
from ...floor.values.estimate import Estimate
from ...floor.values.scene import Scene
from ..confidence import confidence, doubts, monotony
from ..layers import Weights
from . import rule
from .developed import reading as developed
from .developed.features import SIDE
from .linear import ensemble as linear
from .linear.ensemble import without_glare
from .linear.features import Kind, chroma
from .linear.light import FROM_SENSOR, FROM_XYZ, as_rgb
from .samples import brightest_channel, samples_of, shrunk

_TONE = Tone(1.15, 1.0)  # a mild camera's


def raw_light(scene: Scene, rgb: Array, networks: Sequence[Weights]) -> Estimate:
    """For un-balanced camera RGB, of which `rgb` holds samples."""
    read = Readings.of(scene, rgb, networks)
    if scene.as_shot is None or read.as_shot is None:
        sure = confidence(read.sensor.error)
        return scene.found(read.in_camera(read.sensor.light), sure, "auto", *doubts(sure))
    if scene.capture.origin == FINISHED:
        light, sure = read.in_camera(read.white + read.as_shot.plain_cast), read.as_shot.cautious_confidence
        return scene.found(light, sure, "auto", *doubts(sure))
    white, error = read.evidence().decided("raw")
    # The rule knows no pictures of one surface, in which only the camera can tell the light.
    some = without_glare(rgb)[::4, ::4].astype(float)
    sameness = monotony(some) if some.max() > 0 else 0
    lean, sure = 1 - confidence(sameness), confidence(error, sameness)
    light = read.in_camera(white) ** (1 - lean) * scene.as_shot**lean
    outcome = "leaned on the as-shot balance" if lean > 0.25 else "check the result"
    return scene.found(light, sure, "auto", *doubts(sure, outcome))


@dataclass(frozen=True)
class Readings:
    """Whites are log R/G and log B/G in the reference camera."""

    to_reference: Array
    sensor: linear.Reading  # of the sensor's data
    white: Array  # as shot
    as_shot: developed.Reading | None  # of its development with that white; those networks know people best
    capture: Capture

    @classmethod
    def of(cls, scene: Scene, rgb: Array, networks: Sequence[Weights]) -> "Readings":
        assert isinstance(scene.colour, Camera)
        to_reference, kind = FROM_SENSOR, Kind.SENSOR
        if scene.colour.calibrated:
            to_reference, kind = FROM_XYZ @ np.linalg.inv(scene.colour.matrix(cie_light("D65"))), Kind.CAMERA
        sensor = linear.read(without_glare(rgb), to_reference, kind, networks or linear.shipped_networks())
        if scene.as_shot is None or (shown := _developed(scene, scene.colour, scene.as_shot)) is None:
            return cls(to_reference, sensor, sensor.light, None, scene.capture)
        white = chroma(_positive(to_reference @ scene.as_shot))
        return cls(to_reference, sensor, white, developed.read(shown, SRGB, ()), scene.capture)

    def in_camera(self, white: Array) -> Array:
        return _positive(np.linalg.solve(self.to_reference, as_rgb(white)))

    def evidence(self) -> rule.Evidence:
        """The first answer is what the sensor's data says."""
        assert self.as_shot is not None
        shown = rule.surface_evidence(self.as_shot, self.capture)
        light = rule.TO_AXES @ self.sensor.light
        camera = rule.TO_AXES @ self.white - light
        second = camera + shown.first
        heeded = camera / (1 + (rule.size(camera) / 8) ** 2)  # a white that is far off is a wrong preset
        casts = {
            "camera's white": heeded,
            "camera's white, unsure": heeded * np.log(self.sensor.error / 2),
            "second reading": rule.softened(second, 6),
            "light": rule.softened(light, 8),
            "light, flash": rule.softened(light, 8) * self.capture.flash,
        }
        doubts = {"expected of the sensor": np.log(self.sensor.error), "discord": np.sqrt(rule.size(second))}
        return rule.Evidence(light, casts | shown.casts, shown.doubts | doubts)


def _positive(rgb: Array) -> Array:
    return np.maximum(rgb / rgb.max(), 0.02)


def _developed(scene: Scene, camera: Camera, white: Array) -> Array | None:
    """A thumbnail in linear sRGB, much as a camera would show it with this white."""
    rgb = samples_of(shrunk(scene, SIDE), SIDE)
    if rgb is None:
        return None
    from_srgb = camera.matrix(cie_light("D65")) @ SRGB.to_xyz
    balanced = rgb / white
    top = brightest_channel(balanced)
    highlights = np.quantile(top[top > 0], 0.98)
    balanced = np.minimum(balanced, balanced[..., 1].max() + 0.5 * highlights) * (0.8 / highlights)
    srgb = balanced @ np.linalg.inv(from_srgb / from_srgb.sum(axis=1, keepdims=True)).T
    return _TONE.encode(srgb.clip(0, 1))
