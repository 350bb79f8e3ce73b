"""From a picture's light and the one that is wanted, to the correction of its pixels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..floor.colour.camera import Camera
from ..floor.colour.curves import LINEAR
from ..floor.colour.illuminants import cie_light
from ..floor.colour.light import Light, between
from ..floor.colour.spaces import Space
from ..floor.values.adapted import Correction
from ..floor.values.change import Change, Viewing
from ..floor.values.estimate import GIVEN, Estimate
from ..floor.values.operations import Matrix
from ..floor.values.scene import Scene
from .registry import METHODS, Method, adaptation

RAW_WHITE = 0.85  # where the brightest hundredth of a RAW is put
MAX_RAW_LIFT = 16.0


def correct(
    colour: Space | Camera,
    estimate: Estimate,
    target: Light,
    method: Method,
    strength: float,
    viewing: Viewing,
    gain: float,
) -> Correction:
    source = estimate.light
    if estimate.chart_fit is not None:
        estimate = replace(estimate, chart_fit=np.eye(3) + strength * (estimate.chart_fit - np.eye(3)))
    camera = colour if isinstance(colour, Camera) else None
    found = None if estimate.method == GIVEN else estimate
    change = Change(source, between(source, target, strength), camera, found, viewing)
    name, operation = adaptation(method, change)
    if strength == 0 or (name != "chart" and change.changes_nothing):
        operation = Matrix(np.eye(3))
    if isinstance(colour, Camera):
        colour = Space(colour.name, np.linalg.inv(colour.matrix(source)), (LINEAR, LINEAR, LINEAR))
    highlight_white = between(cie_light("D65"), target, strength).xyz
    identity = _identity(change, target, method, strength)
    return Correction(change, name, operation, colour, gain, highlight_white, identity)


def unused_viewing(change: Change, method: Method) -> Iterator[str]:
    """The viewing options that were given, but without which the method would do just the same."""
    for name, default in vars(Viewing()).items():
        given = getattr(change.viewing, name) != default and (name, change.viewing.degree) != ("degree", 1)
        if given and alike(
            method, change, replace(change, viewing=replace(change.viewing, **{name: default}))
        ):
            yield f"--{name.replace('_', '-')}"


def alike(method: Method, one: Change, other: Change) -> bool:
    probes = (np.eye(3) + 1) / 4 * one.source_white
    return np.array_equal(adaptation(method, one)[1](probes), adaptation(method, other)[1](probes))


def _identity(change: Change, target: Light, method: Method, strength: float) -> object:
    """What decides the operation of a built-in method between two given lights. Anything else is unique."""
    if change.camera or change.estimate or method is not METHODS.get(method.name):
        return object()
    arrays = (array for light in (change.source, target) for array in (light.xyz, light.spectrum))
    return (
        *(array if array is None else array.tobytes() for array in arrays),
        method.name,
        strength,
        change.viewing,
    )


def saturation_gain(scene: Scene, light: Light) -> float:
    """The gain that makes white of the brightest grey that the sensor can record."""
    return float(max(scene.white(light).max(), 1e-3))


def viewable_stops(scene: Scene, light: Light) -> float:
    """How much more than that makes a RAW viewable."""
    white = np.maximum(scene.white(light), 1e-3)
    samples = scene.thumbnail()
    levels = (samples.rgb[samples.usable] / white).max(axis=1, initial=0)
    brightest = np.percentile(levels, 99) if len(levels) else np.inf
    return float(np.log2(np.clip(RAW_WHITE / brightest / white.max(), 1, MAX_RAW_LIFT)))
