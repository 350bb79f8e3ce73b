"""From a scene and the settings to the light that it is under, and to the pass that changes that light."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .settings import Settings
from .stages.adapt import METHODS, adaptation
from .stages.estimate import get_estimator
from .stages.floor import Array
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.colorimetry import D65, xyz_to_lab
from .stages.floor.colour.curves import LINEAR
from .stages.floor.colour.illuminants import cie_light
from .stages.floor.colour.light import Light, between
from .stages.floor.colour.spaces import Space
from .stages.floor.kernels.fused.fused_pass import FusedPass
from .stages.floor.support.errors import UsageError
from .stages.floor.support.threads import serial_blas
from .stages.floor.text_files.lights import get_light
from .stages.floor.values.change import Change, Viewing
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.operations import Matrix, Operation
from .stages.floor.values.scene import Scene

GIVEN = "given"  # the method of an estimate that is simply the light that the user named
RAW_WHITE = 0.85  # where the brightest hundredth of a RAW is put
MAX_RAW_LIFT = 16.0


@dataclass(frozen=True)
class Correction:
    """One change of light, for pixels in one colour space or from one camera."""

    change: Change = field(compare=False)
    method: str
    operation: Operation = field(compare=False)
    space: Space  # of the pixels going in; for a camera, its matrix under the source light
    gain: float
    highlight_white: Array = field(compare=False)
    identity: object = field(repr=False)  # equal where the rest is, so that a table is solved once
    notes: tuple[str, ...]  # warnings for the user

    @lru_cache(maxsize=8)  # noqa: B019 (it holds no pixels)
    def into(self, target: Space) -> FusedPass:
        whites = self.change.source_white, self.change.target_white
        from_sensor = self.change.camera is not None
        return FusedPass(
            self.space, self.operation, target, *whites, self.gain, from_sensor, self.highlight_white
        )

    def chroma_of(self, xyz: Array) -> float:
        """The mean C* that these colours end with, against the target's white."""
        lab = xyz_to_lab(self.gain * self.operation(xyz), self.change.target_white)
        return float(np.hypot(lab[:, 1], lab[:, 2]).mean())


@serial_blas
def find_light(scene: Scene, settings: Settings) -> Estimate:
    """The source light as an estimate for this scene, whether it is found here or was given."""
    source = settings.source
    if settings.pick is not None:
        from .stages.estimate.pick import pick

        estimate = pick(scene, *settings.pick)
    elif isinstance(source, Light):
        return _with_lamp(_carried(Estimate(source, D65, 1.0, GIVEN), scene), scene, settings.lamp)
    elif isinstance(source, Estimate):
        return _with_lamp(_carried(source, scene), scene, settings.lamp)
    elif isinstance(source, str):
        estimate = get_estimator(source)(scene)
        estimate = replace(estimate, light=Light(estimate.light.xyz))  # even D65 is found only as a colour
    else:
        estimate = _as_estimate(source(scene), scene, getattr(source, "__name__", "custom"))
    from_camera = True if isinstance(scene.colour, Camera) else False if scene.is_developed else None
    return _with_lamp(replace(estimate, from_camera=from_camera), scene, settings.lamp)


def correct(colour: Space | Camera, estimate: Estimate, settings: Settings, gain: float = 1.0) -> Correction:
    source, strength = estimate.light, settings.strength
    if estimate.chart_fit is not None:
        estimate = replace(estimate, chart_fit=np.eye(3) + strength * (estimate.chart_fit - np.eye(3)))
    camera = colour if isinstance(colour, Camera) else None
    found = None if estimate.method == GIVEN else estimate
    change = Change(source, between(source, settings.target, strength), camera, found, settings.viewing)
    method, operation = adaptation(settings.method, change)
    notes = tuple(
        f"{option} has no effect on the method {method}" for option in _unused(change, operation, settings)
    )
    if strength == 0 or (method != "chart" and _same_light(change)):
        operation = Matrix(np.eye(3))
    if isinstance(colour, Camera):
        colour = Space(colour.name, np.linalg.inv(colour.matrix(source)), (LINEAR, LINEAR, LINEAR))
    highlight_white = between(cie_light("D65"), settings.target, strength).xyz
    gain *= 2**settings.exposure
    return Correction(
        change, method, operation, colour, gain, highlight_white, _identity(change, settings), notes
    )


def _unused(change: Change, operation: Operation, settings: Settings) -> Iterator[str]:
    """The options that were given, but without which the method would do just the same."""
    without = {
        f"--{name.replace('_', '-')}": replace(change, viewing=replace(change.viewing, **{name: default}))
        for name, default in vars(Viewing()).items()
        if getattr(change.viewing, name) != default and (name, change.viewing.degree) != ("degree", 1)
    }
    if settings.lamp is not None and settings.strength:
        without["--lamp"] = replace(change, source=Light(change.source.xyz))
    probes = (np.eye(3) + 1) / 4 * change.source_white
    for option, other in without.items():
        if np.array_equal(adaptation(settings.method, other)[1](probes), operation(probes)):
            yield option


def _identity(change: Change, settings: Settings) -> object:
    """What decides the operation of a built-in method between two given lights. Anything else is unique."""
    if change.camera or change.estimate or settings.method is not METHODS.get(settings.method.name):
        return object()
    lights = (change.source, settings.target)
    values = (
        array if array is None else array.tobytes() for one in lights for array in (one.xyz, one.spectrum)
    )
    return (*values, settings.method.name, settings.strength, settings.viewing)


def raw_gain(scene: Scene, light: Light) -> float:
    """The gain that makes a RAW viewable. It never leaves the sensor's saturation short of white."""
    white = np.maximum(scene.white(light), 1e-3)
    samples = replace(scene, mask=None).thumbnail()
    levels = (samples.rgb[samples.usable] / white).max(axis=1, initial=0)
    brightest = np.percentile(levels, 99) if len(levels) else np.inf
    return float(np.clip(RAW_WHITE / brightest, white.max(), MAX_RAW_LIFT * white.max()))


def _same_light(change: Change) -> bool:
    """True also for D65 written as a colour, whose plausible spectrum is D65's to within rounding."""
    return (
        change.viewing.target_luminance in (None, change.viewing.luminance)
        and np.allclose(change.source_white, change.target_white, rtol=0, atol=1e-9)
        and np.allclose(change.source_weights, change.target_weights, rtol=0.01, atol=1e-9)
    )


def _carried(estimate: Estimate, scene: Scene) -> Estimate:
    """An estimate from elsewhere, restated for this scene."""
    rgb, developed = scene.white(estimate.light), scene.is_developed
    estimate = replace(
        estimate, rgb=rgb / max(rgb[1], 1e-6), rendering=estimate.rendering if developed else None
    )
    if estimate.from_camera and developed:
        return _noted(
            estimate, "the light was measured on a RAW, but a camera has already balanced this picture"
        )
    if estimate.from_camera is False and isinstance(scene.colour, Camera):
        return _noted(estimate, "the light was measured on a developed picture, so it is not this RAW's own")
    return estimate


def _with_lamp(estimate: Estimate, scene: Scene, lamp: Light | None) -> Estimate:
    if lamp is None:
        return estimate
    if isinstance(scene.colour, Camera) and estimate.method != GIVEN:
        return replace(estimate, light=scene.colour.light(estimate.rgb, lamp.spectrum))
    return replace(estimate, light=Light(estimate.light.xyz, lamp.spectrum))


def _as_estimate(result: Any, scene: Scene, name: str) -> Estimate:
    """What a user's estimator returned: an Estimate, a light, or the light's linear RGB."""
    if isinstance(result, Estimate):
        return _carried(result, scene)
    if isinstance(result, Light | str):
        return _carried(Estimate(get_light(result), D65, 1.0, name), scene)
    rgb = np.asarray(result, dtype=float)
    if rgb.shape != (3,) or not np.isfinite(rgb).all() or rgb.max() <= 0:
        raise UsageError(f"the estimator {name} must return a light or its linear RGB, not {result!r}")
    return scene.found(rgb, 1.0, name)


def _noted(estimate: Estimate, note: str) -> Estimate:
    return replace(estimate, notes=(*estimate.notes, note))
